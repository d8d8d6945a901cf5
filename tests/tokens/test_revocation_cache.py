"""A revocation cache that fails lets no one in, however its client takes it."""

import logging

import pytest
from django.core.cache import caches
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command

from django_problems.exceptions import ServiceUnavailable
from django_problems.tokens import revoke, revoke_subject, verify
from tests.limits.caches import REDIS, REPLICATED, Forgiving, flush, redis_client, setups, stop
from tests.support.checks import findings
from tests.support.tokens import make


@pytest.fixture
def start(start_cache, jwt_settings):
    def use(*args):
        processes = start_cache(*args)
        jwt_settings(REVOCATION_CACHE="shaky")
        return processes

    return use


@pytest.fixture
def use_backend(settings, jwt_settings):
    def use(backend, location="", **options):
        config = {"BACKEND": backend, "LOCATION": location, "OPTIONS": options}
        settings.CACHES = {**settings.CACHES, "shaky": config}
        jwt_settings(REVOCATION_CACHE="shaky")

    return use


@pytest.mark.parametrize("name", setups())
def test_empty_then_filled_then_flushed(start, verdict, name):
    start(name)
    tokens = [make(jti="gone"), make(jti="far", exp=4102444800), make(sub="2"), make(jti="kept")]
    assert [verdict(each) for each in tokens] == ["ok"] * 4
    revoke(tokens[0])
    revoke(tokens[1])
    revoke_subject(2)
    assert [verdict(each) for each in tokens] == ["invalid_token"] * 3 + ["ok"]
    flush()
    assert [verdict(each) for each in tokens] == ["ok"] * 4
    assert findings() == []


@pytest.mark.parametrize("name", setups())
def test_while_a_server_is_down_nothing_is_accepted_or_stored(start, verdict, name):
    processes = start(name)
    tokens = [make(jti=str(number), sub=str(number)) for number in range(12)]
    for token in tokens:
        revoke(token)
    stop(processes[-1])
    assert {verdict(token) for token in tokens} == {"service_unavailable"}
    for number, token in enumerate(tokens):
        with pytest.raises(ServiceUnavailable):
            revoke(token)
        with pytest.raises(ServiceUnavailable):
            revoke_subject(number)


@pytest.mark.once
def test_an_entry_that_was_stored_on_one_of_two_servers_is_found(start, verdict):
    start("two memcached")
    digest = "49915e0d7d4b402e3017d010bc1c0e83cac6c797d6c16e66340fe3268693a6a1"
    caches["shaky"].set(f"django_problems:revoked:1:subject:{digest}", 1700000000.5)
    assert verdict(make(sub="ann", iat=1700000000)) == "invalid_token"


@pytest.mark.parametrize("name", setups("redis", "django-redis", "django-redis, ignoring"))
def test_a_healthy_redis_is_asked_once(start, settings, name):
    start(name)
    verify(make())
    server = redis_client(settings)
    server.config_resetstat()
    verify(make())
    calls = {name: stats["calls"] for name, stats in server.info("commandstats").items()}
    assert {name: n for name, n in calls.items() if "config" not in name} == {"cmdstat_mget": 1}


@pytest.mark.parametrize("name", setups(*REPLICATED))
def test_a_revocation_holds_while_a_replica_is_behind(lagging_replica, jwt_settings, verdict, name):
    lagging_replica(name)
    jwt_settings(REVOCATION_CACHE="shaky")
    revoke(make(jti="gone"))
    revoke_subject(2)
    assert verdict(make(jti="gone")) == "invalid_token"
    assert verdict(make(sub="2")) == "invalid_token"
    assert verdict(make(jti="kept")) == "ok"


@pytest.mark.parametrize("name", setups(*REPLICATED))
def test_a_primary_is_asked_once_on_an_open_connection(lagging_replica, jwt_settings, name):
    primary = lagging_replica(name)
    jwt_settings(REVOCATION_CACHE="shaky")
    verify(make())
    primary.config_resetstat()
    verify(make())
    calls = {name: stats["calls"] for name, stats in primary.info("commandstats").items()}
    assert calls["cmdstat_mget"] == 1
    # The sentinel and the replica keep sending commands of their own.
    assert calls.keys().isdisjoint({"cmdstat_get", "cmdstat_set", "cmdstat_client|setinfo"})


@pytest.mark.once
def test_the_herd_client_can_hold_revocations(start_cache, jwt_settings, verdict):
    start_cache("django-redis", CLIENT_CLASS="django_redis.client.HerdClient")
    jwt_settings(REVOCATION_CACHE="shaky")
    revoke(make(jti="gone"))
    revoke_subject(2)
    assert verdict(make(jti="gone")) == "invalid_token"
    assert verdict(make(sub="2")) == "invalid_token"
    assert verdict(make(jti="kept")) == "ok"


def test_a_backend_of_the_projects_own_that_hides_failures(use_backend, verdict, monkeypatch):
    use_backend("tests.limits.caches.Forgiving", "forgiving")
    revoke_subject(2)
    assert (verdict(make()), verdict(make(sub="2"))) == ("ok", "invalid_token")
    monkeypatch.setattr(Forgiving, "is_down", True)
    assert verdict(make(sub="2")) == "service_unavailable"
    with pytest.raises(ServiceUnavailable):
        revoke_subject(3)


def test_an_outage_is_raised_with_its_cause_and_not_logged_too(start, caplog):
    [server] = start("redis")
    stop(server)
    with pytest.raises(ServiceUnavailable) as caught:
        verify(make())
    assert (caught.value._is_outage, type(caught.value.__cause__).__name__) == (
        True,
        "ConnectionError",
    )
    assert [record for record in caplog.records if record.levelno >= logging.ERROR] == []


@pytest.mark.parametrize("name", setups("redis", "django-redis, ignoring"))
def test_a_wrong_password_is_a_bug(start, verdict, caplog, name):
    start(name, "--requirepass", "secret")
    assert verdict(make()) == "server_error"
    assert "The cache 'shaky' cannot be used: AuthenticationError" in caplog.text


@pytest.mark.parametrize(
    ("backend", "location", "options"),
    [
        (REDIS, "127.0.0.1:1", {}),
        (REDIS, "redis://127.0.0.1:1", {"no_such_option": 1}),
        (REDIS, "redis://127.0.0.1:1", {"pool_class": "not_installed.Pool"}),
        ("not_installed.Cache", "", {}),
        ("django.core.cache.backends.dummy.DummyCache", "", {}),
        ("django.core.cache.backends.db.DatabaseCache", "no_table", {}),
    ],
)
@pytest.mark.django_db
def test_a_misconfigured_cache_is_a_bug(use_backend, verdict, backend, location, options):
    use_backend(backend, location, **options)
    assert verdict(make()) == "server_error"
    with pytest.raises(ImproperlyConfigured):
        revoke_subject(1)


@pytest.mark.django_db(transaction=True)
def test_a_database_cache_that_refuses_the_write(use_backend, verdict):
    from django.db import connection

    use_backend("django.core.cache.backends.db.DatabaseCache", "revoked")
    call_command("createcachetable", "revoked")
    revoke_subject(2)
    assert verdict(make(sub="2")) == "invalid_token"
    with connection.cursor() as cursor:
        cursor.execute("PRAGMA query_only = ON")
        try:
            with pytest.raises(ServiceUnavailable):
                revoke_subject(3)
        finally:
            cursor.execute("PRAGMA query_only = OFF")
            cursor.execute("DROP TABLE revoked")
