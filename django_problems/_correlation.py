"""What ties a problem to its request: ids, the URL and the time."""

import os
import re
import sys
import time
from contextvars import ContextVar
from functools import lru_cache
from urllib.parse import quote, unquote_plus

from django.http import HttpRequest

from django_problems._conf import cached, conf
from django_problems._secrets import MASK, looks_secret
from django_problems.problem import Problem

current_request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

_REQUEST_ID = re.compile(r"[A-Za-z0-9._:=-]{1,128}")
_TRACEPARENT = re.compile(
    r"(?!ff)([0-9a-f]{2})-(?!0{32})[0-9a-f]{32}-(?!0{16})[0-9a-f]{16}-[0-9a-f]{2}(-.*)?"
)
_PLAIN_PATH = re.compile(r"(?!//)/[A-Za-z0-9/_.~-]*")
_PATH_SAFE = "/!$&'()*+,;=:@"
_STRAY_PERCENT = re.compile(r"%(?![0-9A-Fa-f]{2})")
_NESTED_NAME = re.compile(r"[?&;#]([\w.-]+)=")
_UUID_VARIANT = {digit: "89ab"[int(digit, 16) % 4] for digit in "0123456789abcdef"}


def correlate(problem: Problem, request: HttpRequest) -> Problem:
    trace_id, span_id = trace_ids(request)
    return problem.replace(
        instance=_instance(request),
        request_id=request_id(request),
        trace_id=trace_id,
        span_id=span_id,
        service=conf().SERVICE,
        timestamp=_timestamp(int(time.time())),
    )


def request_id(request: HttpRequest) -> str:
    """The request's id, which is settled the first time that it is asked for."""
    known = assigned_request_id(request)
    if known is None:
        given = request.META.get(_request_id_key())
        known = given if given and _REQUEST_ID.fullmatch(given) else _new_request_id()
        request._problems_request_id = known  # type: ignore[attr-defined]
    return known


def assigned_request_id(request: object) -> str | None:
    return getattr(request, "_problems_request_id", None)


@cached()
def _request_id_key() -> str:
    return "HTTP_" + conf().REQUEST_ID_HEADER.upper().replace("-", "_")


def _new_request_id() -> str:
    # A version 4 UUID. Every request pays for it, and str(uuid4()) takes three times as long.
    h = os.urandom(16).hex()
    return f"req_{h[:8]}-{h[8:12]}-4{h[13:16]}-{_UUID_VARIANT[h[16]]}{h[17:20]}-{h[20:]}"


def trace_ids(request: HttpRequest) -> tuple[str | None, str | None]:
    """The W3C traceparent, and the id of this service's span, as far as they are known."""
    # If nothing has imported OpenTelemetry, there is no span.
    if current_span := getattr(sys.modules.get("opentelemetry.trace"), "get_current_span", None):
        span = current_span().get_span_context()
        if span.is_valid:
            span_id = f"{span.span_id:016x}"
            traceparent = f"00-{span.trace_id:032x}-{span_id}-{span.trace_flags:02x}"
            return traceparent, None if span.is_remote else span_id
    given = request.META.get("HTTP_TRACEPARENT")
    match = _TRACEPARENT.fullmatch(given) if given else None
    # Only a later version than 00 may have more fields, and we do not know what they hold.
    if match and not (match[1] == "00" and match[2]):
        return match[0][:55], None
    return None, None


@lru_cache(1)
def _timestamp(second: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(second))


def _instance(request: HttpRequest) -> str | None:
    path = request.path
    if not _PLAIN_PATH.fullmatch(path):
        path = quote(path, safe=_PATH_SAFE, errors="replace")
        # As references, `//a` would name a host and `a:b` a scheme (RFC 3986, section 4.2).
        if path.startswith("//"):
            path = "/." + path
        elif not path.startswith("/"):
            path = path.replace(":", "%3A")
    query = request.META.get("QUERY_STRING")
    if not query:
        return path or None
    # WSGI hands bytes over as Latin-1, and ASGI as UTF-8.
    encoding = "utf-8" if hasattr(request, "scope") else "latin-1"
    query = quote(query, safe=_PATH_SAFE + "?%", encoding=encoding, errors="replace")
    return f"{path}?{'&'.join(map(_masked, _STRAY_PERCENT.sub('%25', query).split('&')))}"


def _masked(parameter: str) -> str:
    name, _, value = parameter.partition("=")
    # A value may be a URL with parameters of its own. `code` is OAuth's authorization code.
    names = [unquote_plus(name), *_NESTED_NAME.findall(unquote_plus(value))]
    if value and any(each == "code" or looks_secret(each) for each in names):
        return f"{name}={MASK}"
    return parameter
