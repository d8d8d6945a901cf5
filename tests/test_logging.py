import asyncio
import logging
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.http import HttpResponse, StreamingHttpResponse
from django.test import AsyncClient, Client
from rest_framework.response import Response

from django_problems.exceptions import ServiceUnavailable
from django_problems.logging import RequestIdFilter
from tests.support.processes import ROOT
from tests.support.views import MIDDLEWARE, api, throw
from tests.test_correlation import TRACEPARENT

logger = logging.getLogger("shop")


@pytest.fixture
def lines(caplog, middleware):
    """Each record's message and request id."""
    stamp = RequestIdFilter()
    caplog.handler.addFilter(stamp)
    yield lambda: [(record.getMessage(), record.request_id) for record in caplog.records]
    caplog.handler.removeFilter(stamp)


def test_every_record_of_the_request_has_its_id(send, route, lines):
    def view(request):
        logger.warning("inside")
        return Response(status=404)

    send("GET", route(api(view)), x_request_id="r1")
    logger.warning("after")
    assert lines() == [("inside", "r1"), ("Not Found: /api/it", "r1"), ("after", "-")]


def test_so_do_a_streams(client, route, lines):
    def chunks():
        logger.warning("streaming")
        yield b"a"

    url = route(lambda request: StreamingHttpResponse(chunks()))
    list(client.get(url, headers={"X-Request-ID": "r1"}).streaming_content)
    logger.warning("after")
    assert lines() == [("streaming", "r1"), ("after", "-")]


IDS = [f"r{n}" for n in range(20)]


def test_ids_do_not_cross_between_threads(route, lines):
    together = threading.Barrier(len(IDS), timeout=30)

    def view(request):
        together.wait()
        logger.warning(request.headers["X-Request-ID"])
        return HttpResponse()

    url = route(view)
    with ThreadPoolExecutor(len(IDS)) as pool:
        list(pool.map(lambda id: Client().get(url, headers={"X-Request-ID": id}), IDS))
    assert sorted(lines()) == sorted(zip(IDS, IDS, strict=True))


def test_ids_do_not_cross_between_tasks(route, lines):
    together = asyncio.Barrier(len(IDS))

    async def view(request):
        await together.wait()
        logger.warning(request.headers["X-Request-ID"])
        return HttpResponse()

    async def run(url):
        await asyncio.gather(*(AsyncClient().get(url, headers={"X-Request-ID": id}) for id in IDS))

    asyncio.run(run(route(view)))
    assert sorted(lines()) == sorted(zip(IDS, IDS, strict=True))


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
