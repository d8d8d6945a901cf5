"""Whether a value on the server is one that a client sent, after the usual conversions.

Whatever depends on the server's value alone is worked out once, so that a search is linear. Only
plain data is compared, so that none of the project's code runs.
"""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any
from urllib.parse import unquote
from uuid import UUID

from django.utils.dateparse import parse_date, parse_datetime, parse_duration, parse_time

from django_problems.problem import Location

# NUL and lone surrogates, which databases cannot store.
UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_WORD = re.compile("(?:[^\\W_]|[\0\ud800-\udfff])+")
SCALARS = (str, int, float)

# Takes a value from the request, and the part of the request that it is in.
Matcher = Callable[[Any, Location | None], bool]


class UnstorableWord(str):
    """A word with a character that cannot be stored. It may be a part of any text."""


class SearchTerm(str):
    """A term that may be a part of a query parameter."""


def unstorable_words(text: str) -> list[str]:
    if not UNSTORABLE.search(text):
        return []
    return [word for word in _WORD.findall(text.casefold()) if UNSTORABLE.search(word)]


def unescape(text: str) -> str:
    """Return the text without the backslashes that escape its characters."""
    return re.sub(r"\\(.)", r"\1", text)


def matcher_for(value: object) -> Matcher | None:
    """Return the test for this value, or None for one that no client can send, such as a model."""
    make_matcher = next((_MATCHERS[cls] for cls in type(value).__mro__ if cls in _MATCHERS), None)
    if make_matcher is None:
        return None
    compare = make_matcher(value)

    def matches(sent: Any, location: Location | None) -> bool:
        try:
            return compare(sent, location)
        except (ArithmeticError, RecursionError, TypeError, ValueError):
            return False  # What was sent cannot be converted to this kind of value.

    return matches


def _text_matcher(text: str) -> Matcher:
    folded = fold(text)
    return lambda sent, location: type(sent) in SCALARS and fold(str(sent)) == folded


def fold(text: str) -> str:
    """Return the text without what views commonly change: its case, and outer spaces."""
    return str.strip(text).casefold()


def _word_matcher(word: str) -> Matcher:
    def matches(sent: Any, location: Location | None) -> bool:
        if not isinstance(sent, str):
            return False
        return word in unstorable_words(sent) or word in unstorable_words(unquote(sent))

    return matches


def _term_matcher(term: str) -> Matcher:
    is_whole_text = _text_matcher(term)

    def matches(sent: Any, location: Location | None) -> bool:
        if location == "query" and (term in sent or term in unescape(sent)):
            return True
        return is_whole_text(sent, location)

    return matches


def _number_matcher(number: int | float | Decimal) -> Matcher:
    ours = Decimal(number)
    is_huge = isinstance(number, int) and abs(number) >= 2**63

    def matches(sent: Any, location: Location | None) -> bool:
        if type(sent) not in SCALARS:
            return False
        if is_huge and isinstance(sent, str) and re.search("[:P]", sent):
            # A database without intervals is sent a duration in microseconds.
            duration = parse_duration(sent)
            return duration is not None and duration // timedelta.resolution == number
        theirs = Decimal(float(sent)) if isinstance(number, float) else Decimal(sent)
        if ours == theirs or (ours.is_nan() and theirs.is_nan()):
            return True
        if is_huge:  # A paginator asks for one row more than the page has.
            return abs(ours - theirs) <= 1
        if isinstance(number, int):  # int() drops a fraction.
            return ours == theirs // 1
        return isinstance(sent, float) and ours == Decimal(str(sent))

    return matches


def _datetime_matcher(moment: datetime) -> Matcher:
    def matches(sent: Any, location: Location | None) -> bool:
        parsed = parse_datetime(sent.strip()) if isinstance(sent, str) else None
        return parsed is not None and moment in (parsed, parsed.replace(tzinfo=moment.tzinfo))

    return matches


def _tree_matcher(tree: object) -> Matcher:
    return lambda sent, location: type(sent) is type(tree) and (sent is tree or sent == tree)


def _parsed_with(parse: Callable[[str], object]) -> Callable[[Any], Matcher]:
    def make_matcher(value: object) -> Matcher:
        def matches(sent: Any, location: Location | None) -> bool:
            return type(sent) in (*SCALARS, UUID) and parse(str(sent)) == value

        return matches

    return make_matcher


_MATCHERS: dict[type, Callable[[Any], Matcher]] = {
    UnstorableWord: _word_matcher,
    SearchTerm: _term_matcher,
    str: _text_matcher,
    int: _number_matcher,
    float: _number_matcher,
    Decimal: _number_matcher,
    dict: _tree_matcher,
    list: _tree_matcher,
    datetime: _datetime_matcher,
    date: _parsed_with(parse_date),
    time: _parsed_with(parse_time),
    timedelta: _parsed_with(parse_duration),
    UUID: _parsed_with(UUID),
}
