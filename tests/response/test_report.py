import json
import subprocess
import sys

import pytest
from django.core import exceptions as django

from django_problems.exceptions import ServiceUnavailable
from tests.support.processes import ROOT
from tests.support.samples import TRACEPARENT
from tests.support.views import MIDDLEWARE, api, throw


def test_suspicious_operations_reach_the_security_log(answer, caplog):
    answer(django.SuspiciousFileOperation("100%s\nforged"))
    [record] = caplog.records
    assert (record.name, record.levelname) == ("django.security.SuspiciousFileOperation", "ERROR")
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
    assert (record.request_id, record.trace_id, record.code) == ("r1", TRACEPARENT, code)
    assert (record.method, record.path) == ("GET", "/api/it")
    assert caplog.text.count("Traceback (most recent call last)") == 1


def test_a_500_is_one_sentry_event():
    # In a process of its own, because the SDK patches Django for good.
    command = [sys.executable, "-m", "tests.support.sentry_events"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.stdout.splitlines() == [
        "handler alone: 500 ['ValueError']",
        "DRF view: 500 ['ValueError']",
        "plain view: 500 ['ValueError']",
        "other middleware: 500 ['ValueError']",
        "not a bug: 404 []",
    ], result.stderr


@pytest.mark.once
def test_a_span_has_each_5xx_exception_once_and_no_4xx():
    command = [sys.executable, "-m", "tests.support.spans"]
    found = json.loads(subprocess.check_output(command, cwd=ROOT, stderr=subprocess.DEVNULL))
    in_drf_views = {
        "crash": ["ERROR", "ValueError"],
        "outage": ["ERROR", "OperationalError"],
        "declared-503": ["ERROR", "ServiceUnavailable"],
        "404": ["UNSET"],
    }
    elsewhere = {
        "plain-crash": ["ERROR", "ValueError"],
        "plain-outage": ["ERROR", "OperationalError"],
        "plain-404": ["UNSET"],
        "outer-crash": ["ERROR", "ValueError"],
        "outer-404": ["UNSET"],
    }
    for door, spans in (("handler alone", in_drf_views), ("middleware", in_drf_views | elsewhere)):
        under_wsgi_and_asgi = {name: [span, span] for name, span in spans.items()}
        assert {name: found[f"{name}, {door}"] for name in spans} == under_wsgi_and_asgi
