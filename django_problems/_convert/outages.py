"""Passing faults of a database, a cache or another service. A later request may work."""

from django import db
from django.utils.translation import gettext_lazy as _

from django_problems._convert.signs import frames_of, places_of, signs_of
from django_problems._internals import statement
from django_problems.client import RemoteProblem
from django_problems.exceptions import ProblemException, ServiceUnavailable
from django_problems.problem import Problem

_RETRY_AFTER = 5
_UPSTREAM_FAILED = _("A service that this one depends on answered with an error.")

_PASSING = {
    # PostgreSQL: no connection; serialization, deadlock, lock; too many clients; going down or up.
    *("08000", "08001", "08003", "08004", "08006", "08007"),
    *("40001", "40P01", "55P03"),
    "53300",
    *("57P01", "57P02", "57P03", "57P05"),
    *("psycopg_pool.PoolTimeout", "psycopg_pool.TooManyRequests"),
    *("SQLITE_BUSY", "SQLITE_BUSY_RECOVERY", "SQLITE_BUSY_SNAPSHOT", "SQLITE_BUSY_TIMEOUT"),
    "SQLITE_LOCKED_SHAREDCACHE",
    # MySQL and MariaDB: too many clients; locks and deadlock; going down; no connection.
    *(1040, 1203, 1226),
    *(1205, 1213, 3572),
    *(1053, 1927, 4031),
    *(2002, 2003, 2005, 2006, 2013, 2055),
    *("redis.exceptions.ConnectionError", "redis.exceptions.TimeoutError"),
    *("redis.exceptions.ClusterDownError", "redis.exceptions.ReadOnlyError"),
}
# redis-py counts these among its connection errors, and waiting does not help.
_LASTING = {"redis.exceptions.AuthenticationError", "redis.exceptions.AuthorizationError"}
# The clients of memcached raise errors that mean an outage only when they come from there.
_MEMCACHED = "django.core.cache.backends.memcached"
_FROM_MEMCACHED = {
    "builtins.OSError",
    "pymemcache.exceptions.MemcacheUnexpectedCloseError",
    *("pylibmc.ConnectionError", "pylibmc.ServerDead", "pylibmc.ServerDown"),
}


def outage(exc: BaseException) -> ProblemException | None:
    if isinstance(exc, RemoteProblem):
        return _of_another_service(exc.problem)
    signs = signs_of(exc)
    is_passing = signs & _PASSING or _has_no_connection(exc, signs) or _is_memcached(exc, signs)
    is_outage = is_passing and not signs & _LASTING
    return ServiceUnavailable(retry_after=_RETRY_AFTER) if is_outage else None


def _of_another_service(theirs: Problem) -> ProblemException:
    """Never their own status or text: their 401 would log our user out."""
    if theirs.status in (429, 503):
        wait = _RETRY_AFTER if theirs.retry_after is None else theirs.retry_after
        return ServiceUnavailable(retry_after=wait)
    ours = ProblemException(_UPSTREAM_FAILED)
    ours.status_code = 502
    return ours


def _has_no_connection(exc: BaseException, signs: set[str | int]) -> bool:
    """Whether psycopg could not connect, or was cut off. No server was there to give a code."""
    if not isinstance(exc, db.OperationalError) or any(len(str(sign)) == 5 for sign in signs):
        return False
    if signs.isdisjoint(("psycopg.OperationalError", "psycopg2.OperationalError")):
        return False
    # It gives no code either for misuse of a sound connection.
    sent = statement(frames_of(exc))
    return sent is None or bool(sent.cursor.connection.closed)


def _is_memcached(exc: BaseException, signs: set[str | int]) -> bool:
    places = places_of(exc)
    # pymemcache has no class for "all servers seem to be down".
    has_no_server = places[-1:] == [("pymemcache.client.hash", "_get_client")]
    is_down = has_no_server or not signs.isdisjoint(_FROM_MEMCACHED)
    return is_down and any(module == _MEMCACHED for module, _function in places)
