"""Keys under which a value of the server's meets the one that a client sent for it.

`matching.py` compares one value with each in the request. That would be quadratic for the errors of
a thousand rows, which are looked up in a set of these keys instead.
"""

import json
from collections.abc import Callable, Hashable
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any, NamedTuple
from uuid import UUID

from django.core.files import File
from django.utils.dateparse import parse_date, parse_datetime, parse_duration, parse_time

from django_problems._diagnose.matching import SCALARS, fold

Keys = Callable[[Any], list[Hashable]]


class Kind(NamedTuple):
    of_sent: Keys
    of_own: Keys = lambda value: [value]


def kind_of(value: object) -> Kind | None:
    """Return None for a value that no client can send, such as a model."""
    return next((_KINDS[cls] for cls in type(value).__mro__ if cls in _KINDS), None)


def keys_of_sent(kind: Kind, sent: object) -> list[Hashable]:
    return _keys_or_none(kind.of_sent, sent)


def keys_of_own(kind: Kind, value: object) -> list[Hashable]:
    return _keys_or_none(kind.of_own, value)


def _keys_or_none(keys: Keys, value: object) -> list[Hashable]:
    try:
        return keys(value)
    except (ArithmeticError, RecursionError, TypeError, ValueError):
        return []  # It cannot be converted to this kind of value.


def _parsed_with(parse: Callable[[str], Hashable]) -> Keys:
    return lambda sent: [parse(str(sent).strip())] if type(sent) in (*SCALARS, UUID) else []


def _number(text: str) -> Hashable:
    number = Decimal(text)
    return "NaN" if number.is_nan() else number


def _own_number(number: float | Decimal) -> list[Hashable]:
    return [_number(str(number))]


def _tree(value: object) -> list[Hashable]:
    return [json.dumps(value, sort_keys=True)] if isinstance(value, dict | list) else []


def _file_name(value: object) -> list[Hashable]:
    return [value.name] if isinstance(value, File) else []


_TREE = Kind(_tree, _tree)
_KINDS: dict[type, Kind] = {
    str: Kind(_parsed_with(fold), lambda text: [fold(text)]),
    # int() drops a fraction.
    int: Kind(_parsed_with(lambda text: Decimal(text) // 1 if "." in text else _number(text))),
    float: Kind(_parsed_with(lambda text: _number(str(float(text)))), _own_number),
    Decimal: Kind(_parsed_with(_number), _own_number),
    dict: _TREE,
    list: _TREE,
    # The server may have given a time zone to one that came without.
    datetime: Kind(_parsed_with(parse_datetime), lambda when: [when, when.replace(tzinfo=None)]),
    date: Kind(_parsed_with(parse_date)),
    time: Kind(_parsed_with(parse_time)),
    timedelta: Kind(_parsed_with(parse_duration)),
    UUID: Kind(_parsed_with(UUID)),
    File: Kind(_file_name, _file_name),
}
