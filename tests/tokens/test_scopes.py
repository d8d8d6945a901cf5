import pytest
from rest_framework.response import Response
from rest_framework.routers import APIRootView

from django_problems.authentication import JWTAuthentication
from django_problems.permissions import HasScope
from django_problems.tokens import Claims
from tests.support.checks import findings
from tests.support.tokens import make

POLICY = {"authentication_classes": [JWTAuthentication], "permission_classes": [HasScope]}


@pytest.mark.parametrize(
    ("name", "claims", "scopes"),
    [
        ("realm_access.roles", {"realm_access": {"roles": ["a"]}}, {"a"}),
        ("resource_access.shop.api.roles", {"resource_access": {"shop.api": {"roles": "a b"}}}, {"a", "b"}),
        ("https://example.com/roles", {"https://example.com/roles": ["a"]}, {"a"}),
        ("https://example.com/app.roles", {"https://example.com/app": {"roles": ["a"]}}, {"a"}),
        ("a.b", {"a.b": ["whole"], "a": {"b": ["nested"]}}, {"whole"}),
        ("a.b", {"a": "b"}, set()),
        ("a.b", {"a": [{"b": "c"}]}, set()),
        ("a.b", {"a": {"b": {"c": "d"}}}, set()),
    ],
)  # fmt: skip
def test_scope_claims_may_be_nested(jwt_settings, name, claims, scopes):
    jwt_settings(SCOPE_CLAIMS=[name])
    assert Claims(claims).scopes == scopes


def test_the_routers_root_view_takes_any_token(client, route):
    url, token = route(APIRootView.as_view(api_root_dict={}, **POLICY)), f"Bearer {make()}"
    assert client.get(url).status_code == 401
    assert client.get(url, HTTP_AUTHORIZATION=token).status_code == 200
    assert client.post(url, HTTP_AUTHORIZATION=token).status_code == 405
    assert findings() == []


@pytest.mark.parametrize(("method", "status"), [("get", 500), ("post", 403)])
def test_a_subclasss_own_method_stays_closed(client, route, method, status):
    cls = type("Own", (APIRootView,), {method: lambda self, request: Response(), **POLICY})
    response = client.generic(
        method.upper(), route(cls.as_view()), HTTP_AUTHORIZATION=f"Bearer {make()}"
    )
    assert response.status_code == status
