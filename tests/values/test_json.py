import enum
import json
import uuid
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest
from django.utils.translation import gettext_lazy
from rest_framework import exceptions as drf

from django_problems import exceptions as problems
from django_problems._values import json as our_json


class Colour(enum.Enum):
    RED = "red"


class Unprintable:
    def __str__(self):
        raise ValueError


LOOP = []
LOOP.append(LOOP)


@pytest.mark.parametrize(
    ("member", "expected"),
    [
        (Decimal("9.50"), 9.5),
        (Decimal("12345678901234567890"), 12345678901234567890),
        (uuid.UUID(int=1), "00000000-0000-0000-0000-000000000001"),
        (datetime(2026, 1, 2, 3, 4, tzinfo=UTC), "2026-01-02T03:04:00Z"),
        (date(2026, 1, 2), "2026-01-02"),
        (timedelta(minutes=1), 60.0),
        (gettext_lazy("lazy"), "lazy"),
        ([float("nan"), float("inf"), Decimal("sNaN"), Decimal("1e999999")], [None] * 4),
        ({1: {"b", "a"}}, {"1": ["a", "b"]}),
        (Colour.RED, "red"),
        (b"\xff", "\ufffd"),
        (object(), "<object>"),
        ([Unprintable(), 10**5000], [None, None]),
        (LOOP, [None]),
        (True, True),
    ],
    ids=lambda value: type(value).__name__,
)
def test_any_member_is_valid_json(answer, member, expected):
    response = answer(problems.Conflict(it=member))
    value = json.loads(response.content.decode(), parse_constant=pytest.fail)["it"]
    assert (value, type(value)) == (expected, type(expected))


def test_members_that_are_lazy_sequences(answer):
    body = answer(problems.Conflict(a={"k": 1}.values(), b=range(2), c=map(str, [1]))).json()
    assert (body["a"], body["b"], body["c"]) == ([1], [0, 1], ["1"])


def nested(depth):
    return [nested(depth - 1)] if depth else []


@pytest.fixture(params=["orjson", "json"])
def encoder(request, monkeypatch):
    if request.param == "json":
        monkeypatch.setattr(our_json, "orjson", None)
    else:
        assert our_json.orjson is not None


@pytest.mark.usefixtures("encoder")
@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("a\ud800é\u2028\0", "a\ud800é\u2028\0"),
        ({"\udfff": 1}, {"\udfff": 1}),
        ([2**63, 2**64, -(2**70)], [2**63, 2**64, -(2**70)]),
        ([float("nan"), float("-inf"), 1e22, 0.1], [None, None, 1e22, 0.1]),
        ({1: "a", 2.5: "b"}, {"1": "a", "2.5": "b"}),
        ({date(2026, 1, 2): (1, 2)}, {"2026-01-02": [1, 2]}),
        (datetime(2026, 1, 2, tzinfo=UTC), "2026-01-02T00:00:00Z"),
        ([uuid.UUID(int=1), Colour.RED], ["00000000-0000-0000-0000-000000000001", "red"]),
        (drf.ErrorDetail("a"), "a"),
        (nested(300), nested(300)),
        (LOOP, [None]),
    ],
    ids=["surrogate", "surrogate key", "big integers", "NaN", "number keys", "other keys", "datetime", "UUID and enum", "subclass", "deep", "loop"],
)  # fmt: skip
def test_a_body_is_the_same_with_and_without_orjson(answer, value, expected):
    response = answer(problems.Conflict(), problem_format=lambda problem: {"it": value})
    assert json.loads(response.content.decode(), parse_constant=pytest.fail) == {"it": expected}
