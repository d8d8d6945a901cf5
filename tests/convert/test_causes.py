"""A refusal's `detail` names its cause, and a status that was given as a code names no type."""

from http import HTTPStatus

import pytest
from django.core.exceptions import TooManyFieldsSent
from django.core.files.uploadedfile import SimpleUploadedFile
from rest_framework import authentication as drf_authentication
from rest_framework import exceptions as drf
from rest_framework.permissions import IsAuthenticated

from django_problems.authentication import JWTAuthentication
from django_problems.exceptions import Forbidden, Unauthorized
from tests.support.views import api

STOCK = "Authentication credentials were not provided."


class Silent(drf_authentication.BaseAuthentication):
    """Passes on a token that it does not know, as django-oauth-toolkit's does."""

    def authenticate(self, request):
        return None

    def authenticate_header(self, request):
        return 'Bearer realm="api",error="invalid_token"'


@pytest.fixture
def refusal(client, route, either_entry_point):
    def get(authenticator, header):
        view = api(authentication_classes=[authenticator], permission_classes=[IsAuthenticated])
        return client.get(route(view), headers={} if header is None else {"Authorization": header})

    return get


@pytest.mark.parametrize(
    ("authenticator", "header", "scheme"),
    [
        (JWTAuthentication, "Token s3cret", "Bearer"),
        (JWTAuthentication, "s3cret", "Bearer"),
        (drf_authentication.TokenAuthentication, "Bearer s3cret", "Token"),
        (drf_authentication.BasicAuthentication, "s3cret s3cret", "Basic"),
    ],
)
def test_a_header_that_nobody_took(refusal, authenticator, header, scheme):
    response = refusal(authenticator, header)
    detail = f"The Authorization header was not understood. Use the {scheme} scheme."
    assert response.json()["detail"] == detail
    assert response.json()["type"] == "/problems/unauthorized"
    assert b"s3cret" not in response.content


def test_a_header_with_the_right_scheme_is_not_told_to_change_it(refusal):
    detail = refusal(Silent, "bearer s3cret").json()["detail"]
    assert detail == "The Bearer credentials in the Authorization header were not accepted."


@pytest.mark.parametrize(
    ("authenticator", "header"),
    [(Silent, None), (Silent, " "), (drf_authentication.SessionAuthentication, "Bearer s3cret")],
    ids=["no header", "a blank header", "no challenge"],
)
def test_otherwise_the_detail_is_drfs(refusal, authenticator, header):
    assert refusal(authenticator, header).json()["detail"] == STOCK


class LogIn(drf.NotAuthenticated):
    default_detail = "Log in first."


@pytest.mark.parametrize(
    "exc", [drf.NotAuthenticated("Log in first."), LogIn(), Unauthorized("Log in first.")]
)
def test_a_projects_own_message_stays(answer, exc):
    response = answer(exc, headers={"Authorization": "x"}, authentication_classes=[Silent])
    assert response.json()["detail"] == "Log in first."


def test_a_header_that_was_taken_is_not_blamed(answer):
    taking = type("Taking", (Silent,), {"authenticate": lambda self, request: (object(), None)})
    headers = {"Authorization": "Bearer x"}
    response = answer(drf.NotAuthenticated(), headers=headers, authentication_classes=[taking])
    assert response.json()["detail"] == STOCK


class NotOwner(drf.PermissionDenied):
    default_code = "not_owner"


class Numbered(drf.PermissionDenied):
    default_code = 403


@pytest.mark.parametrize(
    ("exc", "code"),
    [
        (drf.PermissionDenied("No.", code=403), "forbidden"),
        (drf.PermissionDenied("No.", code="403"), "forbidden"),
        (drf.PermissionDenied("No.", code=HTTPStatus.UNAUTHORIZED), "forbidden"),
        (drf.PermissionDenied({"detail": "No.", "code": 403}), "forbidden"),
        (drf.NotFound("No.", code=404), "not_found"),
        (Forbidden("No.", "403"), "forbidden"),
        (Numbered("No."), "forbidden"),
        (NotOwner("No.", code=403), "not_owner"),
        (drf.PermissionDenied("No.", code=4031), "4031"),
    ],
)
def test_a_status_is_no_code(answer, exc, code):
    body = answer(exc).json()
    assert body["type"] == f"/problems/{code}"
    assert body["detail"] == "No."


def test_a_raised_flag_is_no_message(answer):
    body = answer(drf.PermissionDenied({"error": True, "msg": "Not yours."})).json()
    assert body["detail"] == "Not yours."


def test_too_many_fields_or_files_says_which(client, route, settings):
    settings.DATA_UPLOAD_MAX_NUMBER_FIELDS, settings.DATA_UPLOAD_MAX_NUMBER_FILES = 3, 1
    url = route(api(lambda request: request.data))
    fields = client.post(url, dict.fromkeys("abcdefg", 1)).json()["detail"]
    files = client.post(url, {name: SimpleUploadedFile(name, b"x") for name in "ab"}).json()
    assert fields == "The request has too many parameters or form fields. The limit is 3."
    assert files["detail"] == "The request has too many files. The limit is 1."


def test_a_projects_own_limit_on_fields_is_not_taken_for_the_setting(answer):
    detail = answer(TooManyFieldsSent()).json()["detail"]
    assert detail == "The request has too many fields or files."
