"""With the middleware, an exception that stock DRF lets out still leaves the view."""

from functools import partial

import pytest
from django.core.cache import caches
from django.core.exceptions import ValidationError
from django.db import connections, transaction
from django.db.models import ProtectedError
from django.http import Http404, HttpResponse, JsonResponse
from django.template import engines
from django.template.response import SimpleTemplateResponse
from django.test import Client
from django.utils.deprecation import MiddlewareMixin
from django.views.decorators.cache import cache_control
from rest_framework.renderers import JSONRenderer
from rest_framework.response import Response
from rest_framework.views import APIView

from django_problems.exceptions import Conflict, ServerError
from django_problems.handlers import exception_handler
from tests.shop.models import Shelf
from tests.support.checks import findings
from tests.support.views import MIDDLEWARE, api, throw


def no():
    return ValidationError("No.")


@pytest.mark.usefixtures("either_entry_point")
@pytest.mark.parametrize("makes_a_new_response", [False, True])
def test_a_handler_that_wraps_ours_runs_once_and_has_its_way(answer, makes_a_new_response):
    calls = []

    def wrapper(exc, context):
        calls.append(exc)
        response = exception_handler(exc, context)
        response.data["wrapped"] = True
        return Response(response.data, 422) if makes_a_new_response else response

    response = answer(exc := no(), get_exception_handler=lambda view: wrapper)
    assert response.status_code == (422 if makes_a_new_response else 400)
    assert calls == [exc]
    assert response.json()["wrapped"] is True


@pytest.mark.django_db(transaction=True)
@pytest.mark.usefixtures("either_entry_point")
@pytest.mark.parametrize("atomic_requests", [False, True])
@pytest.mark.parametrize("exc_class", [ServerError, partial(ProtectedError, "No.", set())], ids=["500", "inferred"])  # fmt: skip
def test_a_response_of_the_wrappers_own_is_reported_once_and_not_cached(
    client, route, monkeypatch, caplog, signals, atomic_requests, exc_class
):
    def wrapper(exc, context):
        response = exception_handler(exc, context)
        return Response({"error": response.data}, response.status_code)

    monkeypatch.setitem(connections.settings["default"], "ATOMIC_REQUESTS", atomic_requests)
    view = api(throw(exc_class()), get_exception_handler=lambda view: wrapper)
    response = client.get(route(cache_control(public=True, max_age=60)(view)))
    [record] = caplog.records
    assert record.levelname == "ERROR"
    assert [record.exc_info[1]] == signals
    assert response["Cache-Control"] == "no-store"


def test_the_handler_alone_saves_no_session_that_stock_drf_would_not(client, route, settings):
    def view(request):
        request.session["paid"] = True
        raise no()

    settings.SESSION_ENGINE = "django.contrib.sessions.backends.cache"
    settings.MIDDLEWARE = ["django.contrib.sessions.middleware.SessionMiddleware"]
    response = client.post(route(api(view)))
    assert response.status_code == 400
    assert dict(response.cookies) == {}


def test_the_views_headers_and_the_browsable_api(answer, middleware):
    def finalize_response(view, request, response):
        response["X-Own"] = "yes"
        return APIView.finalize_response(view, request, response)

    response = answer(no(), finalize_response=finalize_response)
    assert response["X-Own"] == "yes"
    assert "GET" in response["Allow"]
    page = answer(no(), headers={"Accept": "text/html"})
    assert page.status_code == 400
    assert "Django REST framework" in page.text
    assert "No." in page.text


class Logging(MiddlewareMixin):
    statuses = []

    def process_response(self, request, response):
        self.statuses.append(response.status_code)
        return response


@pytest.mark.parametrize(("changes_session", "seen"), [(False, 400), (True, 500)])
def test_other_middleware_sees_the_real_status_unless_it_has_something_to_save(
    send, route, settings, changes_session, seen
):
    def view(request):
        if changes_session:
            request.session["paid"] = True
        raise ValidationError("No.")

    settings.SESSION_ENGINE = "django.contrib.sessions.backends.cache"
    sessions = "django.contrib.sessions.middleware.SessionMiddleware"
    settings.MIDDLEWARE = [MIDDLEWARE, sessions, f"{__name__}.Logging"]
    response = send("POST", route(api(view)))
    assert response.status_code == 400
    assert response.json()["status"] == 400
    assert dict(response.cookies) == {}
    assert Logging.statuses.pop() == seen


def rolling_back_on_5xx(get_response):
    def middleware(request):
        with transaction.atomic():
            response = get_response(request)
            if response.status_code >= 500:
                transaction.set_rollback(True)
            return response

    return middleware


@pytest.mark.django_db(transaction=True)
def test_a_transaction_of_middleware_ahead_of_ours_rolls_back(send, route, settings):
    settings.MIDDLEWARE = [f"{__name__}.rolling_back_on_5xx", MIDDLEWARE]
    view = api(lambda request: (Shelf.objects.create(slug="a"), throw(no())(request)))
    assert send("POST", route(view)).status_code == 400
    assert Shelf.objects.count() == 0


@pytest.mark.django_db(transaction=True)
@pytest.mark.usefixtures("either_entry_point")
@pytest.mark.parametrize("transaction_of", ["the view", "nobody"])
@pytest.mark.parametrize(
    "callback",
    [lambda: caches["redis"].get("a"), lambda: throw(Conflict())(None), lambda: throw(no())(None)],
    ids=["outage", "problem", "ValidationError"],
)
def test_an_exception_from_on_commit_is_a_500(client, route, use_redis, signals, callback, transaction_of):  # fmt: skip
    def view(request):
        Shelf.objects.create(slug="a")
        transaction.on_commit(callback)

    use_redis()
    url = route(api(transaction.atomic(view) if transaction_of == "the view" else view))
    response = client.post(url)
    assert response.json()["type"] == "/problems/server_error"
    assert response.get("Retry-After") is None
    assert len(signals) == 1
    assert Shelf.objects.count() == 1


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("exc", [Http404(), Conflict(), no()], ids=repr)
def test_also_after_the_commit_of_atomic_requests(client, route, middleware, monkeypatch, signals, exc):  # fmt: skip
    monkeypatch.setitem(connections.settings["default"], "ATOMIC_REQUESTS", True)
    view = api(lambda request: Response(transaction.on_commit(lambda: throw(exc)(None))))
    assert client.post(route(view)).json()["status"] == 500
    assert signals == [exc]


class AnsweringCrashes(MiddlewareMixin):
    """As NetBox's does."""

    status, sends_signal = 500, False

    def process_exception(self, request, exception):
        if self.sends_signal:
            from django.core.signals import got_request_exception

            got_request_exception.send(sender=type(self), request=request)
        return JsonResponse({"error": str(exception)}, status=self.status)


class TestAProjectsProcessException:
    @pytest.fixture(autouse=True)
    def _stack(self, settings):
        settings.MIDDLEWARE = [MIDDLEWARE, f"{__name__}.AnsweringCrashes"]

    @pytest.mark.parametrize("view", [api(throw(KeyError("why"))), throw(KeyError("why"))], ids=["DRF", "plain"])  # fmt: skip
    def test_the_cause_of_a_body_that_we_replace_is_logged(self, send, route, monkeypatch, signals, caplog, view):  # fmt: skip
        monkeypatch.setattr(AnsweringCrashes, "sends_signal", True)
        assert send("GET", route(view)).json()["type"] == "/problems/server_error"
        [record] = caplog.records
        assert record.levelname == "ERROR"
        assert signals == [record.exc_info[1]]

    def test_a_crash_that_it_does_not_signal_keeps_its_body_and_is_heard(self, route, signals, caplog):  # fmt: skip
        response = Client().get(route(api(throw(KeyError("why")))))
        assert response.json() == {"error": "'why'"}
        assert signals == [caplog.records[0].exc_info[1]]

    def test_its_500_for_what_is_no_bug_becomes_the_problem(self, answer, signals):
        assert answer(no()).json()["detail"] == "No."
        assert signals == []

    def test_an_answer_of_its_own_stays(self, answer, monkeypatch, signals):
        monkeypatch.setattr(AnsweringCrashes, "status", 418)
        assert answer(no()).json() == {"error": "['No.']"}
        assert signals == []

    def test_a_check_asks_for_the_middleware(self, settings, configure):
        assert findings() == []
        settings.MIDDLEWARE = settings.MIDDLEWARE[1:]
        [finding] = findings()
        assert finding.startswith(f"W008 {__name__}.AnsweringCrashes has a process_exception()")
        configure(FORMAT=None)
        assert findings() == []


@pytest.mark.django_db(transaction=True)
def test_a_transaction_ahead_of_ours_commits_after_an_error_that_a_view_returns(
    client, route, settings
):
    def view(request):
        Shelf.objects.create(slug="a")
        return HttpResponse(status=404)

    settings.MIDDLEWARE = [f"{__name__}.rolling_back_on_5xx", MIDDLEWARE]
    assert client.get(route(view)).json()["status"] == 404
    assert Shelf.objects.count() == 1


def test_a_plain_views_problem_is_one_where_the_format_is_none(
    client, route, configure, middleware
):
    configure(FORMAT=None)
    assert client.get(route(throw(Conflict()))).json()["type"] == "/problems/conflict"


def test_a_template_with_an_error_status_is_an_error_page(client, route, middleware):
    template = engines["django"].from_string("<h1>Gone</h1>")
    url = route(lambda request: SimpleTemplateResponse(template, status=404))
    assert client.get(url).json()["type"] == "/problems/not_found"


def test_a_response_that_a_plain_view_renders_with_drf_stays(client, route, middleware):
    def view(request):
        response = Response({"down": True}, 503)
        response.accepted_renderer, response.renderer_context = JSONRenderer(), {}
        response.accepted_media_type = "application/json"
        return response

    assert client.get(route(view)).json() == {"down": True}


@pytest.mark.parametrize("exc", [Conflict(), no()], ids=["answered in the view", "let out"])
def test_a_finished_problem_takes_no_more_work(send, route, middleware, monkeypatch, exc):
    """Under ASGI, that work would take a thread."""
    monkeypatch.setattr("django_problems.middleware.final_response", None)
    assert send("GET", route(api(throw(exc)))).status_code < 500
