"""One limit, and counting a request against it."""

from collections.abc import Iterable
from typing import Any, ClassVar

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.http import HttpRequest
from django_ratelimit import ALL

from django_problems._conf import did_you_mean, import_if_dotted
from django_problems._rate_limits.counter import Bucket, delete_counter, read_counter
from django_problems._rate_limits.keys import key_function, key_value
from django_problems._rate_limits.rates import parse_rate
from django_problems._rate_limits.usage import Usage, get_request_usage
from django_problems._values import dotted_name

_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE", "QUERY")


class Limit:
    """A rate for each key. What can be checked without a request is checked here, at start-up."""

    # Whether the project has a throttle class or a decorated view, for the checks of the cache.
    any_declared: ClassVar[bool] = False

    def __init__(
        self,
        rate: Any,
        key: object,
        methods: str | Iterable[str] | None,
        group: str | None,
        blocks: bool = True,
    ) -> None:
        self.rate_is_function = callable(rate) or _is_dotted_path(rate)
        self.rate = rate
        if rate is not None and not self.rate_is_function:
            self.rate = parse_rate(rate)
        self.key = key
        self.read_key = key_function(key)
        self.methods = _parse_methods(methods)
        self.group = group
        self.blocks = blocks

    def covers(self, method: str | None) -> bool:
        """Return whether requests with this method are limited."""
        return self.rate is not None and (self.methods is None or method in self.methods)

    def count(self, request: HttpRequest, default_group: str) -> Usage | None:
        """Count the request, once in each bucket. Return the usage, or None if it has no limit."""
        return self._get_usage(request, default_group, increment=True)

    def peek(self, request: HttpRequest, default_group: str) -> Usage | None:
        """Return the usage without counting the request, or None if it has no limit."""
        return self._get_usage(request, default_group, increment=False)

    def reset(self, given: object, issuer: str | None, group: str) -> None:
        """Empty the bucket of a user, an address or a text."""
        if self.rate_is_function:
            raise TypeError("A bucket whose rate is a function cannot be found without a request.")
        value = key_value(self.key, given, issuer)
        if self.rate is not None and getattr(settings, "RATELIMIT_ENABLE", True):
            delete_counter(self._bucket(group, self.rate, value))

    def _get_usage(self, request: HttpRequest, default_group: str, increment: bool) -> Usage | None:
        bucket = self._get_bucket(request, self.group or default_group)
        if bucket is None:
            return None
        usages = get_request_usage(request).usages
        usage = usages.get(bucket) or read_counter(request, bucket, increment)
        if usage is None:
            return None
        if self.blocks:
            usage = usage._replace(blocks=True)
        if increment:
            usages[bucket] = usage
        return usage

    def _get_bucket(self, request: HttpRequest, group: str) -> Bucket | None:
        if not self.covers(request.method) or not getattr(settings, "RATELIMIT_ENABLE", True):
            return None
        rate = self.rate
        if self.rate_is_function:
            rate = import_if_dotted(rate)(group, request)
        return None if rate is None else self._bucket(group, rate, self.read_key(group, request))

    def _bucket(self, group: str, rate: object, value: object) -> Bucket:
        key_name = self.key if isinstance(self.key, str) else group_name(self.key)
        # As ASCII, because django-ratelimit takes only text that UTF-8 can encode.
        return Bucket(group, parse_rate(rate), ascii((key_name, str(value), self.methods)))


def group_name(thing: Any) -> str:
    """Return the name that a view's or a key function's requests are counted under.

    It is part of a cache key, so it must not change.
    """
    named = thing if hasattr(thing, "__qualname__") else type(thing)
    # Both names, because @api_view's classes all have one __qualname__.
    return f"{dotted_name(named)}.{named.__name__}"


def _is_dotted_path(value: object) -> bool:
    if not isinstance(value, str) or "." not in value:
        return False
    return all(part.isidentifier() for part in value.split("."))


def _parse_methods(methods: str | Iterable[str] | None) -> tuple[str, ...] | None:
    """Return the methods in upper case and in order, or None for all."""
    if methods is None or methods == ALL:
        return None
    if isinstance(methods, str):
        methods = [methods]
    names = {name.upper() for name in methods}
    for name in names:
        if name not in _METHODS:
            suggestion = did_you_mean(name, _METHODS)
            raise ImproperlyConfigured(f"There is no HTTP method {name!r}.{suggestion}")
    if "GET" in names:
        names.add("HEAD")  # Django answers it by running `get`, so it would be a way around.
    return tuple(sorted(names))
