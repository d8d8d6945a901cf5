import asyncio
import logging
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.http import HttpResponse, StreamingHttpResponse
from django.test import AsyncClient, Client
from rest_framework.response import Response

from django_problems.logging import RequestIdFilter
from tests.support.views import api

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
