import pytest
from django.http import HttpResponse, JsonResponse
from rest_framework import serializers
from rest_framework.renderers import JSONRenderer, StaticHTMLRenderer
from rest_framework.response import Response

from django_problems.exceptions import Conflict
from django_problems.testing import assert_problem
from tests.support.views import MIDDLEWARE, api


@pytest.fixture
def returned(client, route, middleware):
    def get(data, status, **options):
        return client.get(route(api(lambda request: Response(data, status, **options))))

    return get


class Named(serializers.Serializer):
    name = serializers.CharField(max_length=2)


def errors_of(data):
    serializer = Named(data=data)
    serializer.is_valid()
    return serializer.errors


@pytest.mark.parametrize(
    ("data", "status", "expected"),
    [
        ({"detail": "Unpaid.", "invoice": 7}, 402, {"type": "about:blank", "detail": "Unpaid.", "invoice": 7}),
        ({"error": "No."}, 400, {"type": "/problems/invalid_request", "detail": "No."}),
        ({"status": "down", "code": 3}, 503, {"status": 503, "data": {"status": "down", "code": 3}}),
        ("Just text \ud800", 409, {"detail": "Just text \ud800"}),
        ([1, 2], 409, {"data": [1, 2]}),
        ({"taken": ["a", "b"]}, 409, {"taken": ["a", "b"], "errors": None}),
        (Named({"name": "ab"}).data, 400, {"name": "ab", "errors": None}),
    ],
)  # fmt: skip
def test_returned_data_is_kept(returned, data, status, expected):
    body = returned(data, status).json()
    assert {name: body.get(name) for name in expected} == expected


@pytest.mark.parametrize(
    ("data", "args"),
    [
        (errors_of({"name": "abc"}), {"max_length": 2, "variant": "characters"}),
        (
            {"message": "Check it.", "errors": errors_of({"name": "abc"})},
            {"max_length": 2, "variant": "characters"},
        ),
        ({"name": ["By hand."]}, None),
    ],
    ids=["serializer.errors", "nested", "by hand"],
)
def test_returned_errors_become_field_errors(returned, data, args):
    [error] = returned(data, 400).json()["errors"]
    assert (error["field"], error.get("i18n_args")) == ("name", args)


@pytest.mark.parametrize(
    "data",
    [
        {"error": True, "msg": "Not now."},
        {"errorMessage": "Not now."},
        {"error_description": "Not now."},
        {"Message": "Not now."},
        {"reason": "Not now."},
        {"reason": "too_late", "description": "Not now."},
        {"messages": ["Not", "now."]},
        {"non_field_errors": ["Not now."]},
        {"error": {"number": 7, "message": "Not now."}},
    ],
    ids=str,
)
def test_a_message_under_another_name_is_the_detail_and_stays_a_member(returned, data):
    body = returned(data, 403).json()
    assert body["detail"] == "Not now."
    assert data.items() <= body.items()


class Described(serializers.Serializer):
    description = serializers.CharField()


@pytest.mark.parametrize(
    "data",
    [
        {"reason": "QUOTA_EXCEEDED"},
        {"msg": ""},
        {"msg": 7},
        Described({"description": "A hat."}).data,
    ],
    ids=["a code", "empty", "a number", "a resource"],
)
def test_what_is_no_message_leaves_the_usual_detail(returned, data):
    assert returned(data, 403).json()["detail"] == "You are not allowed to do this."


def test_a_returned_retry_after_reaches_the_body(returned):
    assert returned(None, 503, headers={"Retry-After": "7"}).json()["retry_after"] == 7


def test_a_views_own_problem_or_page_is_left(returned, client, route):
    assert returned({"a": 1}, 400, content_type="application/problem+json").json() == {"a": 1}
    view = api(lambda request: Response("<p>Oh", 422), renderer_classes=[StaticHTMLRenderer])
    assert client.get(route(view)).content == b"<p>Oh"


ASKING = "application/json, application/problem+json"


def json_response(request):
    response = JsonResponse({"message": "Late." * 50, "days": 3}, status=409)
    response.set_cookie("seen", "yes")
    return response


@pytest.mark.parametrize("encoding", ["identity", "gzip"])
def test_a_drf_views_json_response_is_a_problem_for_a_client_that_asks(send, route, settings, encoding):  # fmt: skip
    settings.MIDDLEWARE = [MIDDLEWARE, "django.middleware.gzip.GZipMiddleware"]
    response = send("GET", route(api(json_response)), accept=ASKING, accept_encoding=encoding)
    assert_problem(response, Conflict, detail="Late." * 50, days=3)
    assert (response.json()["days"], response.cookies["seen"].value) == (3, "yes")


@pytest.mark.parametrize(
    ("view", "accept"),
    [
        (api(json_response), "application/json"),
        (json_response, ASKING),
        (api(lambda r: HttpResponse("{", "application/json", 409)), ASKING),
        (api(lambda r: HttpResponse("{}", "application/problem+json", 409)), ASKING),
    ],
    ids=["does not ask", "plain view", "not JSON", "a problem already"],
)
def test_other_json_stays(client, route, middleware, view, accept):
    assert not hasattr(client.get(route(view), headers={"Accept": accept}), "data")


def test_a_cache_learns_that_accept_matters(client, route, middleware):
    view = api(json_response, renderer_classes=[JSONRenderer])
    assert client.get(route(view))["Vary"] == "Accept"


@pytest.mark.parametrize("name", ["errors", "error", "detail", "messages", "error_messages"])
def test_a_list_of_messages_is_not_a_field(client, route, middleware, name):
    url = route(api(lambda request: Response({name: ["The card was declined."]}, 400)))
    body = client.get(url).json()
    assert body["type"] == "/problems/validation_error"
    assert body["detail"] == "The card was declined."
    assert [error.get("field") for error in body["errors"]] == [None]


def test_a_list_of_messages_beside_a_field(client, route, middleware):
    url = route(api(lambda request: Response({"errors": ["Declined."], "cvc": ["Short."]}, 400)))
    errors = client.get(url).json()["errors"]
    assert [(error.get("field"), error["description"]) for error in errors] == [
        (None, "Declined."),
        ("cvc", "Short."),
    ]


@pytest.mark.parametrize("copy", [lambda errors: errors, dict], ids=["as they are", "copied"])
def test_a_serializers_field_of_such_a_name_stays_a_field(client, route, middleware, copy):
    serializer = type("Log", (serializers.Serializer,), {"messages": serializers.CharField()})(
        data={}
    )
    serializer.is_valid()
    url = route(api(lambda request: Response(copy(serializer.errors), 400)))
    assert [error["field"] for error in client.get(url).json()["errors"]] == ["messages"]


@pytest.mark.parametrize("others", [{}, {"name": ["Taken."]}])
def test_an_empty_list_is_data(client, route, middleware, others):
    body = client.get(route(api(lambda request: Response({"clashes": [], **others}, 400)))).json()
    assert body["type"] == "/problems/validation_error"
    assert body["clashes"] == []
