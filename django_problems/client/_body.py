"""A response's body as plain data, within limits on size and depth."""

import json
import re
from typing import Any
from xml.etree import ElementTree

from django_problems._internals import keep_content
from django_problems._values import is_deeper_than

MAX_BYTES = 4 * 1024 * 1024
MAX_DEPTH = 100

_CHUNK = 64 * 1024
_NAMESPACE = "{urn:ietf:rfc:7807}"
_ESCAPED = re.compile("_x([0-9A-F]{4}|000[0-9A-F]{5}|0010[0-9A-F]{4})_")


def read_body(response: Any) -> dict[str, Any]:
    """The object in the body, or an empty one."""
    is_open = hasattr(response, "aread") and not response.is_closed
    if is_open and not hasattr(response.stream, "__iter__"):
        raise TypeError("This response has not been read. Call `await response.aread()` first.")
    try:
        content = _content(response)
        if "problem+xml" in response.headers.get("Content-Type", "").lower():
            data = _from_xml(content)
        else:
            data = json.loads(content, parse_constant=lambda name: None)
    except Exception:  # Each HTTP library has errors of its own for a body that breaks off.
        return {}
    return data if isinstance(data, dict) and not is_deeper_than(MAX_DEPTH, data) else {}


def _content(response: Any) -> bytes:
    length = response.headers.get("Content-Length", "")
    if length.isdecimal() and int(length) > MAX_BYTES:
        raise ValueError("The body is too long.")
    # Not `content`, which would read a stream to its end, however far off that is.
    read = getattr(response, "iter_content", None) or getattr(response, "iter_bytes", None)
    content = bytearray()
    for chunk in read(_CHUNK) if read else response:
        content += chunk
        if len(content) > MAX_BYTES:
            raise ValueError("The body is too long.")
    if read:
        keep_content(response, bytes(content))
    return bytes(content)


def _from_xml(content: bytes) -> Any:
    """RFC 9457, appendix B. XML has no types, so every value is text."""
    text = content.decode("utf-8-sig")
    if "<!DOCTYPE" in text:  # Its entities could make a short body huge.
        return None
    root = ElementTree.fromstring(text)
    return _value(root) if root.tag == f"{_NAMESPACE}problem" else None


def _value(element: ElementTree.Element) -> Any:
    names = [child.tag.rpartition("}")[2] for child in element]
    if not names:
        return element.text or ""
    if set(names) == {"i"}:
        return [_value(child) for child in element]
    unescaped = (_ESCAPED.sub(lambda match: chr(int(match[1], 16)), name) for name in names)
    return dict(zip(unescaped, map(_value, element), strict=True))
