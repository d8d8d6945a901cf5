"""Asking django-ratelimit for a bucket's count, and what follows when its cache fails."""

import time
from typing import NamedTuple

from django.conf import settings
from django.http import HttpRequest
from django_ratelimit.core import get_usage

from django_problems import _strict_cache
from django_problems._conf import logger
from django_problems._internals import rate_limit_entry
from django_problems._rate_limits.usage import Usage, get_request_usage
from django_problems.exceptions import ServiceUnavailable


class Bucket(NamedTuple):
    group: str
    # The number of requests, and the seconds that they are allowed in.
    rate: tuple[int, int]
    # Whose requests it counts.
    key: str


def read_counter(request: HttpRequest, bucket: Bucket, increment: bool) -> Usage | None:
    """Return the bucket's usage. If the cache fails, raise, or return None to let it pass."""
    request_usage = get_request_usage(request)
    fails_open = getattr(settings, "RATELIMIT_FAIL_OPEN", False)
    if fails_open and request_usage.cache_failed:
        return None  # It has been logged, and another try may cost another timeout.
    alias = getattr(settings, "RATELIMIT_USE_CACHE", "default")
    try:
        with _strict_cache.translate_errors(alias):
            usage = None if increment else _peek(bucket, alias)
            return usage or _count(request, bucket, increment)
    except (ServiceUnavailable, _strict_cache.CacheMisconfigured) as exc:
        request_usage.cache_failed = True
        if not fails_open:
            raise
        logger.exception("The rate limit cache failed, so a request passes: %s", exc.__cause__)
        return None


def _count(request: HttpRequest, bucket: Bucket, increment: bool) -> Usage:
    found = get_usage(
        request,
        bucket.group,
        key=lambda group, request: bucket.key,
        rate=bucket.rate,
        increment=increment,
    )
    # Its two ways of saying that the cache gave no count.
    if found is None or (found["should_limit"] and not found["count"]):
        raise ConnectionError("The cache returned no count, and its client hid the reason.")
    # `time_left` runs to the window's last second, which is still inside it.
    reset = int(time.time()) + found["time_left"] + 1
    return Usage(found["limit"], found["count"], reset)


def _peek(bucket: Bucket, alias: str) -> Usage | None:
    """Read the entry that get_usage() counts in, if its key can be known.

    get_usage() itself would ask a replica, and takes a failed read for zero.
    """
    entry = rate_limit_entry(bucket.group, bucket.rate, bucket.key)
    if entry is None:
        return None
    key, last_second, timeout = entry
    return Usage(bucket.rate[0], _strict_cache.read_count(alias, key, timeout), last_second + 1)
