"""The ids that tie a problem to its request in logs and traces."""

import os
import re
import sys
from typing import Any
from uuid import UUID

from django.http import HttpRequest

from django_problems._conf import cached, conf

_REQUEST_ID = re.compile(r"[A-Za-z0-9._:=-]{1,128}")
_TRACEPARENT = re.compile(
    r"(?!ff)([0-9a-f]{2})-(?!0{32})[0-9a-f]{32}-(?!0{16})[0-9a-f]{16}-[0-9a-f]{2}(-.*)?"
)
_UUID_VARIANT = {digit: "89ab"[int(digit, 16) % 4] for digit in "0123456789abcdef"}


def own_id(request: HttpRequest) -> str | None:
    """The id that the project's own middleware has given the request, if it is fit for use."""
    given = getattr(request, "id", None)
    is_fit = isinstance(given, str | int | UUID) and _REQUEST_ID.fullmatch(str(given))
    return str(given) if is_fit else None


def request_id(request: HttpRequest) -> str:
    """The id that the request came with, or else a new one."""
    given = request.META.get(_request_id_key())
    if given and _REQUEST_ID.fullmatch(given):
        return str(given)
    # A version 4 UUID. Every request pays for it, and str(uuid4()) takes three times as long.
    h = os.urandom(16).hex()
    return f"req_{h[:8]}-{h[8:12]}-4{h[13:16]}-{_UUID_VARIANT[h[16]]}{h[17:20]}-{h[20:]}"


@cached()
def _request_id_key() -> str:
    return "HTTP_" + conf().REQUEST_ID_HEADER.upper().replace("-", "_")


def current_span() -> Any:
    # If nothing has imported OpenTelemetry, there is no span.
    find = getattr(sys.modules.get("opentelemetry.trace"), "get_current_span", None)
    return find() if find else None


def trace_ids(request: HttpRequest) -> tuple[str | None, str | None]:
    """The W3C traceparent, and the id of this service's span, as far as they are known."""
    if (span := current_span()) and (ids := span.get_span_context()).is_valid:
        span_id = f"{ids.span_id:016x}"
        traceparent = f"00-{ids.trace_id:032x}-{span_id}-{ids.trace_flags:02x}"
        return traceparent, None if ids.is_remote else span_id
    given = request.META.get("HTTP_TRACEPARENT")
    match = _TRACEPARENT.fullmatch(given) if given else None
    # Only a later version than 00 may have more fields, and we do not know what they hold.
    if match and not (match[1] == "00" and match[2]):
        return match[0][:55], None
    return None, None
