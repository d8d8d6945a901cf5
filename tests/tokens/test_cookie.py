"""JWTCookieAuthentication. test_login.py has the manual's views that set the cookie."""

import pytest
from django.contrib.auth.models import User
from django.test import Client
from rest_framework import generics
from rest_framework.authentication import SessionAuthentication
from rest_framework.permissions import AllowAny, IsAuthenticated
from rest_framework.renderers import JSONRenderer
from rest_framework.response import Response

from django_problems.authentication import JWTAuthentication, JWTCookieAuthentication
from tests.openapi.conftest import errors, schema_of, view  # noqa: F401
from tests.support.checks import findings
from tests.support.tokens import make
from tests.support.views import api

CSRF = "c" * 32


class Renamed(JWTCookieAuthentication):
    cookie_name = "__Host-jwt!"


@pytest.fixture
def browser():
    client = Client(enforce_csrf_checks=True, raise_request_exception=False)
    client.cookies.load({"access_token": make(), "csrftoken": CSRF})
    return client


@pytest.fixture
def protected(route):
    def add(*classes, **attributes):
        policy = {
            "authentication_classes": classes or [JWTCookieAuthentication],
            "permission_classes": [IsAuthenticated],
            **attributes,
        }
        return route(api(lambda request: Response({"user": str(request.user)}), **policy))

    return add


def test_a_safe_method_needs_only_the_cookie(browser, protected):
    assert browser.get(protected()).json() == {"user": "1"}


@pytest.mark.parametrize(
    ("request_arguments", "status"),
    [
        ({}, 403),
        ({"headers": {"X-CSRFToken": "x" * 32}}, 403),
        ({"headers": {"X-CSRFToken": CSRF, "Origin": "https://other.example"}}, 403),
        ({"headers": {"X-CSRFToken": CSRF}, "secure": True}, 403),
        ({"headers": {"X-CSRFToken": CSRF}}, 200),
        ({"headers": {"X-CSRFToken": CSRF, "Origin": "https://app.example"}}, 200),
        ({"data": {"csrfmiddlewaretoken": CSRF}}, 200),
    ],
    ids=["no token", "wrong", "other origin", "no referer", "header", "trusted origin", "form"],
)
def test_csrf_is_checked_as_for_a_session(
    browser, protected, settings, rf, request_arguments, status
):
    settings.CSRF_TRUSTED_ORIGINS = ["https://app.example"]
    ours = browser.post(protected(), **request_arguments)
    request = rf.post("/api/it", HTTP_COOKIE=f"csrftoken={CSRF}", **request_arguments)
    request.user = User()
    stock = api(authentication_classes=[SessionAuthentication])(request)
    assert ours.status_code == status
    assert stock.status_code == status
    assert ours.json().get("detail") == stock.data.get("detail")


def test_a_failed_check_is_forbidden_even_on_a_public_view(browser, protected):
    body = browser.delete(protected(permission_classes=[AllowAny])).json()
    assert body["type"] == "/problems/forbidden"
    assert body["detail"] == "CSRF Failed: CSRF token missing."
    assert [error["code"] for error in body["errors"]] == ["csrf_failed"]


@pytest.mark.parametrize(
    ("token", "code"),
    [("", "unauthorized"), ("nonsense", "invalid_token"), (make(exp=1), "token_expired")],
    ids=["empty", "malformed", "expired"],
)
def test_a_bad_cookie_is_a_401(browser, protected, token, code):
    browser.cookies["access_token"] = token
    response = browser.post(protected())
    assert response.status_code == 401
    assert response.json()["type"] == f"/problems/{code}"


def test_without_the_cookie_nothing_is_checked(browser, protected):
    del browser.cookies["access_token"]
    assert browser.post(protected(permission_classes=[AllowAny])).status_code == 200


def test_a_header_needs_no_csrf_token(browser, protected):
    url = protected(JWTAuthentication, JWTCookieAuthentication)
    response = browser.post(url, headers={"Authorization": f"Bearer {make(sub='2')}"})
    assert response.json() == {"user": "2"}


def test_another_name(browser, protected):
    url = protected(Renamed)
    assert browser.get(url).status_code == 401
    browser.cookies["__Host-jwt!"] = make(sub="2")
    assert browser.get(url).json() == {"user": "2"}


@pytest.mark.parametrize("policy", [{}, {"renderer_classes": [JSONRenderer]}])
def test_a_cache_keeps_users_apart(browser, protected, settings, policy):
    settings.MIDDLEWARE = [
        "django.middleware.cache.UpdateCacheMiddleware",
        "django.middleware.cache.FetchFromCacheMiddleware",
    ]
    url = protected(**policy)
    assert browser.get(url).json() == {"user": "1"}
    browser.cookies["access_token"] = make(sub="2")
    assert browser.get(url).json() == {"user": "2"}


def test_the_views_own_vary_is_kept(browser, protected):
    assert browser.get(protected())["Vary"] == "Accept, Cookie"


def test_listing_it_without_settings_is_an_error(settings):
    path = "django_problems.authentication.JWTCookieAuthentication"
    settings.REST_FRAMEWORK = {**settings.REST_FRAMEWORK, "DEFAULT_AUTHENTICATION_CLASSES": [path]}
    settings.DJANGO_PROBLEMS = {}
    [finding] = findings()
    assert finding.startswith("E010 DJANGO_PROBLEMS['JWT'] is not set.")


def test_each_cookie_has_a_scheme_and_subclasses_share_it(schema_of):  # noqa: F811
    classes = [JWTAuthentication, JWTCookieAuthentication, Renamed]
    classes += [type("Own", (base,), {}) for base in classes]
    schema = schema_of(view(authentication_classes=classes))
    schemes = schema["components"]["securitySchemes"]
    assert {name: (each.get("in"), each.get("name")) for name, each in schemes.items()} == {
        "bearerAuth": (None, None),
        "jwtCookieAuth": ("cookie", "access_token"),
        "jwtCookieAuth___Host-jwt_": ("cookie", "__Host-jwt!"),
    }


def test_the_schema_lists_the_403_for_unsafe_methods(schema_of):  # noqa: F811
    policy = {"authentication_classes": [JWTCookieAuthentication]}
    schema = schema_of(view(generics.ListCreateAPIView, **policy))
    assert errors(schema, "get") == {
        "401 invalid_token",
        "401 token_expired",
        "401 unsupported_auth_mode",
    }
    assert "403 forbidden" in errors(schema, "post")
