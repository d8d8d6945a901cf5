"""What the checks know about Django's cache backends."""

from django.conf import settings
from django.utils.module_loading import import_string

_UNRELIABLE = {
    "DummyCache": "stores nothing",
    "LocMemCache": "belongs to one process",
    "FileBasedCache": "belongs to one machine, and drops entries when it is full",
    "DatabaseCache": "drops entries when it is full, and cannot count atomically",
}


def why_unreliable(alias: str) -> str | None:
    """Return why a cache cannot be relied on across workers, if that is known."""
    return _UNRELIABLE.get(backend_name(alias))


def uses_herd_client(alias: str) -> bool:
    """Return whether a cache has a HerdClient, or a subclass that keeps its incr()."""
    options = settings.CACHES.get(alias, {}).get("OPTIONS") or {}
    try:
        incr = import_string(options["CLIENT_CLASS"]).incr
    except (AttributeError, ImportError, KeyError):
        return False
    return incr.__module__ in ("django_redis.client.herd", "django_valkey.client.herd")


def backend_name(alias: str) -> str:
    """Return the name of a cache's class, such as "RedisCache"."""
    path = settings.CACHES.get(alias, {}).get("BACKEND", "")
    return str(path).rpartition(".")[2]
