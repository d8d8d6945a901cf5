"""One request in which an exception is caught, and something else fails or answers after it."""

import pytest
from django.core.exceptions import ValidationError
from django.http import Http404, HttpResponse
from django.utils.deprecation import MiddlewareMixin
from rest_framework.exceptions import NotFound
from rest_framework.response import Response
from rest_framework.views import APIView

from django_problems.exceptions import Conflict, ServerError
from django_problems.handlers import exception_handler, problem_response
from tests.support.views import MIDDLEWARE, api, throw

pytestmark = pytest.mark.usefixtures("middleware")


class First(APIView):
    def get(self, request):
        raise ValidationError("First.")


def wrapped_by(finish):
    def wrapper(exc, context):
        return finish(exception_handler(exc, context))

    return type("Wrapped", (First,), {"get_exception_handler": lambda self: wrapper})


def then_raising(inner, exc):
    """A plain view that calls another view, and raises this whatever became of that."""

    def view(request):
        try:
            inner(request)
        finally:
            raise exc

    return view


def test_a_later_exception_is_answered_and_not_the_one_that_was_caught(client, route):
    response = client.get(route(then_raising(First.as_view(), Http404("Second."))))
    assert response.json()["detail"] == "Second."


def test_a_later_problem_is_not_in_the_format_of_the_view_that_was_called(client, route):
    inner = api(throw(NotFound()), problem_format=property(lambda self: "envelope"))
    assert client.get(route(then_raising(inner, Conflict()))).json()["type"] == "/problems/conflict"


@pytest.mark.parametrize(
    "inner", [First, wrapped_by(throw(AttributeError))], ids=["plain", "failing wrapper"]
)
def test_a_later_crash_is_not_hidden_by_the_exception_that_was_caught(
    client, route, signals, inner
):
    assert client.get(route(then_raising(inner.as_view(), KeyError()))).status_code == 500
    assert list(map(type, signals)) == [KeyError]


def test_a_crash_in_handle_exception_is_not_taken_for_a_wrappers(client, route, signals):
    class View(First):
        def handle_exception(self, exc):
            try:
                return super().handle_exception(exc)
            except ValidationError:
                raise KeyError from None

    assert client.get(route(View.as_view())).status_code == 500
    assert list(map(type, signals)) == [KeyError]


def test_a_wrapper_may_raise_a_problem_of_its_own(client, route):
    response = client.get(route(wrapped_by(throw(Conflict("Second."))).as_view()))
    assert response.json()["detail"] == "Second."


@pytest.mark.parametrize(("other", "detail"), [(None, "First."), (ValidationError("Second."), "Second.")])  # fmt: skip
def test_a_dispatch_that_catches_and_asks_again(client, route, other, detail):
    finished = []

    class View(wrapped_by(lambda response: finished.append(response.data["detail"]) or response)):
        def dispatch(self, request):
            try:
                return super().dispatch(request)
            except ValidationError as exc:
                return self.handle_exception(other or exc)

    assert client.get(route(View.as_view())).json()["detail"] == detail
    assert finished.count(detail) == 1


def test_the_outer_of_two_views_finishes_the_answer(client, route):
    outer = api(
        lambda request: First.as_view()(request._request), default_response_headers={"A": "b"}
    )
    assert client.get(route(outer))["A"] == "b"


def test_a_handler_call_without_the_view_is_about_its_own_exception(client, route):
    def view(request):
        with pytest.raises(ValidationError):
            First.as_view()(request._request)
        return Response(exception_handler(NotFound(), {"request": request}).data)

    assert client.get(route(api(view))).json()["type"] == "/problems/not_found"


def test_a_handler_call_in_finalize_response_is_about_its_own_exception(client, route):
    class View(First):
        def finalize_response(self, request, response):
            other = exception_handler(NotFound(), self.get_exception_handler_context())
            response["Other"] = other.status_code
            return super().finalize_response(request, response)

    assert client.get(route(View.as_view()))["Other"] == "404"


class AnswersCrashes(MiddlewareMixin):
    def process_exception(self, request, exception):
        return problem_response(request, ServerError("Call us."))


def test_a_crash_that_other_middleware_answers_with_a_problem_is_still_reported(
    client, route, settings, signals
):
    settings.MIDDLEWARE = [MIDDLEWARE, f"{__name__}.AnswersCrashes"]
    assert client.get(route(api(throw(KeyError())))).json()["detail"] == "Call us."
    assert list(map(type, signals)) == [ServerError, KeyError]


class Crashes(MiddlewareMixin):
    def process_response(self, request, response):
        raise KeyError


class TestWhileOtherMiddlewareSeesA500:
    @pytest.fixture(autouse=True)
    def _sessions(self, settings, middleware):
        settings.SESSION_ENGINE = "django.contrib.sessions.backends.cache"
        settings.MIDDLEWARE = [MIDDLEWARE, "django.contrib.sessions.middleware.SessionMiddleware"]

    def view(self, change=lambda response: response):
        class View(APIView):
            def get(self, request):
                request.session["paid"] = True
                raise ValidationError("First.")

            def handle_exception(self, exc):
                return change(super().handle_exception(exc))

        return View.as_view()

    def test_the_problem_is_held_as_it_is(self, client, route):
        body = client.get(route(self.view())).json()
        assert body["type"] == "/problems/validation_error"
        assert "data" not in body

    @pytest.mark.parametrize(
        ("own", "media_type"),
        [
            (lambda: Response({"detail": "Ours."}, 409), "application/problem+json"),
            (lambda: Response({"detail": "Ours."}), "application/json"),
            (lambda: HttpResponse("Ours.", "text/csv", 409), "text/csv"),
        ],
        ids=["an error", "a success", "not DRF's"],
    )
    def test_a_response_of_the_views_own(self, client, route, own, media_type):
        response = client.get(route(self.view(lambda problem: own())))
        assert response["Content-Type"] == media_type
        assert "Ours." in response.text

    def test_a_crash_in_that_middleware_replaces_the_problem(self, client, route, settings):
        settings.MIDDLEWARE = [*settings.MIDDLEWARE, f"{__name__}.Crashes"]
        assert client.get(route(self.view())).status_code == 500
