"""The exports and the type pages have every type that the OpenAPI schema lists."""

import json

import pytest
from django.utils.module_loading import import_string
from drf_spectacular.generators import SchemaGenerator
from rest_framework import authentication, viewsets
from rest_framework import exceptions as drf
from rest_framework.views import APIView

from django_problems._base import registered_types
from tests.support.typescript import export


def simplejwt(name):
    return import_string(f"rest_framework_simplejwt.{name}")


def authenticator():
    return simplejwt("authentication.JWTAuthentication")


def view(**attributes):
    attributes = {"get": lambda self, request: None, **attributes}
    return type("View", (APIView,), attributes).as_view()


class NoSuchUser(drf.AuthenticationFailed):
    default_code = "user_not_found"


class Locked(drf.APIException):
    status_code = 423
    default_code = "locked"


class Files(viewsets.ViewSet):
    @property
    def problems(self):
        return [Locked] if self.action == "list" else []

    def list(self, request):
        raise Locked


VIEWS = {
    "login": (lambda: simplejwt("views.TokenObtainPairView").as_view(), {"no_active_account"}),
    "sliding login": (
        lambda: simplejwt("views.TokenObtainSlidingView").as_view(),
        {"no_active_account"},
    ),
    "refresh": (
        lambda: simplejwt("views.TokenRefreshView").as_view(),
        {"no_active_account", "token_not_valid"},
    ),
    "verify": (lambda: simplejwt("views.TokenVerifyView").as_view(), {"token_not_valid"}),
    "authenticator": (lambda: view(authentication_classes=[authenticator()]), {"token_not_valid"}),
    "get_authenticators()": (
        lambda: view(get_authenticators=lambda self: [authenticator()()]),
        {"token_not_valid"},
    ),
    "a property": (lambda: Files.as_view({"get": "list"}), {"locked"}),
    "no simplejwt": (view, set()),
}


def undeclared(codes):
    return set(codes) - {cls.default_code for cls in registered_types()}


def in_schema():
    examples = SchemaGenerator().get_schema(public=True)["components"]["examples"].values()
    return undeclared(each["value"]["type"].removeprefix("/problems/") for each in examples)


def in_export():
    return undeclared(each["code"] for each in json.loads(export("--format=json"))["types"])


@pytest.mark.parametrize("case", VIEWS)
def test_the_exports_and_pages_have_the_schemas_types(route, client, case):
    make_view, codes = VIEWS[case]
    route(make_view())
    assert in_schema() == codes
    assert in_export() == codes
    for code in codes:
        assert f'type: "/problems/{code}";' in export("--format=typescript")
        assert f"error.{code}" in json.loads(export("--format=messages"))
        assert f'href="{code}"' in client.get("/problems/").text
        assert client.get(f"/problems/{code}").status_code == 200


def test_a_type_that_is_named_for_the_403_of_a_view_without_a_challenge(route):
    route(
        view(authentication_classes=[authentication.SessionAuthentication], problems=[NoSuchUser])
    )
    assert in_schema() == {"user_not_found_403"}
    assert "user_not_found_403" in in_export()


@pytest.mark.django_db
def test_a_failed_login_is_worded_as_the_export_says(route, client):
    url = route(simplejwt("views.TokenObtainPairView").as_view())
    body = client.post(
        url, {"username": "a", "password": "b"}, headers={"Accept": "application/json"}
    ).json()
    page = client.get(body["type"], {"format": "json"}).json()
    assert page["status"] == body["status"]
    assert page["detail"] == body["detail"]


def test_a_view_that_needs_a_real_request_keeps_its_listed_types(route):
    route(view(problems=[Locked], get_authenticators=lambda self: self.request.tenant.logins))
    assert in_export() == {"locked"}
