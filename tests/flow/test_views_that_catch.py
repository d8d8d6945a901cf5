"""Views with exception handling of their own. Each is compared with stock DRF."""

import pytest
from django.contrib.sessions.backends.cache import SessionStore
from django.core.exceptions import ValidationError
from django.db import IntegrityError, connections, transaction
from django.db.transaction import TransactionManagementError
from django.http import HttpResponse
from django.utils import translation
from rest_framework.exceptions import NotFound
from rest_framework.renderers import JSONRenderer
from rest_framework.response import Response
from rest_framework.settings import api_settings
from rest_framework.views import APIView
from rest_framework_tracking.base_mixins import BaseLoggingMixin

from django_problems.handlers import exception_handler
from tests.shop.models import Shelf
from tests.support.views import MIDDLEWARE, api, throw

pytestmark = pytest.mark.django_db(transaction=True, databases="__all__")

SESSIONS = "django.contrib.sessions.middleware.SessionMiddleware"


@pytest.fixture(autouse=True)
def _project(route_to, alias, settings):
    route_to(alias)
    settings.SESSION_ENGINE = "django.contrib.sessions.backends.cache"


@pytest.fixture
def atomic_requests(monkeypatch, alias):
    monkeypatch.setitem(connections.settings[alias], "ATOMIC_REQUESTS", True)


def slugs():
    return sorted(Shelf.objects.values_list("slug", flat=True))


class Duplicating(APIView):
    def post(self, request):
        Shelf.objects.create(slug="a")
        Shelf.objects.create(slug="a")


def passing_on(exc, context):
    return exception_handler(exc, context)


@pytest.mark.usefixtures("middleware", "atomic_requests")
@pytest.mark.parametrize("handler", [exception_handler, passing_on], ids=["ours", "wrapped"])
def test_a_dispatch_that_calls_handle_exception_again(client, route, signals, handler):
    class View(Duplicating):
        def get_exception_handler(self):
            return handler

        def dispatch(self, request):
            try:
                return super().dispatch(request)
            except Exception as exc:
                return self.handle_exception(exc)

    assert client.post(route(View.as_view())).status_code == 409
    assert slugs() == []
    assert list(map(type, signals)) == [IntegrityError]


@pytest.mark.usefixtures("either_entry_point", "atomic_requests")
def test_a_wrapper_that_passes_no_context(client, route):
    class View(Duplicating):
        def get_exception_handler(self):
            return lambda exc, context: exception_handler(exc, {})

        def post(self, request):
            Shelf.objects.create(slug="half")
            raise ValidationError("No.")

    assert client.post(route(View.as_view())).status_code == 400
    assert slugs() == []


@pytest.mark.usefixtures("middleware", "atomic_requests")
@pytest.mark.parametrize(
    ("finish", "failures"),
    [
        (lambda exc, response: Shelf.objects.count(), [TransactionManagementError]),
        (lambda exc, response: exc.default_code, [AttributeError]),
        (lambda exc, response: None, []),
    ],
    ids=["a query", "an attribute", "no answer"],
)
def test_a_wrapper_that_fails_does_not_hide_the_cause(
    client, route, signals, caplog, finish, failures
):
    calls = []

    def wrapper(exc, context):
        calls.append(type(exc))
        response = exception_handler(exc, context)
        return response and finish(exc, response)

    class View(Duplicating):
        def get_exception_handler(self):
            return wrapper

    assert client.post(route(View.as_view())).json()["status"] == 409
    assert calls == [IntegrityError]
    assert list(map(type, signals)) == [IntegrityError]
    assert [record.exc_info[0] for record in caplog.records] == [*failures, IntegrityError]
    assert slugs() == []


@pytest.mark.usefixtures("either_entry_point", "atomic_requests")
def test_a_view_that_returns_the_handlers_response_is_rolled_back(client, route, stock):
    def view(request):
        try:
            Shelf.objects.create(slug="half")
            raise ValidationError("No.")
        except ValidationError as exc:
            return api_settings.EXCEPTION_HANDLER(exc, request.parser_context)

    url = route(api(view))
    with stock():
        client.post(url)
    assert slugs() == []
    assert client.post(url).status_code == 400
    assert slugs() == []


@pytest.mark.usefixtures("either_entry_point")
def test_an_exception_that_is_worded_and_then_raised_is_reported_once(
    client, route, signals, caplog
):
    def view(request):
        failures = []
        for _ in range(2):
            try:
                Duplicating().post(request)
            except IntegrityError as exc:
                exception_handler(exc, request.parser_context)
                failures.append(exc)
        raise failures[0]

    assert client.post(route(api(view))).status_code == 409
    assert len(signals) == 2
    assert [record.exc_info[1] for record in caplog.records if record.exc_info] == signals


@pytest.mark.usefixtures("middleware")
def test_an_except_around_handle_exception_runs_once(client, route):
    caught = []

    class View(Duplicating):
        def handle_exception(self, exc):
            try:
                response = super().handle_exception(exc)
            except Exception as unhandled:
                caught.append(type(unhandled))
                raise
            response["X-Own"] = "yes"
            return response

    response = client.post(route(View.as_view()))
    assert caught == [IntegrityError]
    assert response.status_code == 409
    assert response["X-Own"] == "yes"


@pytest.mark.usefixtures("middleware", "atomic_requests")
def test_finalize_response_runs_after_the_rollback(client, route):
    class View(Duplicating):
        def finalize_response(self, request, response):
            response["X-Rows"] = Shelf.objects.count()
            return super().finalize_response(request, response)

    assert client.post(route(View.as_view()))["X-Rows"] == "0"


@pytest.mark.usefixtures("either_entry_point")
def test_a_finalize_response_that_fails_does_not_hide_the_cause(client, route, signals, caplog):
    class View(Duplicating):
        def finalize_response(self, request, response):
            return self.never_set

    response = client.post(route(View.as_view()))
    logged = {record.name: record.exc_info[0] for record in caplog.records}
    assert response.json()["status"] == 409
    assert list(map(type, signals)) == [IntegrityError]
    assert logged == {"django.request": IntegrityError, "django_problems": AttributeError}


@pytest.mark.usefixtures("middleware")
def test_the_answer_has_the_language_that_a_decorator_chose(client, route):
    view = translation.override("de")(Duplicating.as_view())
    assert client.post(route(view)).json()["title"] == "Konflikt"


@pytest.mark.usefixtures("middleware")
@pytest.mark.parametrize("own", [HttpResponse, Response])
def test_a_view_that_catches_another_views_exception_keeps_its_500(send, route, signals, own):
    def outer(request):
        try:
            return Duplicating.as_view()(request._request)
        except IntegrityError:
            return own("The import failed.", status=500)

    response = send("POST", route(api(outer)))
    assert response.status_code == 500
    assert response.json()["detail"] == "The import failed."
    assert signals == []


@pytest.mark.usefixtures("either_entry_point")
class TestABatch:
    @pytest.fixture
    def batch(self, alias):
        @transaction.atomic(alias)
        def bulk_dispatch(request):  # Its name must not make it a view's dispatch().
            statuses = []
            for slug in ("a", "b", "a"):
                try:
                    with transaction.atomic(alias):
                        Shelf.objects.create(slug=slug)
                    statuses.append(201)
                except IntegrityError as exc:
                    worded = api_settings.EXCEPTION_HANDLER(exc, request.parser_context)
                    statuses.append(worded.status_code if worded else None)
            return Response(statuses)

        return bulk_dispatch

    def test_it_keeps_its_rows_as_in_stock_drf(self, client, route, stock, signals, batch):
        url = route(api(batch))
        with stock():
            assert client.post(url).json() == [201, 201, None]
        assert slugs() == ["a", "b"]
        Shelf.objects.all().delete()

        assert client.post(url).json() == [201, 201, 409]
        assert slugs() == ["a", "b"]
        assert list(map(type, signals)) == [IntegrityError]

    def test_it_may_have_more_failed_items_than_python_has_frames(self, client, route):
        def view(request):
            for _ in range(1100):
                exception_handler(ValidationError("No."), request.parser_context)
            return Response(status=207)

        assert client.post(route(api(view))).status_code == 207

    def test_it_keeps_its_renderer(self, client, route, batch):
        renderer = type("Own", (JSONRenderer,), {"media_type": "application/vnd.shop+json"})
        response = client.post(route(api(batch, renderer_classes=[renderer])))
        assert response["Content-Type"] == "application/vnd.shop+json"

    def test_it_may_send_the_response_whole(self, client, route):
        view = api(lambda request: exception_handler(NotFound(), request.parser_context))
        response = client.get(route(view))
        assert response["Content-Type"] == "application/problem+json"
        assert response.json()["type"] == "/problems/not_found"


@pytest.mark.usefixtures("either_entry_point")
@pytest.mark.parametrize("exc", [KeyError(), ValidationError("No.")], ids=repr)
def test_drf_api_tracking_commits_no_half_request(client, route, route_to, monkeypatch, exc):
    # Its LoggingMixin adds only handle_log() to this class, and knows only the default database.
    class View(BaseLoggingMixin, APIView):
        def handle_log(self):
            pass

        def post(self, request):
            Shelf.objects.create(slug="half")
            raise exc

    route_to("default")
    monkeypatch.setitem(connections.settings["default"], "ATOMIC_REQUESTS", True)
    response = client.post(route(View.as_view()))
    assert response["Content-Type"] == "application/problem+json"
    assert slugs() == []


@pytest.mark.usefixtures("either_entry_point")
def test_a_cart_that_was_cleared_in_place_is_not_saved(client, route, settings):
    def view(request):
        request.session["cart"].clear()
        raise ValidationError("No.")

    settings.MIDDLEWARE = [*settings.MIDDLEWARE, SESSIONS]
    settings.SESSION_SAVE_EVERY_REQUEST = True
    session = SessionStore()
    session["cart"] = ["book"]
    session.create()
    client.cookies["sessionid"] = session.session_key
    assert client.post(route(api(view))).status_code == 400
    assert SessionStore(session.session_key)["cart"] == ["book"]


def rebuilding(get_response):
    def middleware(request):
        old = get_response(request)
        rebuilding.seen = (old.status_code, old.content)
        new = HttpResponse(old.content, status=rebuilding.status or old.status_code)
        new.set_cookie("seen", "yes")
        new["X-Rebuilt"], new["Vary"], new["Cache-Control"] = "yes", "Origin", "public"
        return new

    return middleware


class TestMiddlewareThatBuildsANewResponse:
    @pytest.fixture
    def url(self, route, settings, monkeypatch):
        def view(request):
            request.session["paid"] = True
            return Duplicating().post(request)

        monkeypatch.setattr(rebuilding, "status", None, raising=False)
        settings.MIDDLEWARE = [MIDDLEWARE, SESSIONS, f"{__name__}.rebuilding"]
        return route(api(view))

    def test_it_gets_an_empty_500_and_the_answer_takes_its_headers(self, send, url):
        response = send("POST", url)
        assert rebuilding.seen == (500, b"")
        assert response.status_code == 409
        assert response.json()["status"] == 409
        assert response["Content-Length"] == str(len(response.content))
        assert response["X-Rebuilt"] == "yes"
        assert response["Vary"] == "Origin, Cookie, Accept"
        assert response["Cache-Control"] == "no-store"
        assert list(response.cookies) == ["seen"]

    def test_another_status_of_its_own_stays(self, send, url, signals):
        rebuilding.status = 503
        assert send("POST", url).status_code == 503
        assert list(map(type, signals)) == [IntegrityError]


@pytest.mark.usefixtures("middleware")
def test_the_stock_fixture_drops_our_middleware_from_a_used_client(client, route, stock):
    url = route(throw(NotFound()))
    assert "X-Request-ID" in client.get(url)
    with stock():
        assert "X-Request-ID" not in client.get(url)
    assert "X-Request-ID" in client.get(url)
