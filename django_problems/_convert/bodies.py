"""Why a JSON body could not be read, in words that say what to do. DRF's are Python's."""

import codecs
import json
from typing import Any

from django.utils.translation import gettext_lazy as _
from rest_framework.exceptions import APIException, ParseError

from django_problems._convert.signs import places_of
from django_problems._internals import PARSING
from django_problems.exceptions import InvalidRequest

_BOM = _("The request body starts with a byte order mark (BOM). Send it as UTF-8 without one.")
_WIDE = _("The request body is in UTF-16 or UTF-32. Send it as UTF-8 without a byte order mark.")
_COMPRESSED = _("The request body is compressed. Send it without compression.")
_OTHER = _("The request body is in another encoding than expected. Send it as UTF-8.")
_LONG_NUMBER = _("A number in the request body has too many digits.")
_NOT_FINITE = _("JSON has no NaN and no Infinity. Send null or a string.")
_TOO_DEEP = _("The JSON in the request body is nested too deeply.")

_BY_START = {
    codecs.BOM_UTF8: _BOM,
    **dict.fromkeys((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE), _WIDE),
    b"\x1f\x8b": _COMPRESSED,
}


def in_plain_words(exc: APIException) -> APIException:
    cause = exc.__context__
    if cause is None or type(exc) is not ParseError or PARSING not in places_of(exc):
        return exc
    reason = _reason(cause) if str(exc.detail).endswith(str(cause)) else None
    return exc if reason is None else InvalidRequest(reason)


def too_deep(exc: RecursionError) -> APIException | None:
    places = places_of(exc)
    is_parsing = PARSING in places and places[-1][0].startswith("json.")
    return InvalidRequest(_TOO_DEEP) if is_parsing else None


def _reason(cause: BaseException) -> Any:
    if isinstance(cause, UnicodeDecodeError):
        return _by_start(cause.object[:4]) or _OTHER
    if isinstance(cause, json.JSONDecodeError):
        return _by_start(cause.doc[:4].encode("utf-8", "replace"))
    module, function = places_of(cause)[-1]
    if function == "strict_constant":
        return _NOT_FINITE
    return _LONG_NUMBER if module == "json.decoder" else None


def _by_start(start: bytes) -> Any:
    known = (reason for mark, reason in _BY_START.items() if start.startswith(mark))
    return next(known, _WIDE if json.detect_encoding(start) != "utf-8" else None)
