import re

import pytest
from django.core.signals import got_request_exception
from rest_framework import exceptions as drf

from django_problems.handlers import exception_handler
from tests.shop.problems import OutOfCredit


def test_a_declared_problem_in_full(answer, configure):
    configure(SERVICE="billing", TYPE_BASE_URI="https://example.com/p/", I18N_KEY_PREFIX="e.")
    response = answer(
        OutOfCredit(balance=30, cost=50, retry_after=4.5), "?a=1", {"X-Request-ID": "r"}
    )
    body = response.json()
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ", body.pop("timestamp"))
    assert body == {
        "type": "https://example.com/p/out_of_credit",
        "title": "Out of credit",
        "status": 403,
        "detail": "The order costs 50, and the balance is 30.",
        "instance": "/api/it?a=1",
        "code": 40201001,
        "balance": 30,
        "cost": 50,
        "i18n_key": "e.out_of_credit",
        "i18n_args": {"balance": 30, "cost": 50},
        "retry_after": 5,
        "request_id": "r",
        "service": "billing",
    }
    assert response["Content-Type"] == "application/problem+json"
    assert (response["Retry-After"], response["X-Request-ID"], response["Vary"]) == (
        "5",
        "r",
        "Accept",
    )


def test_an_exception_that_is_not_an_error_is_left_to_drf(answer):
    response = answer(type("Moved", (drf.APIException,), {"status_code": 302})("There."))
    assert (response.status_code, response.json()) == (302, {"detail": "There."})


def test_the_handler_needs_no_request():
    assert exception_handler(drf.NotFound(), {}).data["type"] == "/problems/not_found"


class TestCrash:
    def test_it_is_signalled_and_logged_once_and_not_shown(self, answer, caplog):
        signals = []

        def receiver(request, **kwargs):
            signals.append(request.path)

        got_request_exception.connect(receiver)
        response = answer(ValueError("secret"), headers={"X-Request-ID": "r1"})
        [record] = caplog.records
        assert b"secret" not in response.content
        assert signals == ["/api/it"]
        assert record.getMessage() == "Internal Server Error: /api/it [r1]"
        assert record.exc_info[1].args == ("secret",)

    def test_debug_describes_it(self, answer, settings):
        settings.DEBUG = True
        debug = answer(ValueError("why")).json()["debug"]
        assert (debug["exception"], debug["message"]) == ("ValueError", "why")
        assert debug["frames"][-1]["function"] == "view"

    def test_a_browser_gets_djangos_traceback_under_debug(self, answer, settings):
        settings.DEBUG = True
        assert b"Traceback" in answer(ValueError(), headers={"Accept": "text/html"}).content

    def test_debug_propagate_exceptions_is_honoured(self, answer, settings):
        settings.DEBUG_PROPAGATE_EXCEPTIONS = True
        with pytest.raises(ValueError, match="why"):
            answer(ValueError("why"))
