"""Tokens of each issuer's shape, against the manual's recipe for it. No live service is used."""

import pytest
from django.contrib.auth.models import User

from tests.support import docs
from tests.support.tokens import SECRET, make, pem, private_key

KEYCLOAK = {"iss": "https://id.example.com/realms/shop", "sub": "f3b0c442-98fc", "azp": "web"}
AUTH0 = {"iss": "https://shop.eu.auth0.com/", "sub": "auth0|1"}
ENTRA = {
    "iss": "https://login.microsoftonline.com/TENANT_ID/v2.0",
    "aud": "API_CLIENT_ID",
    "sub": "pairwise",
    "oid": "0b1c",
}
COGNITO = {"iss": "https://cognito-idp.eu-west-1.amazonaws.com/POOL_ID", "sub": "7d8c"}
OKTA = {"iss": "https://shop.okta.com/oauth2/default", "sub": "ann@example.com", "uid": "00u1"}


@pytest.fixture
def recipe(configure):
    def use(issuer, **changes):
        values = docs.run(
            "docs/jwt.md", issuer, SECRET_KEY="for-simplejwt-" * 4, DJANGO_PROBLEMS={}
        )["DJANGO_PROBLEMS"]["JWT"]
        if "ISSUER" in values:
            values["KEY"] = pem(private_key())
        configure(JWT={**values, **changes})

    return use


@pytest.mark.parametrize(
    ("issuer", "claims", "user", "scopes"),
    [
        ("Keycloak", {**KEYCLOAK, "typ": "Bearer", "aud": ["shop-api", "account"], "nonce": "n", "scope": "openid read"}, "f3b0c442-98fc", ["openid", "read"]),
        ("Auth0", {**AUTH0, "aud": ["https://api.example.com", "userinfo"], "scope": "openid", "permissions": ["read"]}, "auth0|1", ["openid", "read"]),
        ("Microsoft Entra ID", {**ENTRA, "scp": "read write"}, "0b1c", ["read", "write"]),
        ("Microsoft Entra ID", {**ENTRA, "roles": ["sync"]}, "0b1c", ["sync"]),
        ("Amazon Cognito", {**COGNITO, "client_id": "APP_CLIENT_ID", "token_use": "access", "scope": "shop/read"}, "7d8c", ["shop/read"]),
        ("Okta", {**OKTA, "aud": "api://default", "scp": ["read", "write"]}, "ann@example.com", ["read", "write"]),
    ],
)  # fmt: skip
def test_access_tokens_pass(present, recipe, issuer, claims, user, scopes):
    recipe(issuer)
    assert present(make(private_key(), "RS256", **claims)).json() == {
        "user": user,
        "scopes": scopes,
    }


@pytest.mark.parametrize(
    ("issuer", "claims", "expected"),
    [
        ("Keycloak", {**KEYCLOAK, "typ": "ID", "aud": "web"}, "unsupported_auth_mode"),
        ("Keycloak", {**KEYCLOAK, "typ": "Refresh", "aud": KEYCLOAK["iss"], "scope": "read"}, "unsupported_auth_mode"),
        ("Keycloak", {**KEYCLOAK, "typ": "Offline", "exp": ...}, "unsupported_auth_mode"),
        ("Auth0", {**AUTH0, "aud": "CLIENT_ID", "nonce": "n"}, "unsupported_auth_mode"),
        ("Auth0", {**AUTH0, "aud": "CLIENT_ID"}, "invalid_token"),
        ("Microsoft Entra ID", {**ENTRA, "nonce": "n"}, "unsupported_auth_mode"),
        ("Microsoft Entra ID", {**ENTRA, "nonce": "n", "roles": ["admin"]}, "unsupported_auth_mode"),
        ("Amazon Cognito", {**COGNITO, "aud": "APP_CLIENT_ID", "token_use": "id"}, "unsupported_auth_mode"),
        ("Amazon Cognito", {**COGNITO, "client_id": "other", "token_use": "access"}, "invalid_token"),
        ("Okta", {**OKTA, "aud": "0oa1", "at_hash": "h"}, "unsupported_auth_mode"),
    ],
)  # fmt: skip
def test_other_tokens_do_not(verdict, recipe, issuer, claims, expected):
    recipe(issuer)
    assert verdict(make(private_key(), "RS256", **claims)) == expected


@pytest.mark.django_db
def test_tokens_made_by_simplejwt(present, verdict, recipe, settings):
    from rest_framework_simplejwt.tokens import RefreshToken

    recipe("djangorestframework-simplejwt", KEY=settings.SECRET_KEY)
    refresh = RefreshToken.for_user(User.objects.create(username="ann"))
    assert present(str(refresh.access_token)).json()["user"] == "ann"
    assert verdict(str(refresh)) == "unsupported_auth_mode"


@pytest.mark.django_db
def test_two_issuers(present, configure):
    staff, own = docs.run("docs/jwt.md", "Several issuers", SECRET_KEY=SECRET, DJANGO_PROBLEMS={})[
        "DJANGO_PROBLEMS"
    ]["JWT"]
    configure(JWT=[{**staff, "KEY": pem(private_key())}, own])
    of_staff = make(private_key(), "RS256", iss=staff["ISSUER"], aud="shop-api", sub="7")
    of_ann = make(user_id=User.objects.create(pk=7, username="ann").pk)
    assert [present(token).json()["user"] for token in (of_staff, of_ann)] == ["7", "ann"]
