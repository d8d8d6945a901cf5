"""`custom_detail` says whether a client that has the type's own text would miss something."""

import pytest
from django.core.exceptions import PermissionDenied
from django.http import Http404
from rest_framework import exceptions as drf
from rest_framework.response import Response

from django_problems import exceptions
from tests.shop.problems import OutOfCredit
from tests.support.views import api, throw


class Declined(drf.APIException):
    status_code, default_code, default_detail = 402, "card_declined", "Declined."


class Locked(drf.PermissionDenied):
    default_detail = "Your account is locked."


@pytest.mark.parametrize("language", ["en", "de"])
@pytest.mark.parametrize(
    "build",
    [
        exceptions.Forbidden,
        exceptions.ServiceUnavailable,
        exceptions.ValidationFailed,
        lambda: OutOfCredit(balance=30, cost=50),
        drf.PermissionDenied,
        drf.NotAuthenticated,
        lambda: drf.Throttled(3),
        lambda: drf.ValidationError({"name": ["No."]}),
        Declined,
        Http404,
        PermissionDenied,
        KeyError,
    ],
    ids=lambda build: type(build()).__name__,
)
def test_a_default_text_is_not_custom(client, route, settings, build, language):
    settings.LANGUAGE_CODE = language
    url = route(api(lambda request: throw(build())(request)))
    assert "custom_detail" not in client.get(url).json()


def test_drfs_texts_for_405_and_415_are_not_custom(client, route):
    url = route(api(lambda request: request.data))
    assert "custom_detail" not in client.put(url).json()
    assert "custom_detail" not in client.post(url, "a", "text/csv; header=absent").json()


@pytest.mark.parametrize(
    "exc",
    [
        exceptions.Forbidden("Pay first."),
        OutOfCredit("Pay first.", balance=30, cost=50),
        exceptions.ValidationFailed("Check it.", errors={"name": ["No."]}),
        drf.PermissionDenied(detail="Pay first."),
        drf.ValidationError("The card was declined."),
        Declined("Expired."),
        Locked(),
        Http404("Archived."),
    ],
    ids=repr,
)
def test_any_other_text_is_custom(answer, exc):
    assert answer(exc).json()["custom_detail"] is True


@pytest.mark.parametrize(("data", "is_custom"), [({"detail": "Late."}, True), (None, None)])
def test_a_returned_response(client, route, middleware, data, is_custom):
    url = route(api(lambda request: Response(data, 409)))
    assert client.get(url).json().get("custom_detail") is is_custom


def test_a_detail_from_customize_is_custom(answer, configure):
    configure(CUSTOMIZE=lambda problem, request: problem.replace(detail="Call us."))
    assert answer(exceptions.Forbidden()).json()["custom_detail"] is True


def test_a_member_of_that_name_is_the_projects(answer):
    body = answer(exceptions.Conflict("Late.", custom_detail="Ours.")).json()
    assert body["custom_detail"] == "Ours."


@pytest.mark.parametrize("members", [{}, {"custom_detail": None}], ids=["omitted", "None"])
def test_the_flag_does_not_stand_in_for_an_empty_member(answer, members):
    class Noted(exceptions.Conflict):
        custom_detail: str | None = None

    assert "custom_detail" not in answer(Noted("Late.", **members)).json()
