"""Parse a body's bytes, as JSON or as RFC 9457's XML, up to a limit on depth."""

import codecs
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

from django_problems._values import is_deeper_than

MAX_DEPTH = 100

_CHARSET = re.compile(r""";\s*charset\s*=\s*["']?([\w.:-]{1,40})""", re.IGNORECASE | re.ASCII)
_XML_ENCODING = re.compile(rb"""<\?xml[^>]{1,100}?encoding\s*=\s*["']([\w.:-]{1,40})""")
# Servers name these by default, also for a body that is in UTF-8.
_OFTEN_MISNAMED = {"ascii", "iso8859-1", "cp1252"}
# Python has codecs by these names, but they are no charsets, and some are very slow.
_NO_CHARSETS = {"idna", "punycode", "raw-unicode-escape", "unicode-escape"}

_XML_ROOT = "{urn:ietf:rfc:7807}problem"
_XML_ESCAPE = re.compile("_x([0-9A-F]{4}|000[0-9A-F]{5}|0010[0-9A-F]{4})_")
_XML_INTEGERS = ("status", "errors_omitted", "retry_after", "retry_after_seconds")


def parse_body(content: bytes, content_type: str) -> Any:
    """Return the body as plain data, or None if it is neither JSON nor a problem in XML."""
    for text in _decodings(content, content_type):
        with suppress(ElementTree.ParseError, RecursionError, ValueError):
            data = _parse(text.lstrip("\ufeff \t\r\n"))
            return None if is_deeper_than(MAX_DEPTH, data) else data
    return None


def _decodings(content: bytes, content_type: str) -> Iterator[str]:
    """Yield the text in each encoding that it may have, the likeliest first."""
    detected: str = json.detect_encoding(content)  # UTF-8, unless it looks like UTF-16 or -32.
    declared = _declared_encoding(content, content_type) or detected
    encodings = [detected, declared] if declared in _OFTEN_MISNAMED else [declared, detected]
    for encoding in dict.fromkeys(encodings):
        with suppress(LookupError, ValueError):
            yield content.decode(encoding, "surrogatepass")
    # One bad byte in a message must not cost the code and the field errors.
    yield content.decode(detected, "replace")


def _declared_encoding(content: bytes, content_type: str) -> str | None:
    """Return Python's name for the charset that the header or else the XML names, if it has one."""
    in_header, in_xml = _CHARSET.search(content_type), _XML_ENCODING.match(content)
    if in_header:
        charset = in_header[1]
    elif in_xml:
        charset = in_xml[1].decode()
    else:
        return None
    try:
        name = codecs.lookup(charset).name
    except LookupError:
        return None
    return None if name in _NO_CHARSETS else name


def _parse(text: str) -> Any:
    if text.startswith("<"):
        return _parse_xml(text)
    return json.loads(text, parse_constant=lambda name: None)  # NaN and Infinity are not JSON.


def _parse_xml(text: str) -> dict[str, Any] | None:
    """Return the members of RFC 9457's XML (appendix B), or None for any other document."""
    if "<!DOCTYPE" in text:  # Its entities could make a short body huge.
        return None
    root = ElementTree.fromstring(text)
    members = _xml_value(root) if root.tag == _XML_ROOT else None
    if not isinstance(members, dict):
        return None
    # XML has no types, so all other values stay text.
    for name in _XML_INTEGERS:
        with suppress(KeyError, TypeError, ValueError):
            members[name] = int(members[name])
    return members


def _xml_value(element: ElementTree.Element) -> Any:
    names = [child.tag.rpartition("}")[2] for child in element]
    values = [_xml_value(child) for child in element]
    if not names:
        return element.text or ""
    if set(names) == {"i"}:
        return values
    return {_unescape(name): value for name, value in zip(names, values, strict=True)}


def _unescape(name: str) -> str:
    """Return an element's name with the character for each escape, such as `_x0020_`."""
    return _XML_ESCAPE.sub(lambda match: chr(int(match[1], 16)), name)
