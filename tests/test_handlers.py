import dataclasses
import enum
import json
import re
import uuid
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest
from django.core import exceptions as django
from django.core.signals import got_request_exception
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.urls import resolve
from django.utils.functional import lazy
from django.utils.translation import gettext_lazy
from django.views.static import serve
from django_ratelimit.exceptions import Ratelimited
from rest_framework import exceptions as drf
from rest_framework.authentication import BasicAuthentication, SessionAuthentication
from rest_framework.permissions import IsAuthenticated
from rest_framework.renderers import StaticHTMLRenderer
from rest_framework.response import Response
from rest_framework_simplejwt.exceptions import InvalidToken as SimpleJWTInvalidToken

from django_problems import exceptions as problems
from django_problems.handlers import exception_handler
from django_problems.problem import Problem
from tests.shop.models import Customer
from tests.shop.problems import OutOfCredit
from tests.support.views import api, throw


class PaymentRequired(drf.APIException):
    status_code = 402
    default_code = "card_declined"
    default_detail = "The card was declined."


class Gone(drf.NotFound):
    status_code = 410


def test_a_declared_problem_in_full(answer, configure):
    configure(SERVICE="billing", TYPE_BASE_URI="https://example.com/p/", I18N_KEY_PREFIX="e.")
    response = answer(
        OutOfCredit(balance=30, cost=50, retry_after=4.5), "?a=1", {"X-Request-ID": "r"}
    )
    body = response.json()
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ", body.pop("timestamp"))
    assert body == {
        "type": "https://example.com/p/out_of_credit",
        "title": "Out of credit",
        "status": 403,
        "detail": "The order costs 50, and the balance is 30.",
        "instance": "/api/it?a=1",
        "code": 40201001,
        "balance": 30,
        "cost": 50,
        "i18n_key": "e.out_of_credit",
        "i18n_args": {"balance": 30, "cost": 50},
        "retry_after": 5,
        "request_id": "r",
        "service": "billing",
    }
    assert response["Content-Type"] == "application/problem+json"
    assert (response["Retry-After"], response["X-Request-ID"], response["Vary"]) == (
        "5",
        "r",
        "Accept",
    )


CONVERSIONS = [
    (drf.ParseError("Bad."), 400, "invalid_request", "Bad."),
    (drf.PermissionDenied("No."), 403, "forbidden", "No."),
    (drf.PermissionDenied("No.", "not_owner"), 403, "not_owner", "No."),
    (problems.Conflict("No.", "stale etag"), 409, "stale%20etag", "No."),
    (drf.NotFound(), 404, "not_found", "Not found."),
    (drf.NotFound(["One.", "Two."]), 404, "not_found", "One. Two."),
    (drf.MethodNotAllowed("PUT"), 405, "method_not_allowed", 'Method "PUT" not allowed.'),
    (drf.NotAcceptable("No."), 406, "not_acceptable", "No."),
    (drf.UnsupportedMediaType("a/b", "No."), 415, "unsupported_media_type", "No."),
    (drf.Throttled(3), 429, "rate_limited", "Too many requests. Wait, then try again."),
    (drf.Throttled(None, "Slow down."), 429, "rate_limited", "Slow down."),
    (drf.APIException("Meant."), 500, "server_error", "Meant."),
    (problems.ProblemException("Meant."), 500, "server_error", "Meant."),
    (PaymentRequired(), 402, "card_declined", "The card was declined."),
    (Http404("Order 7 is archived"), 404, "not_found", "Order 7 is archived"),
    (Http404(gettext_lazy("Lazy")), 404, "not_found", "Lazy"),
    (Http404(), 404, "not_found", "The requested resource was not found."),
    (django.PermissionDenied("Mine."), 403, "forbidden", "Mine."),
    (django.PermissionDenied(), 403, "forbidden", "You are not allowed to do this."),
    (django.BadRequest("Odd."), 400, "invalid_request", "Odd."),
    (django.SuspiciousOperation("/etc"), 400, "invalid_request", "The request could not be understood."),
    (django.RequestDataTooBig("x"), 413, "payload_too_large", "The request body is too large."),
    (django.TooManyFieldsSent(), 400, "invalid_request", "The request has too many fields or files."),
    (Ratelimited(), 429, "rate_limited", "Too many requests. Wait, then try again."),
    (Customer.DoesNotExist("x"), 500, "server_error", "The server could not complete the request."),
    (RecursionError("x"), 500, "server_error", "The server could not complete the request."),
]  # fmt: skip


@pytest.mark.parametrize(
    ("exc", "status", "code", "detail"), CONVERSIONS, ids=[type(c[0]).__name__ for c in CONVERSIONS]
)
def test_conversion(answer, exc, status, code, detail):
    response = answer(exc)
    body = response.json()
    assert (response.status_code, body["status"]) == (status, status)
    assert (body["type"], body["detail"]) == (f"/problems/{code}", detail)


def test_a_status_without_a_type_is_about_blank(answer):
    body = answer(Gone()).json()
    assert (body["type"], body["title"], body["status"]) == ("about:blank", "Gone", 410)


def test_an_exception_that_is_not_an_error_is_left_to_drf(answer):
    response = answer(type("Moved", (drf.APIException,), {"status_code": 302})("There."))
    assert (response.status_code, response.json()) == (302, {"detail": "There."})


@pytest.mark.django_db
@pytest.mark.parametrize(
    "handler",
    [
        lambda request: get_object_or_404(Customer, pk=0),
        lambda request: resolve("/nowhere"),
        lambda request: serve(request, "missing.txt", "/srv/private"),
        throw(Http404("Customer matching query does not exist.")),
        throw(Http404(Customer.DoesNotExist("Customer"))),
    ],
    ids=["get_object_or_404", "resolver", "static file", "copied text", "wrapped exception"],
)
def test_djangos_own_404_messages_are_not_shown(client, route, handler):
    body = client.get(route(api(handler))).json()
    assert body["detail"] == "The requested resource was not found."


def test_a_dict_detail_gives_its_message_and_keeps_the_rest(answer):
    exc = SimpleJWTInvalidToken({"detail": "Not valid.", "messages": [{"message": "Old."}]})
    body = answer(exc, authentication_classes=[BasicAuthentication]).json()
    assert (body["type"], body["detail"]) == ("/problems/token_not_valid", "Not valid.")
    assert body["messages"] == [{"message": "Old."}]
    assert not {"errors", "code", "data"} & body.keys()


def test_a_dict_detail_cannot_overwrite_standard_members(answer):
    body = answer(drf.PermissionDenied({"status": "locked", "until": "May"})).json()
    assert (body["status"], body["data"], body["until"]) == (403, {"status": "locked"}, "May")


def test_business_codes_for_other_peoples_types(answer, configure):
    configure(BUSINESS_CODES={"not_found": 404001, "card_declined": 402001})
    assert answer(Http404()).json()["code"] == 404001
    assert answer(PaymentRequired()).json()["code"] == 402001


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b'{"a": ', "Expecting value"),
        (b'{"a": "\xff"}', "'utf-8' codec can't decode"),
        (b"[" * 100_000 + b"]" * 100_000, "nested too deeply"),
    ],
    ids=["malformed", "not UTF-8", "deep"],
)
def test_a_body_that_cannot_be_parsed(client, route, body, cause):
    url = route(api(lambda request: Response(len(request.data))))
    problem = client.generic("POST", url, body, "application/json").json()
    assert (problem["status"], problem["type"]) == (400, "/problems/invalid_request")
    assert cause in problem["detail"]


def test_recursion_in_the_views_own_json_is_a_bug(client, route):
    assert client.get(route(api(lambda request: json.loads("[" * 100_000)))).status_code == 500


class Colour(enum.Enum):
    RED = "red"


class Unprintable:
    def __str__(self):
        raise ValueError


LOOP = []
LOOP.append(LOOP)


@pytest.mark.parametrize(
    ("member", "expected"),
    [
        (Decimal("9.50"), 9.5),
        (Decimal("12345678901234567890"), 12345678901234567890),
        (uuid.UUID(int=1), "00000000-0000-0000-0000-000000000001"),
        (datetime(2026, 1, 2, 3, 4, tzinfo=UTC), "2026-01-02T03:04:00Z"),
        (date(2026, 1, 2), "2026-01-02"),
        (timedelta(minutes=1), 60.0),
        (gettext_lazy("lazy"), "lazy"),
        ([float("nan"), float("inf"), Decimal("sNaN"), Decimal("1e999999")], [None] * 4),
        ({1: {"b", "a"}}, {"1": ["a", "b"]}),
        (Colour.RED, "red"),
        (b"\xff", "\ufffd"),
        (object(), "<object>"),
        ([Unprintable(), 10**5000], [None, None]),
        (LOOP, [None]),
        (True, True),
    ],
    ids=lambda value: type(value).__name__,
)
def test_any_member_is_valid_json(answer, member, expected):
    response = answer(problems.Conflict(it=member))
    value = json.loads(response.content.decode(), parse_constant=pytest.fail)["it"]
    assert (value, type(value)) == (expected, type(expected))


@pytest.mark.parametrize(
    ("exc", "authenticators", "status", "code", "challenge"),
    [
        (drf.NotAuthenticated, [BasicAuthentication], 401, "unauthorized", 'Basic realm="api"'),
        (drf.NotAuthenticated, [SessionAuthentication], 403, "unauthorized", None),
        (drf.AuthenticationFailed, [BasicAuthentication], 401, "invalid_credentials", 'Basic realm="api"'),
        (problems.InvalidCredentials, [], 401, "invalid_credentials", 'Bearer realm="api"'),
        (problems.InvalidToken, [], 401, "invalid_token", 'Bearer realm="api", error="invalid_token"'),
    ],
)  # fmt: skip
def test_challenges(answer, exc, authenticators, status, code, challenge):
    response = answer(exc(), authentication_classes=authenticators)
    assert (response.status_code, response.json()["type"]) == (status, f"/problems/{code}")
    assert response.get("WWW-Authenticate") == challenge


def test_allow_and_retry_after_are_kept(client, route, answer):
    assert client.put(route(api()))["Allow"] == "GET, POST, DELETE, HEAD, OPTIONS"
    throttled = answer(drf.Throttled(2.1))
    assert (throttled["Retry-After"], throttled.json()["retry_after"]) == ("3", 3)


def test_a_bad_header_is_left_out(answer, caplog):
    response = answer(problems.Conflict(headers={"X-Bad": "a\r\nb: c", "X-Good": "d"}))
    assert (response.status_code, response.get("X-Bad"), response["X-Good"]) == (409, None, "d")
    assert "The header 'X-Bad' was left out: it is not valid in HTTP." in caplog.messages


def test_the_renderer_is_ours_whatever_the_view_has(answer):
    response = answer(drf.NotFound(), renderer_classes=[StaticHTMLRenderer])
    assert response["Content-Type"] == "application/problem+json"


def test_the_handler_needs_no_request():
    assert exception_handler(drf.NotFound(), {}).data["type"] == "/problems/not_found"


def test_suspicious_operations_reach_the_security_log(answer, caplog):
    answer(django.SuspiciousFileOperation("100%s\nforged"))
    [record] = caplog.records
    assert (record.name, record.levelname) == ("django.security.SuspiciousFileOperation", "ERROR")
    assert record.getMessage().startswith("100%s\\nforged")


class TestCrash:
    def test_it_is_signalled_and_logged_once_and_not_shown(self, answer, caplog):
        signals = []

        def receiver(request, **kwargs):
            signals.append(request.path)

        got_request_exception.connect(receiver)
        response = answer(ValueError("secret"), headers={"X-Request-ID": "r1"})
        [record] = caplog.records
        assert b"secret" not in response.content
        assert signals == ["/api/it"]
        assert record.getMessage() == "Internal Server Error: /api/it [r1]"
        assert record.exc_info[1].args == ("secret",)

    def test_debug_describes_it(self, answer, settings):
        settings.DEBUG = True
        debug = answer(ValueError("why")).json()["debug"]
        assert (debug["exception"], debug["message"]) == ("ValueError", "why")
        assert debug["frames"][-1]["function"] == "view"

    def test_a_browser_gets_djangos_traceback_under_debug(self, answer, settings):
        settings.DEBUG = True
        assert b"Traceback" in answer(ValueError(), headers={"Accept": "text/html"}).content

    def test_debug_propagate_exceptions_is_honoured(self, answer, settings):
        settings.DEBUG_PROPAGATE_EXCEPTIONS = True
        with pytest.raises(ValueError, match="why"):
            answer(ValueError("why"))


def key_error_to_problem(exc):
    return problems.UserNotFound(key=exc.args[0]) if exc.args else None


def broken(*args):
    raise RuntimeError("broken hook")


class TestExceptionMap:
    @pytest.fixture(autouse=True)
    def _map(self, configure):
        configure(
            EXCEPTION_MAP={
                "builtins.Exception": "django_problems.exceptions.ServiceUnavailable",
                "builtins.LookupError": "django_problems.exceptions.Conflict",
                "builtins.KeyError": f"{__name__}.key_error_to_problem",
                "django.core.exceptions.PermissionDenied": "django_problems.exceptions.NotFound",
            }
        )

    @pytest.mark.parametrize(
        ("exc", "code"),
        [
            (KeyError("k"), "user_not_found"),
            (KeyError(), "conflict"),
            (IndexError("secret"), "conflict"),
            (ValueError("secret"), "service_unavailable"),
            (django.PermissionDenied("secret"), "not_found"),
            (Ratelimited(), "rate_limited"),
            (drf.ParseError(), "invalid_request"),
        ],
    )
    def test_the_most_specific_class_wins(self, answer, exc, code):
        response = answer(exc)
        assert response.json()["type"] == f"/problems/{code}"
        assert b"secret" not in response.content

    @pytest.mark.parametrize("target", [broken, lambda exc: "text", "no.such.thing"])
    def test_a_broken_mapping_is_logged(self, answer, configure, caplog, target):
        configure(EXCEPTION_MAP={"builtins.KeyError": target})
        assert answer(KeyError()).json()["type"] == "/problems/server_error"
        assert [record.name for record in caplog.records] == ["django_problems", "django.request"]


class TestCustomize:
    def test_it_changes_the_problem_before_the_format(self, answer, configure):
        def customize(problem, request):
            return dataclasses.replace(problem, status=410, members={"method": request.method})

        configure(CUSTOMIZE=customize)
        response = answer(drf.NotFound())
        assert (response.status_code, response.json()["method"]) == (410, "GET")

    def test_what_it_writes_does_not_reach_other_requests(self, answer, configure):
        def customize(problem, request):
            problem.members.update(request.GET.dict())
            return problem

        configure(CUSTOMIZE=customize)
        assert answer(drf.NotFound(), "?user=a").json()["user"] == "a"
        assert "user" not in answer(drf.NotFound()).json()

    @pytest.mark.parametrize(
        "hook",
        [
            broken,
            "no.such.thing",
            lambda problem, request: None,
            lambda problem, request: problem.replace(status=200),
            lambda problem, request: problem.replace(colour="red"),
            lambda problem, request: problem.replace(errors=[1]),
        ],
    )
    def test_a_broken_hook_is_logged(self, answer, configure, caplog, hook):
        configure(CUSTOMIZE=hook)
        response = answer(drf.NotFound())
        assert (response.status_code, response.json()["type"]) == (404, "/problems/not_found")
        assert caplog.records[0].exc_info


def test_a_translation_that_raises_is_logged(answer, caplog):
    class Untranslatable(problems.Conflict):
        title = default_detail = lazy(broken, str)()

    body = answer(Untranslatable()).json()
    assert (body["status"], body["title"], body["detail"]) == (
        409,
        "Untranslatable",
        "Untranslatable",
    )
    assert "broken hook" in caplog.text


def test_a_problem_is_immutable():
    with pytest.raises(dataclasses.FrozenInstanceError):
        Problem(status=400, code="a", title="A", detail="A").status = 500


def test_permission_classes_give_unauthorized(client, route):
    view = api(authentication_classes=[BasicAuthentication], permission_classes=[IsAuthenticated])
    assert client.get(route(view)).json()["type"] == "/problems/unauthorized"


def test_a_method_is_not_looked_up_as_an_attribute(client, route):
    assert client.generic("TENANT", route(api(tenant=property(throw(Http404))))).status_code == 405


@pytest.mark.parametrize(
    "detail", [drf.ErrorDetail("Taken.", "unique"), {"detail": "Taken.", "code": "unique"}]
)
def test_a_declared_type_keeps_its_code_with_a_borrowed_message(answer, detail):
    body = answer(problems.Conflict(detail)).json()
    assert (body["type"], body["detail"]) == ("/problems/conflict", "Taken.")


@pytest.mark.parametrize("cls", [drf.PermissionDenied, problems.Forbidden])
def test_a_code_is_kept_with_a_dict_detail(answer, cls):
    body = answer(cls({"detail": "Upgrade.", "plan": "pro"}, code="plan_required")).json()
    assert (body["type"], body["detail"], body["plan"]) == (
        "/problems/plan_required",
        "Upgrade.",
        "pro",
    )


def test_members_that_are_lazy_sequences(answer):
    body = answer(problems.Conflict(a={"k": 1}.values(), b=range(2), c=map(str, [1]))).json()
    assert (body["a"], body["b"], body["c"]) == ([1], [0, 1], ["1"])
