"""A problem as `application/problem+xml` (RFC 9457, appendix B)."""

import re
from typing import Any

from rest_framework.renderers import BaseRenderer

from django_problems._request import PROBLEM_XML
from django_problems._values import jsonable

_START = '<?xml version="1.0" encoding="UTF-8"?>\n<problem xmlns="urn:ietf:rfc:7807">'
# A parser would read a bare carriage return as a line feed.
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
# XML 1.0 cannot hold these, even as references.
_NOT_IN_TEXT = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Parsers disagree on which letters beyond ASCII a name may have.
_NOT_IN_A_NAME = re.compile(r"^[^A-Za-z_]|[^A-Za-z0-9_.-]|_(?=x[0-9A-Fa-f]{4})")


class XMLRenderer(BaseRenderer):
    media_type = PROBLEM_XML
    format = "xml"
    charset = None

    def render(self, data: Any, *args: Any, **kwargs: Any) -> bytes:
        return f"{_START}{_content(jsonable(data))}</problem>".encode()


def _content(value: Any) -> str:
    """Return what goes between the tags of a value's element."""
    if isinstance(value, dict):
        if list(value) == ["i"]:  # An element whose children are all called `i` is an array.
            return _element("_x0069_", value["i"])
        return "".join(_element(_escape_name(name), item) for name, item in value.items())
    if isinstance(value, list):
        return "".join(_element("i", item) for item in value)
    if isinstance(value, str):
        return _NOT_IN_TEXT.sub("\ufffd", value).translate(_ESCAPES)
    return "" if value is None else str(value).lower()


def _element(name: str, value: Any) -> str:
    return f"<{name}>{_content(value)}</{name}>"


def _escape_name(name: str) -> str:
    """Return the name with `_x0020_` for each character that it cannot have, as in SQL/XML."""

    def escape(match: re.Match[str]) -> str:
        code_point = ord(match[0])
        return f"_x{code_point:08X}_" if code_point > 0xFFFF else f"_x{code_point:04X}_"

    return _NOT_IN_A_NAME.sub(escape, name) or "_"
