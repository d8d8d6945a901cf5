"""Subclasses that a project may have. Only tests that are marked `once` load them."""

from django_redis.cache import RedisCache
from django_redis.client import HerdClient


class Cache(RedisCache):
    pass


class Herd(HerdClient):
    pass
