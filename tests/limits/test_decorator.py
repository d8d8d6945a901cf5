import pytest
from django.http import Http404, HttpResponse
from django.utils.decorators import method_decorator
from django.views import View
from rest_framework.decorators import api_view
from rest_framework.response import Response
from rest_framework.views import APIView

from django_problems.throttling import ratelimit
from tests.limits.conftest import numbers, throttle
from tests.support.views import throw

once = ratelimit(key="ip", rate="1/m")


def plain(request):
    return HttpResponse()


async def asynchronous(request):
    return HttpResponse()


class Sync(View):
    def get(self, request):
        return HttpResponse()


class Async(View):
    async def get(self, request):
        return HttpResponse()


class Api(APIView):
    throttle_classes = [throttle("50/m")]

    def get(self, request):
        return Response()


def decorated(base, method, name="Decorated", decorators=(once,)):
    cls = type(name, (base,), {})
    for decorator in decorators:
        cls = method_decorator(decorator, name=method)(cls)
    return cls.as_view()


VIEWS = {
    "function": once(plain),
    "async function": once(asynchronous),
    "as_view": once(Sync.as_view()),
    "async as_view": once(Async.as_view()),
    "method": type("Direct", (View,), {"get": once(Sync.get)}).as_view(),
    "async method": type("Direct", (View,), {"get": once(Async.get)}).as_view(),
    "method_decorator": decorated(Sync, "get"),
    "async method_decorator": decorated(Async, "get"),
    "dispatch": decorated(Sync, "dispatch"),
    "async dispatch": decorated(Async, "dispatch"),
    "DRF method": decorated(Api, "get"),
    "DRF dispatch": decorated(Api, "dispatch"),
    "below api_view": api_view()(once(lambda request: Response())),
    "above api_view": once(api_view()(lambda request: Response())),
}


@pytest.mark.parametrize("kind", VIEWS)
def test_every_kind_of_view_without_the_middleware(send, route, kind):
    url = route(VIEWS[kind], "/page")
    first, second = send("GET", url), send("GET", url)
    assert (numbers(first), numbers(second)) == ((200, "1", "0"), (429, "1", "0"))
    assert second.json()["type"] == "/problems/rate_limited"
    assert second.json()["retry_after"] == int(second["Retry-After"])


@pytest.mark.parametrize(
    "make",
    [
        lambda name: decorated(Sync, "dispatch", name),
        lambda name: once(type(name, (Sync,), {}).as_view()),
    ],
    ids=["inherited method", "as_view"],
)
def test_views_do_not_share_a_bucket_by_accident(client, route, make):
    assert [client.get(route(make(name))).status_code for name in "AB"] == [200, 200]


STACK = [ratelimit(rate="1/d"), ratelimit(rate="1/s")]


@pytest.mark.parametrize(
    "view", [STACK[1](STACK[0](plain)), decorated(Sync, "get", decorators=STACK)]
)
def test_the_wait_covers_the_decorators_that_did_not_run(client, route, clock, view):
    url = route(view)
    client.get(url)
    clock.now += int(client.get(url)["Retry-After"])
    assert client.get(url).status_code == 200


def test_without_block_the_view_decides(client, route):
    url = route(ratelimit(rate="1/m", block=False)(lambda request: HttpResponse(request.limited)))
    assert [client.get(url).text for _ in range(2)] == ["False", "True"]


def test_unsafe_methods_only(client, route):
    url = route(ratelimit(rate="0/m", method=ratelimit.UNSAFE)(plain))
    assert (client.get(url).status_code, client.post(url).status_code) == (200, 429)


def test_the_middleware_adds_the_numbers_when_the_view_raises(client, route, middleware):
    assert numbers(client.get(route(once(throw(Http404)), "/page"))) == (404, "1", "0")


def test_a_class_is_refused():
    with pytest.raises(TypeError, match="cannot decorate the class Sync"):
        once(Sync)


def test_a_limit_that_refuses_nothing_does_not_lengthen_the_wait(client, route):
    url = route(ratelimit(key="ip", rate="1/w", block=False)(once(plain)))
    *_, refused = client.get(url), client.get(url)
    assert refused.status_code == 429
    assert int(refused["Retry-After"]) <= 61


def test_a_posted_key_is_read_from_json_and_the_view_still_has_its_body(client, route):
    url = route(ratelimit(key="post:name", rate="1/m")(lambda request: HttpResponse(request.body)))
    bodies = ['{"name": "a"}', '{"name": "b"}', '{"name": "A "}', "{", "[" * 100_000]
    responses = [client.post(url, body, "application/json") for body in bodies]
    assert [each.status_code for each in responses] == [200, 200, 429, 200, 429]
    assert responses[0].content == b'{"name": "a"}'
