"""What is still done, and what is left alone, between the handler and the end of a view."""

import logging

import pytest
from django.core.exceptions import SuspiciousOperation, ValidationError
from django.db import connections, transaction
from django.http import HttpResponse
from rest_framework import exceptions as drf
from rest_framework.authentication import BasicAuthentication
from rest_framework.renderers import BaseRenderer, TemplateHTMLRenderer
from rest_framework.response import Response
from rest_framework.views import APIView

from django_problems.exceptions import Conflict, RateLimited, ServerError
from django_problems.handlers import exception_handler, problem_body, problem_response
from tests.shop.models import Shelf
from tests.support.views import api, throw


def logged(caplog):
    return [record.exc_info[0] for record in caplog.records if record.exc_info]


@pytest.fixture
def atomic_requests(monkeypatch, transactional_db):
    monkeypatch.setitem(connections.settings["default"], "ATOMIC_REQUESTS", True)


class TestFinalizeResponse:
    @pytest.mark.parametrize(
        ("exc", "first"), [(ServerError(), [ServerError]), (RateLimited(), [])]
    )
    def test_its_failure_is_a_crash_where_stock_drf_runs_it_too(self, answer, caplog, exc, first):
        failing = lambda *args: throw(KeyError())(None)  # noqa: E731
        assert answer(exc, finalize_response=failing).status_code == 500
        assert logged(caplog) == [*first, KeyError]

    def test_a_second_call_is_left_alone(self, answer):
        def dispatch(self, request):
            APIView.dispatch(self, request)
            return self.finalize_response(self.request, Response("From a copy."))

        assert "Cache-Control" not in answer(RateLimited(), dispatch=dispatch)

    def test_it_is_not_wrapped_for_an_ordinary_error(self, answer):
        assert "finalize_response" not in vars(answer(Conflict()).renderer_context["view"])

    def test_an_error_is_logged_even_if_a_decorator_drops_its_response(self, answer, caplog):
        def dispatch(self, request):
            APIView.dispatch(self, request)
            return HttpResponse()

        assert answer(ServerError(), dispatch=dispatch).status_code == 200
        assert logged(caplog) == [ServerError]


@pytest.mark.usefixtures("atomic_requests")
class TestInATransaction:
    def test_an_error_is_logged_even_if_another_view_drops_its_response(
        self, client, route, caplog
    ):
        inner = api(throw(ServerError()))
        client.get(route(lambda request: inner(request) and HttpResponse()))
        assert logged(caplog) == [ServerError]

    def test_an_error_is_logged_if_the_view_calls_handle_exception_itself(
        self, client, route, caplog
    ):
        def get(self, request):
            self.handle_exception(ServerError())
            assert logged(caplog) == [ServerError]
            return Response()

        assert client.get(route(api(get=get))).status_code == 200

    @pytest.mark.parametrize(("exc", "rows"), [(ValidationError("No."), 0), (Conflict(), 1)])
    def test_only_what_stock_drf_answers_can_be_committed_by_clearing_the_mark(
        self, client, route, exc, rows
    ):
        class View(APIView):
            def post(self, request):
                Shelf.objects.create(slug="a")
                return self.handle_exception(exc)

            def finalize_response(self, request, response):
                transaction.set_rollback(False)
                return super().finalize_response(request, response)

        client.post(route(View.as_view()))
        assert Shelf.objects.count() == rows


class CSV(BaseRenderer):
    media_type, format = "text/csv", "csv"


def test_a_view_may_return_the_handlers_response_whatever_its_renderer(client, route):
    view = api(lambda request: exception_handler(Conflict(), request.parser_context), renderer_classes=[CSV])  # fmt: skip
    assert client.get(route(view)).json()["status"] == 409


class TestProblemResponse:
    def test_it_has_the_format_of_the_views_instance(self, client, route):
        envelope = property(lambda self: "envelope")
        view = api(lambda request: problem_response(request, Conflict()), problem_format=envelope)
        assert client.get(route(view)).json()["code"] == "CONFLICT"

    def test_it_is_whole_where_the_format_is_none(self, rf, configure):
        configure(FORMAT=None)
        assert problem_response(rf.get("/"), Conflict()).data["type"] == "/problems/conflict"


class TestWhenOurOwnCodeFails:
    @pytest.fixture(autouse=True)
    def _broken(self, monkeypatch):
        monkeypatch.setattr("django_problems._flow.pipeline.convert", None)

    def test_a_returned_error_keeps_its_status(self, client, route, middleware):
        assert client.get(route(api(lambda request: Response(status=410)))).json()["status"] == 410

    def test_a_status_that_is_no_error_becomes_500(self):
        assert (
            problem_body(type("Moved", (drf.APIException,), {"status_code": 302})())["status"]
            == 500
        )


def test_customize_is_told_what_to_return(answer, configure, caplog):
    configure(CUSTOMIZE=lambda problem, request: None)
    assert answer(Conflict()).status_code == 409
    assert "CUSTOMIZE must return a Problem, not NoneType." in caplog.text


class TestTheFallback:
    @pytest.fixture(autouse=True)
    def _no_format(self, configure):
        configure(FORMAT=None)

    @pytest.mark.parametrize(("handler", "is_logged"), [(None, False), ("no.such_handler", True)])
    def test_drfs_stands_in_for_a_missing_one(self, answer, configure, caplog, handler, is_logged):
        configure(FALLBACK_HANDLER=handler)
        assert answer(drf.NotFound()).json() == {"detail": "Not found."}
        assert ("FALLBACK_HANDLER cannot be used" in caplog.text) is is_logged

    def test_a_crash_that_it_lets_out_is_the_one_that_is_reported(self, answer, configure, signals):
        configure(OPT_IN_FORMAT="detailed")
        answer(KeyError())
        assert list(map(type, signals)) == [KeyError]

    def test_its_response_gains_no_header(self, answer, configure):
        configure(FALLBACK_HANDLER=lambda exc, context: HttpResponse(status=401))
        policy = {"authentication_classes": [BasicAuthentication], "renderer_classes": [CSV]}
        response = answer(drf.NotAuthenticated(), **policy)
        assert "WWW-Authenticate" not in response
        assert "Vary" not in response

    def test_a_page_of_the_sites_own_is_logged_by_django(self, answer, configure, caplog):
        configure(FORMAT="detailed")
        closed = type("Closed", (drf.APIException,), {"status_code": 503})
        assert answer(closed(), renderer_classes=[TemplateHTMLRenderer]).status_code == 503
        assert logged(caplog) == []


class TestTheLogRecord:
    @pytest.fixture
    def forms(self):
        """The form of each ERROR's request, read as Django's mail to the admins reads it."""
        seen, handler = [], logging.Handler(logging.ERROR)
        handler.emit = lambda record: seen.append(record.request.POST.dict())
        logging.root.addHandler(handler)
        yield seen
        logging.root.removeHandler(handler)

    @pytest.mark.parametrize(("limit", "status", "form"), [(0, 400, {}), (9, 500, {"a": "b"})])
    def test_a_handler_can_read_the_form(
        self, client, route, middleware, settings, forms, limit, status, form
    ):
        settings.DATA_UPLOAD_MAX_NUMBER_FIELDS = limit
        url = route(lambda request: request.POST and throw(ServerError())(request))
        assert client.post(url, "a=b", "application/x-www-form-urlencoded").status_code == status
        assert forms == [form]

    @pytest.mark.django_db(transaction=True)
    def test_a_suspicious_operation_that_is_a_bug_is_logged_as_one(self, client, route, caplog):
        client.get(route(api(lambda request: transaction.on_commit(lambda: throw(SuspiciousOperation())(request)))))  # fmt: skip
        assert [record.name for record in caplog.records] == ["django.request"]

    @pytest.mark.parametrize("has_middleware", [False, True])
    def test_a_plain_views_crash_names_the_id_if_the_client_gets_it(
        self, client, route, caplog, request, has_middleware
    ):
        if has_middleware:
            request.getfixturevalue("middleware")
        client.get(route(throw(KeyError())), headers={"X-Request-ID": "r1"})
        assert caplog.messages[0].endswith("[r1]") is has_middleware

    def test_a_crash_after_a_problem_does_not_have_its_code(self, client, route, caplog):
        client.get(route(lambda request: problem_body(Conflict(), request)["no such key"]))
        assert caplog.records[0].code == "server_error"

    @pytest.mark.parametrize(
        ("arguments", "message"), [(["100%"], "100%"), (["%(a)s", {"a": "b"}], "b")]
    )
    def test_a_record_of_the_projects_own_keeps_its_message(
        self, client, route, middleware, caplog, arguments, message
    ):
        def view(request):
            extra = {"request": request, "status_code": 500}
            logging.getLogger("django.request").error(*arguments, extra=extra)
            return HttpResponse()

        client.get(route(view))
        assert caplog.messages == [message]
