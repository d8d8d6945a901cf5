"""The servers that a cache's entries are written to, each with a client that raises its errors."""

import re
from collections.abc import Iterator, Mapping
from contextlib import closing
from typing import Any

from django.conf import settings
from django.core.cache import BaseCache, caches
from django.core.cache.backends.memcached import BaseMemcachedCache
from django.core.cache.backends.redis import RedisCache

from django_problems._conf import cached
from django_problems._values import dotted_name

REDIS = "django.core.cache.backends.redis.RedisCache"
# By name, because django-redis need not be installed.
DJANGO_REDIS = "django_redis.cache.RedisCache"
_SENTINEL_CLIENT = "django_redis.client.sentinel.SentinelClient"
_SHARD_CLIENT = "django_redis.client.sharded.ShardClient"


def each_server(alias: str) -> Iterator[BaseCache]:
    """Yield a cache for each server that takes a share of the writes, and never for a replica.

    One server's answer says nothing about the others. And pymemcache moves the keys of a dead
    server to one that is up, which then truthfully says that it does not have them.
    """
    cache = caches[alias]
    if isinstance(cache, RedisCache):
        yield _redis_primary(alias) or cache
    elif isinstance(cache, BaseMemcachedCache):
        yield from _memcached_servers(alias)
    elif _inherits(cache, DJANGO_REDIS):
        yield from _django_redis_servers(alias)
    else:
        yield cache


# Kept, because each instance of this backend has connections of its own. Threads can share one.
@cached("CACHES", size=None)
def _redis_primary(alias: str) -> BaseCache | None:
    """Return a cache for the first server alone, if the others are replicas that serve reads."""
    locations = _locations(alias, "[;,]")
    return _new_cache(alias, locations[0]) if len(locations) > 1 else None


def _memcached_servers(alias: str) -> Iterator[BaseCache]:
    locations = _locations(alias, "[;,]")
    if _options(alias).get("ignore_exc"):
        yield from _new_caches(alias, locations, ignore_exc=False)
    elif len(locations) > 1:
        yield from _new_caches(alias, locations)
    else:
        yield caches[alias]


def _django_redis_servers(alias: str) -> Iterator[BaseCache]:
    cache: Any = caches[alias]
    locations = _locations(alias, ",")
    default = getattr(settings, "DJANGO_REDIS_IGNORE_EXCEPTIONS", False)
    hides_errors = _options(alias).get("IGNORE_EXCEPTIONS", default)
    # The sentinel client makes a primary and a replica of one URL, unless that is in a list.
    if hides_errors or len(locations) > 1 or _inherits(cache.client, _SENTINEL_CLIENT):
        written_to = locations if _inherits(cache.client, _SHARD_CLIENT) else locations[:1]
        # New instances are cheap here: django-redis keeps its connections for the whole process.
        yield from _new_caches(alias, written_to, IGNORE_EXCEPTIONS=False)
    else:
        yield cache


def _new_caches(alias: str, locations: list[Any], **options: object) -> Iterator[BaseCache]:
    for location in locations:
        with closing(_new_cache(alias, location, **options)) as server:
            yield server


def _new_cache(alias: str, location: object, **options: object) -> BaseCache:
    """Return a cache like this alias's, for one server and with some options changed."""
    backend: Any = type(caches[alias])
    params = {**settings.CACHES[alias], "OPTIONS": {**_options(alias), **options}}
    server: BaseCache = backend([location], params)
    return server


def _locations(alias: str, separator: str) -> list[Any]:
    location: Any = settings.CACHES[alias].get("LOCATION", "")
    return re.split(separator, location) if isinstance(location, str) else list(location)


def _options(alias: str) -> Mapping[str, Any]:
    config: Mapping[str, Any] = settings.CACHES[alias]
    return config.get("OPTIONS") or {}


def _inherits(instance: object, path: str) -> bool:
    return any(dotted_name(base) == path for base in type(instance).__mro__)
