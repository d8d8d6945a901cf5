"""Which values the ORM, a driver or a database refused. They may be anyone's."""

import json
import re
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from types import FrameType
from typing import Any

from django.core.exceptions import ValidationError

from django_problems._convert.signs import frames_of, signs_of
from django_problems._internals import Statement, being_prepared, statement
from django_problems._request import OddWord, Term, odd_words
from django_problems._values import is_deeper_than

_INT64 = range(-(2**63), 2**63)
_NO_TIME, _FARTHEST_ZONE = timedelta(), timedelta(hours=16)
_LIMIT_CODES = {"max_length", "max_digits", "max_whole_digits"}
_BEFORE_A_PATTERN = re.compile(r"(~\*?|REGEXP|REGEXP BINARY|REGEXP '\(\?i\)' \|\|) $")

_FROM_A_FIELD = (ValidationError, ValueError, TypeError, ArithmeticError, AttributeError)

Finder = Callable[[Statement, BaseException], list[Any]]


def suspects(exc: BaseException) -> list[Any]:
    """The values that caused an exception, if it is of a kind that a value causes."""
    frames = frames_of(exc)
    if isinstance(exc, RecursionError):
        return _too_deep_to_write(frames)
    if sent := statement(frames):
        signs = signs_of(exc)
        found = (find(sent, exc) for find, known in _REFUSALS.items() if signs & known)
        return next(filter(None, found), [])
    if isinstance(exc, _FROM_A_FIELD):
        # A field of the project's own has said that it is the value only with a ValidationError.
        return being_prepared(frames, in_any_field=isinstance(exc, ValidationError))
    return []


def _too_deep_to_write(frames: list[FrameType]) -> list[Any]:
    # Hundreds of frames are the server's own recursion, wherever it happened to end.
    is_json = 0 < len(frames) < 200 and frames[-1].f_code is json.JSONEncoder.iterencode.__code__
    return [frames[-1].f_locals["o"]] if is_json else []


def _parameters(sent: Statement) -> Iterator[Any]:
    """Each value of a statement, also those inside arrays and JSON."""
    pending = [sent.params]
    while pending:
        value = pending.pop()
        if type(value).__name__ in ("Json", "Jsonb"):
            pending.append(getattr(value, "obj", getattr(value, "adapted", None)))
        elif isinstance(value, dict):
            pending += [*value, *value.values()]
        elif isinstance(value, list | tuple):
            pending += value
        else:
            yield value


def _texts(sent: Statement) -> list[str]:
    return [value for value in _parameters(sent) if isinstance(value, str)]


def _unstorable_text(sent: Statement, exc: BaseException) -> list[Any]:
    return [OddWord(word) for text in _texts(sent) for word in odd_words(text)]


def _long_text(sent: Statement, exc: BaseException) -> list[Any]:
    return [_without_wildcards(text) for text in _texts(sent) if len(text) > 2000]


def _quoted_text(sent: Statement, exc: BaseException) -> list[Any]:
    """What PostgreSQL quotes in its message, with the marks of whichever language it speaks."""
    message = re.sub("[«„“»”]\xa0? ?|\xa0? ?[«„“»”]", '"', str(exc).partition("\n")[0])
    return [text for text in _texts(sent) if f'"{text}"' in message]


def _patterns(sent: Statement, exc: BaseException) -> list[Any]:
    pairs = zip(sent.sql.split("%s"), sent.params or (), strict=False)
    return [Term(value) for before, value in pairs if _BEFORE_A_PATTERN.search(before[-30:])]


def _broken_patterns(sent: Statement, exc: BaseException) -> list[Any]:
    broken = []
    for pattern in _patterns(sent, exc):
        try:
            re.compile(f"(?i){pattern}")
        except (re.error, OverflowError, RecursionError):
            broken.append(pattern)
    return broken


def _one_of_many(sent: Statement, exc: BaseException) -> list[Any]:
    """Whoever gave the middle one of hundreds of values has made the query too large."""
    values = list(_parameters(sent))
    middle = values[len(values) // 2] if len(values) > 500 else None
    return [] if middle is None else [Term(_without_wildcards(str(middle)))]


def _without_wildcards(text: str) -> str:
    return re.sub(r"\\(.)", r"\1", text[1:-1]) if text[:1] == text[-1:] == "%" else text


def _far_rows(sent: Statement, exc: BaseException) -> list[Any]:
    numbers = map(int, re.findall(r" (?:LIMIT|OFFSET) ([0-9]+)", sent.sql))
    return [number for number in numbers if number not in _INT64]


def _too_much_for_a_column(sent: Statement, exc: BaseException) -> list[Any]:
    return [value for field, value in sent.written() if _exceeds(value, field, sent.database)]


def _deep_json(sent: Statement, exc: BaseException) -> list[Any]:
    """SQLite's JSON_VALID stops at 1,000 levels, or 2,000 in old versions. Python 3.13 does not."""
    return [value for _field, value in sent.written() if is_deeper_than(1000, value)]


def _exceeds(value: Any, field: Any, database: Any) -> bool:
    if isinstance(value, timedelta):
        return value // timedelta.resolution not in _INT64
    if not isinstance(value, str | int | float | Decimal):
        return False
    column = getattr(field, "target_field", field)
    try:
        if column.get_internal_type() in database.ops.integer_field_ranges:
            # Its validators have the range of the default database, which may be another.
            low, high = database.ops.integer_field_range(column.get_internal_type())
            return not low <= column.to_python(value) <= high
        column.run_validators(column.to_python(value))
    except ValidationError as refusal:
        return any(error.code in _LIMIT_CODES for error in refusal.error_list)
    return False


def _out_of_range(sent: Statement, exc: BaseException) -> list[Any]:
    return [
        value
        for value in _parameters(sent)
        if (isinstance(value, int) and int(value) not in _INT64)
        or (isinstance(value, Decimal) and abs(value.adjusted()) > 16_000)
        or (isinstance(value, datetime) and abs(value.utcoffset() or _NO_TIME) >= _FARTHEST_ZONE)
    ]


_OVERFLOW = ("22003", "builtins.OverflowError")

# Where to look, after which errors: PostgreSQL's codes, then SQLite's, MySQL's and Python's.
_REFUSALS: dict[Finder, set[str | int]] = {
    _unstorable_text: {"22P02", "22P05", "22021", "psycopg.DataError", "builtins.ValueError"},
    _far_rows: {"22003", "SQLITE_MISMATCH", 1064},
    _too_much_for_a_column: {"22001", "23514", "SQLITE_CONSTRAINT_CHECK", 1264, 1406, *_OVERFLOW},
    _deep_json: {"SQLITE_CONSTRAINT_CHECK"},
    _out_of_range: {"22009", *_OVERFLOW},
    _quoted_text: {"22P02", "22003", "22007", "22008", "22015"},
    _broken_patterns: {"2201B", "user-defined function raised exception", "SQLITE_TOOBIG", 1139},
    _patterns: {"2201B"},
    _long_text: {"54000", "LIKE or GLOB pattern too complex"},
    _one_of_many: {"54001", "Expression tree is too large", "too many SQL variables"},
}
