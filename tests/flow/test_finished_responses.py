"""Rows 3 to 6 of "Who answers what": which responses are replaced, and which stay."""

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import HttpResponse, JsonResponse
from django.utils.deprecation import MiddlewareMixin
from rest_framework.response import Response

from django_problems._request import current_state, get_state
from django_problems.exceptions import Conflict
from tests.support.views import MIDDLEWARE, api, throw

pytestmark = pytest.mark.usefixtures("middleware")

PROBLEM = "application/problem+json"
ASKING = f"application/json, {PROBLEM}"
A_FILE = {"Content-Disposition": "attachment"}


def sending(*args, cls=HttpResponse, **options):
    return lambda request: cls(*args, status=404, **options)


@pytest.mark.parametrize(
    ("view", "accept", "is_replaced"),
    [
        pytest.param(sending("<p>Ours"), "text/html", False, id="a view's page"),
        pytest.param(sending(), "text/html", True, id="an empty page"),
        pytest.param(None, "text/html", True, id="Django's page"),
        pytest.param(sending(content_type="text/csv"), "*/*", True, id="an empty body"),
        pytest.param(api(sending({}, cls=JsonResponse)), ASKING, True, id="a DRF view's JSON"),
        pytest.param(sending({}, cls=JsonResponse), ASKING, False, id="a plain view's JSON"),
        pytest.param(api(sending("a,b", "text/csv")), ASKING, False, id="a DRF view's CSV"),
        pytest.param(
            api(sending({}, cls=JsonResponse, headers=A_FILE)), ASKING, False, id="a file"
        ),
    ],
)
def test_which_responses_are_replaced(client, route, view, accept, is_replaced):
    response = client.get(route(view) if view else "/api/nowhere", headers={"Accept": accept})
    assert hasattr(response, "_problem") is is_replaced


class Own(MiddlewareMixin):
    def process_request(self, request):
        if "problem" in request.GET:
            raise Conflict
        if "page" in request.GET:
            return HttpResponse("<p>Ours", status=404)
        return None

    def process_view(self, request, *args):
        if "denied" in request.GET:
            raise PermissionDenied

    def process_exception(self, request, exception):
        return HttpResponse("<p>Sorry", status=500)

    def process_response(self, request, response):
        if "fail" in request.GET:
            response.status_code = 409
        return response


class TestWithOtherMiddleware:
    @pytest.fixture(autouse=True)
    def _listed(self, settings, middleware):
        settings.MIDDLEWARE = [MIDDLEWARE, f"{__name__}.Own"]

    @pytest.mark.parametrize("query", ["page", "denied"])
    def test_a_page_that_is_no_views_is_replaced(self, client, route, query):
        response = client.get(f"{route(api())}?{query}", headers={"Accept": "text/html"})
        assert hasattr(response, "_problem")

    def test_its_page_for_a_crash_is_replaced_for_a_browser_too(self, client, route):
        response = client.get(route(api(throw(KeyError()))), headers={"Accept": "text/html"})
        assert hasattr(response, "_problem")

    def test_its_problem_is_one_on_an_ordinary_page(self, client):
        assert client.get("/page?problem").status_code == 409

    def test_a_success_whose_status_it_has_changed_keeps_its_body(self, client, route):
        response = client.get(route(api()) + "?fail", headers={"Accept": ASKING})
        assert response.json() == {"ok": True}


def test_a_crash_leaves_the_view_and_does_not_come_back_to_it(client, route):
    finalized = []
    view = api(throw(KeyError()), finalize_response=lambda *args: finalized.append(args))
    assert client.get(route(view)).status_code == 500
    assert finalized == []


def test_a_drf_view_that_a_page_calls_finishes_its_own_problem(client, route):
    inner = api(throw(ValidationError("No.")))
    assert client.get(route(lambda request: inner(request), "/page")).status_code == 400


def test_after_its_request_the_middleware_is_not_waited_for(rf):
    earlier = rf.get("/")
    get_state(earlier).finish()
    token = current_state.set(get_state(earlier))
    try:
        assert isinstance(api(throw(ValidationError("No.")))(rf.get("/")), Response)
    finally:
        current_state.reset(token)


@pytest.mark.parametrize(("url", "propagates"), [("/page", False), ("/api/it", True)])
def test_an_exception_past_django_goes_on_to_the_server(
    client, route, settings, monkeypatch, url, propagates
):
    settings.DEBUG_PROPAGATE_EXCEPTIONS = propagates
    monkeypatch.setattr("tests.urls.handler500", throw(KeyError()), raising=False)
    with pytest.raises(KeyError):
        client.get(route(throw(KeyError()), url))
