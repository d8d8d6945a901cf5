"""A rate limit cache that fails tells no right guess from a wrong one."""

import base64
import logging

import pytest
from django.contrib.auth.models import User
from django.core.cache import BaseCache
from django.core.management import call_command
from django.db import connection
from rest_framework.authentication import BasicAuthentication
from rest_framework.permissions import IsAuthenticated

from django_problems.throttling import FailedAuthThrottle
from tests.limits.caches import REPLICATED, Forgiving, redis_client, setups, stop
from tests.limits.conftest import throttle

GUESSES = throttle("2/m", FailedAuthThrottle)


@pytest.fixture
def attempt(client, limited, db, settings):
    settings.RATELIMIT_USE_CACHE = "shaky"
    User.objects.create_user("ann", password="right")

    def send(password, throttles=(GUESSES,), **headers):
        url = limited(
            *throttles,
            authentication_classes=[BasicAuthentication],
            permission_classes=[IsAuthenticated],
        )
        login = base64.b64encode(f"ann:{password}".encode()).decode()
        return client.get(url, headers={"Authorization": f"Basic {login}", **headers})

    return send


def errors(caplog):
    """The ERROR records of our own logger. Those of a 5xx are on Django's."""
    return [
        record.getMessage()
        for record in caplog.records
        if record.name == "django_problems" and record.levelno >= logging.ERROR
    ]


@pytest.mark.parametrize("name", setups())
def test_a_healthy_cache_counts_guesses(start_cache, attempt, name):
    start_cache(name)
    statuses = [attempt(each).status_code for each in ("right", "right", "a", "b", "c", "right")]
    assert statuses == [200, 200, 401, 401, 429, 429]


@pytest.mark.parametrize("name", setups())
def test_while_it_is_down_every_password_gets_503(start_cache, attempt, caplog, name):
    for process in start_cache(name):
        stop(process)
    assert {attempt(each).status_code for each in ("a", "right", "right", "b") * 3} == {503}
    assert errors(caplog) == []


@pytest.mark.parametrize(
    "name", setups("django-redis, two shards", "django-valkey, two shards", "two memcached")
)
def test_while_one_of_two_servers_is_down_no_guess_is_confirmed(start_cache, attempt, name):
    stop(start_cache(name)[0])
    assert {attempt(each).status_code for each in ("right", "a") * 4} == {503}


@pytest.mark.parametrize("name", setups(*REPLICATED))
def test_a_lockout_holds_while_a_replica_is_behind(lagging_replica, attempt, name):
    lagging_replica(name)
    statuses = [attempt(each).status_code for each in ("right", "a", "b", "right")]
    assert statuses == [200, 401, 401, 429]


@pytest.mark.once
def test_a_lockout_holds_through_a_stall_that_the_client_hides(start_cache, attempt, settings):
    start_cache("django-redis, ignoring", SOCKET_TIMEOUT=0.5)
    for password in ("a", "b"):
        attempt(password)
    # Long enough for two commands to time out, and over in time for a third.
    redis_client(settings).client_pause(1250)
    assert attempt("right").status_code in (429, 503)


def test_a_lockout_holds_when_only_the_read_fails_unseen(attempt, settings, monkeypatch):
    settings.CACHES = {**settings.CACHES, "shaky": {"BACKEND": "tests.limits.caches.Forgiving"}}
    monkeypatch.setattr(Forgiving, "incr", BaseCache.incr)  # Which is made of get() and set().
    assert [attempt(each).status_code for each in ("a", "b", "right")] == [401, 401, 429]
    monkeypatch.setattr(Forgiving, "is_down", True)  # Its add() still works.
    assert attempt("right").status_code == 503


@pytest.mark.once
@pytest.mark.parametrize("name", ["django-redis", "django-redis, ignoring"])
def test_a_client_that_cannot_count_is_a_500_for_every_guess(start_cache, attempt, caplog, name):
    start_cache(name, CLIENT_CLASS="django_redis.client.HerdClient")
    assert {attempt(each).status_code for each in ("right", "a", "b", "right")} == {500}
    assert "The cache 'shaky' cannot be used: NotImplementedError" in caplog.text


@pytest.mark.parametrize("name", setups("redis", "django-redis, ignoring"))
def test_a_full_redis_still_reads_and_cannot_count(start_cache, attempt, settings, name):
    start_cache(name)
    assert [attempt(each).status_code for each in ("a", "right")] == [401, 200]
    redis_client(settings).config_set("maxmemory", 1)
    assert [attempt(each).status_code for each in ("b", "right")] == [503, 503]


@pytest.mark.parametrize("name", setups("redis", "django-redis, ignoring", "memcached"))
def test_failing_open_lets_requests_pass_and_logs_each_once(
    start_cache, attempt, settings, caplog, name
):
    settings.RATELIMIT_FAIL_OPEN = True
    stop(start_cache(name)[0])
    throttles = (GUESSES, throttle("9/m"))
    statuses = [attempt(each, throttles).status_code for each in ("a", "b", "c", "right")]
    assert statuses == [401, 401, 401, 200]
    assert len(errors(caplog)) == 4


def test_the_browsable_api_does_not_greet_a_right_guess(start_cache, attempt):
    stop(start_cache("redis")[0])
    response = attempt("right", accept="text/html")
    assert (response.status_code, b">ann<" in response.content) == (503, False)


def test_a_wrong_redis_password_is_a_500_for_every_guess(
    start_cache, attempt, caplog, either_entry_point
):
    start_cache("redis", "--requirepass", "secret")
    for password in ("a", "right"):
        caplog.clear()
        assert attempt(password).status_code == 500
        assert "AuthenticationError" in caplog.text


def test_a_failure_that_only_costs_the_headers_is_logged(start_cache, attempt, caplog):
    stop(start_cache("redis")[0])
    assert attempt("a", [throttle("9/m"), throttle("9/h")]).status_code == 401
    assert errors(caplog) == ["The rate limit cache failed, so an error lacks its headers."]


def test_a_dummy_cache_limits_nothing(attempt, settings):
    dummy = {"BACKEND": "django.core.cache.backends.dummy.DummyCache"}
    settings.CACHES = {**settings.CACHES, "shaky": dummy}
    assert [attempt(each).status_code for each in ("a", "b", "c", "right")] == [401, 401, 401, 200]


def test_a_database_cache_that_hides_its_failed_writes(attempt, settings):
    backend = "django.core.cache.backends.db.DatabaseCache"
    settings.CACHES = {**settings.CACHES, "shaky": {"BACKEND": backend, "LOCATION": "counts"}}
    call_command("createcachetable")
    assert [attempt(password).status_code for password in ("wrong", "right")] == [401, 200]
    connection.cursor().execute("PRAGMA query_only = ON")
    try:
        assert attempt("right").status_code == 503
    finally:
        connection.cursor().execute("PRAGMA query_only = OFF")
