"""Real cache servers that a test may stop, under the alias `shaky`."""

import getpass
import shutil
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import NamedTuple

import pytest
from django.core.cache import caches
from django.core.cache.backends.locmem import LocMemCache
from django.core.cache.backends.redis import RedisCache

from tests.support.processes import free_port, require, serving

REDIS = "django.core.cache.backends.redis.RedisCache"
DJANGO_REDIS = "django_redis.cache.RedisCache"
MEMCACHED = "django.core.cache.backends.memcached.PyMemcacheCache"
SHARDED = {"CLIENT_CLASS": "django_redis.client.ShardClient"}
VALKEY = "django_valkey.cache.ValkeyCache"
VALKEY_SHARDED = {"CLIENT_CLASS": "django_valkey.client.ShardClient"}


class Setup(NamedTuple):
    backend: str
    options: dict = {}
    servers: int = 1


SETUPS = {
    "redis": Setup(REDIS),
    "django-redis": Setup(DJANGO_REDIS),
    "django-redis, ignoring": Setup(DJANGO_REDIS, {"IGNORE_EXCEPTIONS": True}),
    "django-redis, two shards": Setup(DJANGO_REDIS, {"IGNORE_EXCEPTIONS": True, **SHARDED}, 2),
    "django-valkey, ignoring": Setup(VALKEY, {"IGNORE_EXCEPTIONS": True}),
    "django-valkey, two shards": Setup(VALKEY, {"IGNORE_EXCEPTIONS": True, **VALKEY_SHARDED}, 2),
    "memcached": Setup(MEMCACHED),
    "memcached, ignoring": Setup(MEMCACHED, {"ignore_exc": True}),
    "two memcached": Setup(MEMCACHED, {"retry_attempts": 0}, 2),
}


def setups(*names):
    # django-redis warns of its own calls to ShardClient.
    marks = [pytest.mark.once, pytest.mark.filterwarnings("ignore:.* on sharded client")]
    return [
        name if name == "redis" else pytest.param(name, marks=marks) for name in names or SETUPS
    ]


class Forgiving(LocMemCache):
    """A project's own backend, which hides that it is down."""

    is_down = False

    def get(self, key, default=None, version=None):
        return default if self.is_down else super().get(key, default, version)

    def set(self, *args, **kwargs):
        return None if self.is_down else super().set(*args, **kwargs)


@pytest.fixture
def start_cache(settings, tmp_path):
    """A function that starts the servers of one of SETUPS, and returns their processes."""
    with ExitStack() as stack:

        def start(name, *arguments, **options):
            setup = SETUPS[name]
            options = {**setup.options, **options}
            if setup.backend == MEMCACHED:
                scheme, command = (
                    "",
                    ["memcached", "-u", getpass.getuser(), "-l", "127.0.0.1", "-p"],
                )
            else:
                scheme, command = "redis://", ["redis-server", "--bind", "127.0.0.1", "--port"]
            require(shutil.which(command[0]), command[0])
            processes, locations = [], []
            for _ in range(setup.servers):
                port = free_port()
                server = serving([*command, port, *arguments], port, cwd=tmp_path)
                processes.append(stack.enter_context(server))
                stack.callback(processes[-1].kill)  # Memcached takes a second to end by itself.
                locations.append(f"{scheme}127.0.0.1:{port}")
            config = {"BACKEND": setup.backend, "LOCATION": locations, "OPTIONS": options}
            settings.CACHES = {**settings.CACHES, "shaky": config}
            return processes

        yield start


class Replicated(NamedTuple):
    backend: str
    options: dict = {}
    # How LOCATION is written, given the primary's URL and the replica's.
    location: Callable = list


SENTINEL = {
    "CLIENT_CLASS": "django_redis.client.SentinelClient",
    "CONNECTION_FACTORY": "django_redis.pool.SentinelConnectionFactory",
}
REPLICATED = {
    "redis": Replicated(REDIS),
    "redis, in one string": Replicated(REDIS, location=";".join),
    "a subclass of redis": Replicated("tests.limits.caches.OwnRedis"),
    "django-redis": Replicated(DJANGO_REDIS),
    "django-redis, in one string": Replicated(DJANGO_REDIS, location=",".join),
    "django-redis, ignoring": Replicated(DJANGO_REDIS, {"IGNORE_EXCEPTIONS": True}),
    "a subclass of django-redis": Replicated("tests.limits.own_django_redis.Cache"),
    "sentinel": Replicated(DJANGO_REDIS, SENTINEL),
    "sentinel, ignoring": Replicated(DJANGO_REDIS, {**SENTINEL, "IGNORE_EXCEPTIONS": True}),
}


class OwnRedis(RedisCache):
    """A subclass, as packages for metrics have."""


@pytest.fixture(scope="session")
def replication(tmp_path_factory):
    """The ports of a primary, of its replica, and of a sentinel that knows both."""
    import redis

    program, folder = require(shutil.which("redis-server"), "Redis"), tmp_path_factory.mktemp("ha")
    with ExitStack() as stack:

        def start(*first, options=()):
            port = free_port()
            command = [program, *first, "--bind", "127.0.0.1", "--port", port, *options]
            stack.callback(stack.enter_context(serving(command, port, cwd=folder)).kill)
            return port

        primary = start(options=["--repl-diskless-sync-delay", 0])
        replica = start(options=["--replicaof", "127.0.0.1", primary])
        with redis.Redis("127.0.0.1", replica) as client:
            wait_until(lambda: client.info()["master_link_status"] == "up")
        # django-redis keeps its connections by URL, so each group needs a name of its own.
        name = f"shop{primary}"
        (folder / "sentinel.conf").write_text(f"sentinel monitor {name} 127.0.0.1 {primary} 1\n")
        sentinel = start(folder / "sentinel.conf", "--sentinel")
        with redis.Redis("127.0.0.1", sentinel) as client:
            wait_until(lambda: client.sentinel_slaves(name))
        # From here on the replica serves what it has, and cannot log in to get more.
        with redis.Redis("127.0.0.1", replica) as client:
            client.config_set("masterauth", "wrong")
            client.client_kill_filter(_type="master")
        yield primary, replica, sentinel


@pytest.fixture
def lagging_replica(replication, settings):
    """A function that sets up one of REPLICATED, and returns a client of the primary."""
    import redis

    primary, replica, sentinel = replication

    def use(name):
        setup = REPLICATED[name]
        location = setup.location(f"redis://127.0.0.1:{port}" for port in (primary, replica))
        options = dict(setup.options)
        if name.startswith("sentinel"):
            location, options["SENTINELS"] = f"redis://shop{primary}/0", [("127.0.0.1", sentinel)]
        config = {"BACKEND": setup.backend, "LOCATION": location, "OPTIONS": options}
        settings.CACHES = {**settings.CACHES, "shaky": config}
        caches["shaky"].set("new", 1)
        assert caches["shaky"].get("new") is None
        return client

    with redis.Redis("127.0.0.1", primary) as client:
        client.flushall()
        yield use


def wait_until(is_true):
    deadline = time.monotonic() + 60
    while not is_true():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def stop(process):
    process.kill()
    process.wait()


def redis_client(settings):
    import redis

    return redis.Redis.from_url(settings.CACHES["shaky"]["LOCATION"][0])


def flush():
    cache = caches["shaky"]
    cache.delete_pattern("*") if hasattr(cache, "delete_pattern") else cache.clear()
