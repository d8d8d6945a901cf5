"""Get the headers and the bytes of any HTTP library's response, up to a limit on size."""

import zlib
from collections.abc import Iterable
from typing import Any

from django.http import HttpResponseBase, StreamingHttpResponse
from django.utils.encoding import force_bytes

from django_problems._internals import keep_content
from django_problems._values import dumps

MAX_BYTES = 4 * 1024 * 1024

_CHUNK_BYTES = 64 * 1024
_COMPRESSED = {"gzip", "x-gzip", "deflate"}
_GZIP_OR_ZLIB_HEADER = 32 + zlib.MAX_WBITS


def read_response(response: Any) -> tuple[dict[str, str], bytes]:
    """Return the headers, with names in lower case, and the body. An unreadable one is empty."""
    if _is_unread_async_stream(response):
        raise TypeError("This response has not been read. Call `await response.aread()` first.")
    headers = {str(name).lower(): str(value) for name, value in response.headers.items()}

    if _is_unrendered_drf_response(response):
        # Rendering it would keep the caller from changing it, and might give a web page.
        media_type = getattr(response, "content_type", None) or "application/json"
        headers["content-type"] = media_type.partition(";")[0]
        return headers, dumps(response.data)

    try:
        declared_length = headers.get("content-length", "")
        if declared_length.isdecimal():
            _check_length(int(declared_length))
        content = _read_content(response)
        if headers.get("content-encoding", "").strip().lower() in _COMPRESSED:
            content = _decompress(content)
    except Exception:  # Each HTTP library has errors of its own for a body that breaks off.
        return headers, b""
    return headers, content


def _is_unread_async_stream(response: Any) -> bool:
    is_open_httpx_response = hasattr(response, "aread") and not response.is_closed
    return is_open_httpx_response and not hasattr(response.stream, "__iter__")


def _is_unrendered_drf_response(response: Any) -> bool:
    # DRF's class cannot be imported without settings.
    is_django = isinstance(response, HttpResponseBase)
    return is_django and hasattr(response, "data") and not getattr(response, "is_rendered", True)


def _read_content(response: Any) -> bytes:
    """Return the body, and leave it for the caller to read again."""
    # A stream's `content` would read to its end, however far off that is.
    if isinstance(response, StreamingHttpResponse):
        content = _join(response)
        if not response.is_async:
            response.streaming_content = [content]
    elif hasattr(response, "iter_bytes"):  # httpx
        content = _join(response.iter_bytes(_CHUNK_BYTES))
        keep_content(response, content)
    elif hasattr(response, "iter_content") and not _is_made_by_hand(response):  # requests
        content = _join(response.iter_content(_CHUNK_BYTES))
        keep_content(response, content)
    else:
        content = _join([force_bytes(response.content)])
    return content


def _is_made_by_hand(response: Any) -> bool:
    """Return whether a test made this `requests.Response`, so that it has no stream to read."""
    return getattr(response, "raw", True) is None


def _join(chunks: Iterable[bytes]) -> bytes:
    content = bytearray()
    for chunk in chunks:
        content += chunk
        _check_length(len(content))
    return bytes(content)


def _decompress(content: bytes) -> bytes:
    """Return the body without its compression, which Django's test client leaves on."""
    try:
        decompressed = zlib.decompressobj(_GZIP_OR_ZLIB_HEADER).decompress(content, MAX_BYTES + 1)
    except zlib.error:
        return content  # requests and httpx take it off, and keep the header.
    _check_length(len(decompressed))
    return decompressed


def _check_length(length: int) -> None:
    if length > MAX_BYTES:
        raise ValueError("The body is too long.")
