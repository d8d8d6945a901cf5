"""Whatever an exception or its errors are like, the answer is a problem with its status."""

import dataclasses
from uuid import UUID

import pytest
from rest_framework import exceptions as drf

from django_problems.exceptions import Conflict
from django_problems.problem import FieldError
from tests.support.samples import broken

pytestmark = pytest.mark.usefixtures("either_entry_point")


@pytest.mark.parametrize(
    ("error", "code", "field"),
    [
        (FieldError(None, "No.", ("a",)), "invalid", "a"),
        (FieldError(7, "No.", ["a", 0]), "7", "a[0]"),
        (FieldError("taken", "No.", "email"), "taken", "email"),
        (FieldError("taken", "No.", 3), "taken", "[3]"),
        (FieldError("taken", None, None), "taken", None),
        (FieldError("a", "No.", ("b", UUID(int=0))), "a", f'b["{UUID(int=0)}"]'),
    ],
    ids=["no code", "a number for a code", "a name", "an index", "nothing", "a UUID"],
)
def test_a_field_error(answer, caplog, error, code, field):
    response = answer(Conflict(errors=[error]))
    [sent] = response.json()["errors"]
    assert response.status_code == 409
    assert sent["code"] == code
    assert sent.get("field") == field
    assert caplog.messages == ["Conflict: /api/it"]


def conflict(**attributes):
    exc = Conflict()
    vars(exc).update(attributes)
    return exc


def subclass(base, **attributes):
    return type("Odd", (base,), attributes)()


@dataclasses.dataclass(frozen=True)
class Frozen(Exception):
    pass


ODD = {
    "no __init__": (lambda: subclass(Conflict, __init__=lambda self: None), 409),
    "members that are no dict": (lambda: conflict(members=7), 409),
    "headers that are no dict": (lambda: conflict(headers=7), 409),
    "a header without a name": (lambda: conflict(headers={None: object()}), 409),
    "a retry_after that is text": (lambda: conflict(retry_after="\n"), 409),
    "a tuple that skipped its constructor": (lambda: Conflict(errors=[FieldError._make([None] * 5)]), 409),
    "arguments that are no dict": (lambda: Conflict(errors=[FieldError("a", "b", (), object())]), 409),
    "a status that is text": (lambda: conflict(status_code="409"), 409),
    "no status": (lambda: conflict(status_code=None), 500),
    "a status that HTTP lacks": (lambda: conflict(status_code=1000), 500),
    "a detail that raises": (lambda: subclass(drf.NotFound, detail=property(broken, lambda *a: None)), 404),
    "a __str__ that raises": (lambda: subclass(Exception, __str__=broken), 500),
    "an __eq__ that raises": (lambda: subclass(Exception, __eq__=broken, __hash__=None), 500),
    "frozen": (Frozen, 500),
}  # fmt: skip


@pytest.mark.parametrize("debug", [False, True])
@pytest.mark.parametrize("name", ODD)
def test_an_exception(answer, settings, name, debug):
    make, status = ODD[name]
    settings.DEBUG = debug
    response = answer(make())
    assert response.status_code == status
    assert response["Content-Type"] == "application/problem+json"
    assert response.json()["status"] == status


def test_the_last_fallback(answer, monkeypatch, caplog):
    monkeypatch.setattr("django_problems._flow.pipeline.convert", broken)
    response = answer(drf.NotFound(), headers={"X-Request-ID": "r1"})
    assert response.json() == {
        "type": "about:blank",
        "title": "Not Found",
        "status": 404,
        "detail": "Not Found",
        "request_id": "r1",
    }
    assert "broken hook" in caplog.text
