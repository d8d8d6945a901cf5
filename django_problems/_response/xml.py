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

    def render(self, data: Any, accepted_media_type: Any = None, context: Any = None) -> bytes:
        return f"{_START}{_content(jsonable(data))}</problem>".encode()


def _content(value: Any) -> str:
    if isinstance(value, dict):
        # An element whose children are all called `i` is an array.
        names = ["_x0069_"] if list(value) == ["i"] else map(_name, value)
        pairs = zip(names, value.values(), strict=True)
        return "".join(f"<{name}>{_content(item)}</{name}>" for name, item in pairs)
    if isinstance(value, list):
        return "".join(f"<i>{_content(item)}</i>" for item in value)
    if isinstance(value, str):
        return _NOT_IN_TEXT.sub("\ufffd", value).translate(_ESCAPES)
    return "" if value is None else str(value).lower()


def _name(name: str) -> str:
    """A character that a name cannot have becomes `_x0020_`, as in SQL/XML and .NET."""

    def escape(match: re.Match[str]) -> str:
        return f"_x{ord(match[0]):0{8 if ord(match[0]) > 0xFFFF else 4}X}_"

    return _NOT_IN_A_NAME.sub(escape, name) or "_"
