import pytest
from django.core import exceptions as django
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.urls import resolve
from django.utils.translation import gettext_lazy
from django.views.static import serve
from django_ratelimit.exceptions import Ratelimited
from rest_framework import exceptions as drf
from rest_framework.authentication import BasicAuthentication
from rest_framework.exceptions import APIException
from rest_framework.permissions import IsAuthenticated
from rest_framework_simplejwt.exceptions import InvalidToken as SimpleJWTInvalidToken

from django_problems import exceptions as problems
from tests.shop.models import Customer
from tests.support.samples import PaymentRequired
from tests.support.views import api, throw


class Gone(drf.NotFound):
    status_code = 410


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


def test_permission_classes_give_unauthorized(client, route):
    view = api(authentication_classes=[BasicAuthentication], permission_classes=[IsAuthenticated])
    assert client.get(route(view)).json()["type"] == "/problems/unauthorized"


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


@pytest.mark.parametrize(
    ("status", "code", "type_"),
    [
        (404, "user_not_found", "user_not_found"),
        (401, "user_not_found", "user_not_found_401"),
        (403, "token_expired", "token_expired"),
        (422, "validation_error", "validation_error"),
        (409, "rate_limited", "rate_limited_409"),
    ],
)
def test_another_apps_code_takes_our_type_only_with_its_status(answer, client, status, code, type_):
    cls = type("Theirs", (APIException,), {"status_code": status, "default_code": code})
    assert answer(cls()).json()["type"] == f"/problems/{type_}"
    page = client.get(f"/problems/{type_}", headers={"Accept": "application/json"})
    assert page.json()["code"] == type_
