import json
import logging
import subprocess
import sys
import traceback
from types import SimpleNamespace

import pytest
from django.core import exceptions as django
from django.core.signals import got_request_exception
from django.test import Client

from django_problems.exceptions import ServerError, ServiceUnavailable
from django_problems.handlers import problem_response
from tests.support.processes import ROOT
from tests.support.samples import TRACEPARENT
from tests.support.views import MIDDLEWARE, api, throw


def test_suspicious_operations_reach_the_security_log(answer, caplog):
    answer(django.SuspiciousFileOperation("100%s\nforged"))
    [record] = caplog.records
    assert record.name == "django.security.SuspiciousFileOperation"
    assert record.levelname == "ERROR"
    assert record.getMessage().startswith("100%s\\nforged")


def crashing(get_response):
    return throw(ValueError())


@pytest.mark.parametrize(
    ("stack", "view", "code"),
    [
        ([], api(throw(ValueError())), "server_error"),
        ([MIDDLEWARE], api(throw(ValueError())), "server_error"),
        ([MIDDLEWARE], throw(ValueError()), "server_error"),
        ([MIDDLEWARE, f"{__name__}.crashing"], api(), "server_error"),
        ([MIDDLEWARE], api(throw(ServiceUnavailable())), "service_unavailable"),
    ],
    ids=["handler alone", "DRF view", "plain view", "other middleware", "declared"],
)
def test_a_500_is_one_structured_record(send, route, settings, caplog, stack, view, code):
    settings.MIDDLEWARE = stack
    send("GET", route(view) + "?token=x", x_request_id="r1", traceparent=TRACEPARENT)
    [record] = caplog.records
    assert record.request_id == "r1"
    assert record.trace_id == TRACEPARENT
    assert record.code == code
    assert record.method == "GET"
    assert record.path == "/api/it"
    assert caplog.text.count("Traceback (most recent call last)") == 1


def test_what_is_reported_is_one_sentry_event_with_the_request_id():
    # In a process of its own, because the SDK patches Django for good. tox also has version 2.
    command = [sys.executable, "-m", "tests.support.sentry_events"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    expected = {
        "crash": [500, "ValueError"],
        "ServerError": [500, "ServerError"],
        "APIException": [500, "APIException"],
        "inferred": [409, "ProtectedError"],
        "revocations-down": [503, "ServiceUnavailable"],
        "limits-down": [503, "ServiceUnavailable"],
        "Http404": [404],
        "ValidationError": [400],
        "maintenance": [503],
        "plain-crash": [500, "ValueError"],
        "other-middleware": [500, "ValueError"],
    }
    found = json.loads(result.stdout)
    assert found["handler alone"] == expected
    assert found["middleware"] == expected
    both_tags = {"request_id": "theirs", "django_problems.request_id": "ours"}
    assert found["own tag"] == [[both_tags], [both_tags]]


def test_a_receiver_that_fails_does_not_stop_the_answer_or_the_others(answer, signals, caplog):
    heard = []

    async def async_receiver(request, **kwargs):
        heard.append(request.path)

    def failing(**kwargs):
        raise RuntimeError("broken tracker")

    got_request_exception.connect(failing)
    got_request_exception.connect(async_receiver)
    try:
        assert answer(ServerError()).json()["status"] == 500
    finally:
        got_request_exception.disconnect(failing)
        got_request_exception.disconnect(async_receiver)
    assert len(signals) == 1
    assert heard == ["/api/it"]
    assert "broken tracker" in caplog.text


@pytest.mark.once
def test_a_span_has_each_5xx_exception_once_and_no_4xx():
    command = [sys.executable, "-m", "tests.support.spans"]
    found = json.loads(subprocess.check_output(command, cwd=ROOT, stderr=subprocess.DEVNULL))
    in_drf_views = {
        "crash": ["ERROR", "ValueError"],
        "outage": ["ERROR", "OperationalError"],
        "declared-503": ["ERROR", "ServiceUnavailable"],
        "404": ["UNSET"],
        "inferred": ["UNSET"],
        "ServerError": ["ERROR", "ServerError"],
    }
    elsewhere = {
        "plain-crash": ["ERROR", "ValueError"],
        "plain-outage": ["ERROR", "OperationalError"],
        "plain-404": ["UNSET"],
        "outer-crash": ["ERROR", "ValueError"],
        "outer-404": ["UNSET"],
    }
    for entry_point, spans in (
        ("handler alone", in_drf_views),
        ("middleware", in_drf_views | elsewhere),
    ):
        under_wsgi_and_asgi = {name: [span, span] for name, span in spans.items()}
        assert {name: found[f"{name}, {entry_point}"] for name in spans} == under_wsgi_and_asgi


def test_each_bug_of_one_request_is_signalled(rf, monkeypatch):
    # No log record or test client keeps an exception here, so the next may get its address.
    monkeypatch.setattr(logging.getLogger("django.request"), "disabled", True)
    request, heard = rf.get("/api/batch"), []

    def receiver(**kwargs):
        heard.append(sys.exception().args[0])

    got_request_exception.connect(receiver)
    try:
        for number in range(20):
            try:
                raise ValueError(number)
            except ValueError as exc:
                problem_response(request, exc)
    finally:
        got_request_exception.disconnect(receiver)
    assert heard == list(range(20))


def test_the_traceback_that_receivers_get_is_the_views_own(answer, signals):
    answer(KeyError())
    files = [frame.filename for frame in traceback.extract_tb(signals[0].__traceback__)]
    assert not any(name.endswith("report.py") for name in files)


def test_the_test_client_raises_a_crash_that_the_handler_alone_answers(route):
    with pytest.raises(KeyError):
        Client().get(route(api(throw(KeyError()))))


def test_a_span_that_fails_does_not_stop_the_answer(answer, caplog, monkeypatch):
    span = SimpleNamespace(is_recording=lambda: True)
    monkeypatch.setattr("django_problems._flow.report.current_span", lambda: span)
    assert answer(KeyError()).json()["status"] == 500
    assert "could not be recorded on its span" in caplog.text
