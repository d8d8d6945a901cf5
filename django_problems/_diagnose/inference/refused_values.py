"""Which values the ORM, a driver or a database refused. They may be anyone's."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import models

from django_problems._diagnose.error_codes import ErrorCode, error_codes
from django_problems._diagnose.frames import (
    Statement,
    find_prepared_value,
    find_statement,
    find_too_deep_json,
)
from django_problems._diagnose.inference.columns import INT64, does_not_fit
from django_problems._diagnose.matching import (
    SearchTerm,
    UnstorableWord,
    unescape,
    unstorable_words,
)
from django_problems._values import is_deeper_than

# What a model field raises for a value that it cannot convert.
_CONVERSION_ERRORS = (ValidationError, ValueError, TypeError, ArithmeticError, AttributeError)
_REGEX_OPERATOR = re.compile(r"(~\*?|REGEXP|REGEXP BINARY|REGEXP '\(\?i\)' \|\|) $")
# The quotation marks of PostgreSQL's translations, with the spaces that French puts inside them.
_QUOTATION_MARK = re.compile('"|[«„“»”]\xa0? ?|\xa0? ?[«„“»”]')


class RefusedValue(NamedTuple):
    value: Any
    # The model field that it was for, if that is known.
    field: models.Field[Any, Any] | None = None


def find_refused_values(exc: BaseException) -> list[RefusedValue]:
    """Return the values that caused an exception, if it is of a kind that a value causes."""
    if isinstance(exc, RecursionError):
        too_deep = find_too_deep_json(exc)
        return [] if too_deep is None else [RefusedValue(too_deep)]

    if statement := find_statement(exc):
        codes = error_codes(exc)
        for find_values, after_errors in _FINDERS.items():
            values = find_values(statement, exc) if codes & after_errors else []
            if values:
                return [RefusedValue(value) for value in values]
        return []

    if isinstance(exc, _CONVERSION_ERRORS):
        # A field of the project's own has said that it is the value only with a ValidationError.
        prepared = find_prepared_value(exc, in_any_field=isinstance(exc, ValidationError))
        if prepared is not None:
            return [RefusedValue(prepared.value, prepared.field)]
    return []


def _parameters(statement: Statement) -> Iterator[Any]:
    """Yield each value of a statement, also those inside arrays and JSON."""
    pending = [statement.params]
    while pending:
        value = pending.pop()
        if type(value).__name__ in ("Json", "Jsonb"):  # psycopg 3 and 2 wrap it.
            pending.append(getattr(value, "obj", getattr(value, "adapted", None)))
        elif isinstance(value, dict):
            pending.extend(value.keys())
            pending.extend(value.values())
        elif isinstance(value, list | tuple):
            pending.extend(value)
        else:
            yield value


def _texts(statement: Statement) -> list[str]:
    return [value for value in _parameters(statement) if isinstance(value, str)]


def _unstorable_text(statement: Statement, exc: BaseException) -> list[Any]:
    return [UnstorableWord(word) for text in _texts(statement) for word in unstorable_words(text)]


def _very_long_text(statement: Statement, exc: BaseException) -> list[Any]:
    return [_without_wildcards(text) for text in _texts(statement) if len(text) > 2000]


def _quoted_text(statement: Statement, exc: BaseException) -> list[Any]:
    """Return the parameters that PostgreSQL quotes in its message."""
    first_line = str(exc).partition("\n")[0]
    parts = _QUOTATION_MARK.split(first_line)
    # The value may have quotation marks of its own.
    quoted = {*parts[1:-1], '"'.join(parts[1:-1])} if len(parts) > 2 else set()
    return [text for text in _texts(statement) if text in quoted]


def _regexes(statement: Statement, exc: BaseException) -> list[Any]:
    sql_before_each = statement.sql.split("%s")
    return [
        SearchTerm(value)
        for sql, value in zip(sql_before_each, statement.params or (), strict=False)
        if _REGEX_OPERATOR.search(sql[-30:])
    ]


def _broken_regexes(statement: Statement, exc: BaseException) -> list[Any]:
    broken = []
    for pattern in _regexes(statement, exc):
        try:
            re.compile(f"(?i){pattern}")
        except (re.error, OverflowError, RecursionError):
            broken.append(pattern)
    return broken


def _one_of_too_many(statement: Statement, exc: BaseException) -> list[Any]:
    """Return the middle value of a query that is too large. Whoever gave that gave most of them."""
    values = list(_parameters(statement))
    if len(values) <= 500:
        return []
    middle = values[len(values) // 2]
    if not isinstance(middle, str | int | float | Decimal):
        return []
    return [SearchTerm(_without_wildcards(str(middle)))]


def _without_wildcards(text: str) -> str:
    """Return the term of a pattern that `contains` has made for LIKE."""
    if text.startswith("%") and text.endswith("%"):
        return unescape(text[1:-1])
    return text


def _huge_limit_or_offset(statement: Statement, exc: BaseException) -> list[Any]:
    numbers = [int(each) for each in re.findall(r" (?:LIMIT|OFFSET) ([0-9]+)", statement.sql)]
    return [number for number in numbers if number not in INT64]


def _too_much_for_a_column(statement: Statement, exc: BaseException) -> list[Any]:
    written = statement.written_values()
    return [value for field, value in written if does_not_fit(value, field, statement.database)]


def _deep_json(statement: Statement, exc: BaseException) -> list[Any]:
    """Return JSON of over 1,000 levels. Python 3.13 can parse more than a database takes."""
    return [value for _field, value in statement.written_values() if is_deeper_than(1000, value)]


def _out_of_range(statement: Statement, exc: BaseException) -> list[Any]:
    return [value for value in _parameters(statement) if _is_out_of_range(value)]


def _is_out_of_range(value: object) -> bool:
    """Return whether no column of any size could hold a value."""
    if isinstance(value, int):
        return int(value) not in INT64
    if isinstance(value, Decimal):
        return abs(value.adjusted()) > 16_000
    if isinstance(value, datetime):
        return abs(value.utcoffset() or timedelta()) >= timedelta(hours=16)
    return False


# Where to look for the value, and after which errors. The first finder with a result decides.
# Five characters are a code of PostgreSQL's, a number is MySQL's, and a sentence is SQLite's.
_FINDERS: dict[Callable[[Statement, BaseException], list[Any]], set[ErrorCode]] = {
    _unstorable_text: {
        "22021",  # character_not_in_repertoire
        "22P02",  # invalid_text_representation
        "22P05",  # untranslatable_character
        "psycopg.DataError",
        "builtins.ValueError",
    },
    _huge_limit_or_offset: {
        "22003",  # numeric_value_out_of_range
        "SQLITE_MISMATCH",
        1064,  # ER_PARSE_ERROR
    },
    _too_much_for_a_column: {
        "22001",  # string_data_right_truncation
        "22003",  # numeric_value_out_of_range
        "23514",  # check_violation, of a PositiveIntegerField
        "SQLITE_CONSTRAINT_CHECK",
        1264,  # ER_WARN_DATA_OUT_OF_RANGE
        1406,  # ER_DATA_TOO_LONG
        "builtins.OverflowError",
    },
    _deep_json: {
        "54001",  # statement_too_complex: the stack is used up
        "SQLITE_CONSTRAINT_CHECK",
    },
    _out_of_range: {
        "22003",  # numeric_value_out_of_range
        "22009",  # invalid_time_zone_displacement_value
        "builtins.OverflowError",
    },
    _quoted_text: {
        "22003",  # numeric_value_out_of_range
        "22007",  # invalid_datetime_format
        "22008",  # datetime_field_overflow
        "22015",  # interval_field_overflow
        "22P02",  # invalid_text_representation
    },
    _broken_regexes: {
        "2201B",  # invalid_regular_expression
        "user-defined function raised exception",
        "SQLITE_TOOBIG",
        1139,  # ER_REGEXP_ERROR
    },
    _regexes: {"2201B"},  # invalid_regular_expression, for a pattern that Python takes
    _very_long_text: {
        "54000",  # program_limit_exceeded, as for an index row
        "LIKE or GLOB pattern too complex",
    },
    _one_of_too_many: {
        "54001",  # statement_too_complex
        "Expression tree is too large",
        "too many SQL variables",
    },
}
