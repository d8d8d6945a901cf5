"""Finding a value among all that a request brought: body, query, path and headers."""

import re
from base64 import b64decode
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import chain, islice
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, unquote

from django.utils.datastructures import MultiValueDict
from django.utils.dateparse import parse_datetime, parse_duration

from django_problems._internals import django_request, parsed_body
from django_problems._values import Path

_MOST_VALUES = 50_000
_LONGEST_PATH = 16
_ODD = re.compile("[\0\ud800-\udfff]")
_WORD = re.compile("(?:[^\\W_]|[\0\ud800-\udfff])+")


class Place(NamedTuple):
    source: str
    path: Path


class OddWord(str):
    """A word with a character that cannot be stored. It may be a part of any text."""


class Term(str):
    """A search term. It may be a part of a query parameter."""


def odd_words(text: str) -> list[str]:
    return list(filter(_ODD.search, _WORD.findall(text.casefold()))) if _ODD.search(text) else []


def inputs_of(request: Any) -> list[tuple[Place, Any]]:
    """Each value of a request, as it came and as views commonly decode it."""
    plain = django_request(request)
    body = islice(_leaves("body", parsed_body(request)), _MOST_VALUES)
    return list(chain(_query(plain), body, _path(plain), _headers(plain)))


def places_with(value: Any, inputs: list[tuple[Place, Any]]) -> list[Place]:
    is_same = next((_SAME[cls] for cls in type(value).__mro__ if cls in _SAME), None)
    if is_same is None:
        return []  # A model, a queryset and the like are the server's.
    found = {}
    for place, given in inputs:
        with suppress(ArithmeticError, RecursionError, TypeError, ValueError):
            if is_same(value, given, place):
                found[place] = True
    return list(found)


def _leaves(source: str, tree: Any) -> Iterator[tuple[Place, Any]]:
    """Level by level, so that a long list does not use up the search before its siblings."""
    if isinstance(tree, MultiValueDict):
        yield from ((Place(source, (key,)), v) for key, values in tree.lists() for v in values)
        return
    level: list[tuple[Path, Any]] = [((), tree)]
    for path, value in level:
        yield Place(source, path), value
        if isinstance(value, dict | list):
            room = max(0, _MOST_VALUES - len(level))
            entries = value.items() if isinstance(value, dict) else enumerate(value)
            for key, item in islice(entries, room):
                level.append(((*path, key)[:_LONGEST_PATH], item))
                level += [(path, key)] if isinstance(key, str) and _ODD.search(key) else []


def _query(request: Any) -> Iterator[tuple[Place, Any]]:
    for place, text in _leaves("query", request.GET):
        in_cursor = [value for _, value in parse_qsl(_decoded(text), keep_blank_values=True)]
        yield from ((place, each) for each in {text, *text.split(",")[:_MOST_VALUES], *in_cursor})


def _path(request: Any) -> Iterator[tuple[Place, Any]]:
    match = getattr(request, "resolver_match", None)
    for value in (*getattr(match, "args", ()), *getattr(match, "captured_kwargs", {}).values()):
        yield Place("path", ()), value


def _headers(request: Any) -> Iterator[tuple[Place, Any]]:
    for name, text in request.headers.items():
        values = [text]
        if name == "Cookie":
            values += request.COOKIES.values()
        elif name == "Authorization" and isinstance(text, str):
            credentials = text.strip(" \t").partition(" ")[2]
            values += [credentials, _text(credentials.encode("latin-1", "replace"))]
            values += _decoded(credentials).split(":", 1)
        # Servers fill in empty headers that no client sent.
        yield from ((Place("header", (name,)), each) for each in values if each)


def _decoded(text: str) -> str:
    try:
        return _text(b64decode(text))
    except ValueError:
        return ""


def _text(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _same_text(text: str, given: Any, place: Place) -> bool:
    if type(given) not in (str, int, float):
        return False
    return text.strip().casefold() == str(given).strip().casefold()


def _has_word(word: str, given: Any, place: Place) -> bool:
    return isinstance(given, str) and word in (*odd_words(given), *odd_words(unquote(given)))


def _has_term(term: str, given: Any, place: Place) -> bool:
    if place.source != "query":
        return _same_text(term, given, place)
    return term in given or term in re.sub(r"\\(.)", r"\1", given)


def _same_number(number: float | Decimal, given: Any, place: Place) -> bool:
    if type(given) not in (str, int, float):
        return False
    is_huge = isinstance(number, int) and abs(number) >= 2**63
    # A database without intervals is sent a duration in microseconds.
    if is_huge and isinstance(given, str) and re.search("[:P]", given):
        return parse_duration(given) == timedelta(microseconds=int(number))
    ours, theirs = Decimal(number), Decimal(given if type(number) is not float else float(given))
    if ours == theirs or (ours.is_nan() and theirs.is_nan()):
        return True
    # int() drops a fraction, and a paginator asks for one row more than the page has.
    return isinstance(number, int) and (abs(ours - theirs) <= 1 if is_huge else ours == theirs // 1)


def _same_moment(moment: datetime, given: Any, place: Place) -> bool:
    parsed = parse_datetime(given.strip()) if isinstance(given, str) else None
    return parsed is not None and moment in (parsed, parsed.replace(tzinfo=moment.tzinfo))


def _same_tree(tree: Any, given: Any, place: Place) -> bool:
    # To compare at each of a thousand levels would take a million steps.
    is_shallow = len(place.path) < _LONGEST_PATH
    return is_shallow and type(given) is type(tree) and (given is tree or given == tree)


_SAME: dict[type, Callable[[Any, Any, Place], bool]] = {
    OddWord: _has_word,
    Term: _has_term,
    str: _same_text,
    **dict.fromkeys((int, float, Decimal), _same_number),
    **dict.fromkeys((dict, list), _same_tree),
    datetime: _same_moment,
    timedelta: lambda span, given, place: parse_duration(str(given)) == span,
}
