"""Signed tokens that are no bearer access tokens."""

import pytest

from tests.support.checks import findings
from tests.support.tokens import make

LOGOUT = {"http://schemas.openid.net/event/backchannel-logout": {}}


@pytest.mark.parametrize("cnf", [{"jkt": "a"}, {"x5t#S256": "a"}, {}, None, "a"])
def test_a_bound_token_needs_the_setting(present, verdict, jwt_settings, cnf):
    token = make(headers={"typ": "at+jwt"}, cnf=cnf)
    response = present(token)
    assert (response.json()["type"], response.json()["detail"]) == (
        "/problems/invalid_token",
        "The access token is bound to a key, and cannot be used as a bearer token.",
    )
    jwt_settings(ACCEPT_BOUND_TOKENS=True)
    assert verdict(token) == "ok"


@pytest.mark.parametrize("typ", [None, "JWT", "at+jwt", "logout+jwt"])
def test_an_event_is_refused(verdict, typ):
    assert verdict(make(headers={"typ": typ}, events=LOGOUT, scope="a")) == "invalid_token"


@pytest.mark.parametrize(
    ("typ", "claims"),
    [
        ("dc+sd-jwt", {}),
        ("application/secevent+jwt; v=1", {}),
        ("id_token", {}),
        ("JWT", {"typ": "JWT", "nonce": "n"}),
        ("JWT", {"s_hash": "h"}),
        ("JWT", {"token_introspection": {"active": True}}),
        ("JWT", {"vc": {}}),
        ("JWT", {"sub": ..., "iss": "i", "aud": "a", "error": "access_denied"}),
    ],
)
def test_other_things_that_issuers_sign(verdict, typ, claims):
    assert verdict(make(headers={"typ": typ}, **claims)) == "unsupported_auth_mode"


@pytest.mark.parametrize(
    ("typ", "claims"),
    [("JOSE", {}), ("JWT", {"typ": "JWT"}), ("JWT", {"code": 1}), ("JWT", {"vc": 1, "scope": "a"})],
)
def test_access_tokens_with_odd_marks_still_pass(verdict, typ, claims):
    assert verdict(make(headers={"typ": typ}, **claims)) == "ok"


def test_a_users_own_claims_are_not_taken_for_another_kind(verdict, jwt_settings):
    jwt_settings(USER_ID_CLAIM="user_id", AUDIENCE="a")
    assert verdict(make(sub=..., user_id=1, iss="i", aud="a", code="EMP-7", vp=True)) == "ok"


@pytest.mark.parametrize("typ", ["JWT", "at+jwt"])
@pytest.mark.parametrize(
    "claims",
    [
        {"tokenType": "refresh-token"},
        {"tokenType": "access-token", "TokenType": "refresh-token"},  # Casdoor's JWT-Custom.
        {"tokenType": "id-token"},
        {"tokenType": "REFRESH"},
        {"tokenType": "refreshToken", "typ": "Bearer"},
    ],
)
def test_a_token_type_that_names_another_kind(verdict, typ, claims):
    assert verdict(make(headers={"typ": typ}, scope="read", **claims)) == "unsupported_auth_mode"


@pytest.mark.parametrize("value", ["access-token", "user", "refresher", "", 1, None, ["a"], {}])
def test_a_token_type_that_says_something_else_is_ignored(verdict, value):
    assert verdict(make(tokenType=value, type="normal-user")) == "ok"
    assert verdict(make(tokenType=value, nonce="n")) == "unsupported_auth_mode"


@pytest.mark.parametrize("value", ["refresh", "REFRESH", "refresh_token", "refreshToken"])
def test_a_type_that_names_a_refresh_token(verdict, value):
    assert verdict(make(type=value, scope="read")) == "unsupported_auth_mode"


OURS = {"iss": "i", "aud": "a"}


@pytest.mark.parametrize(
    ("typ", "claims"),
    [
        ("JWT", {"at_hash": "h"}),
        ("JWT", {"nonce": "n", "c_hash": "h", "s_hash": "h"}),
        ("JWT", {"typ": "ID"}),
        ("JWT", {"token_use": "id"}),
        ("JWT", {"tokenType": "id-token"}),
        ("id_token", {}),
        ("id_token+jwt", {}),
    ],
)
def test_an_id_token_needs_the_setting(verdict, jwt_settings, typ, claims):
    token = make(headers={"typ": typ}, **OURS, **claims)
    jwt_settings(ISSUER="i", AUDIENCE="a")
    assert verdict(token) == "unsupported_auth_mode"
    jwt_settings(ISSUER="i", AUDIENCE="a", ACCEPT_ID_TOKENS=True)
    assert verdict(token) == "ok"


@pytest.mark.parametrize(
    ("typ", "claims", "expected"),
    [
        ("JWT", {"typ": "Refresh"}, "unsupported_auth_mode"),
        ("JWT", {"typ": "ID", "token_type": "refresh"}, "unsupported_auth_mode"),
        ("JWT", {"tokenType": "refresh-token"}, "unsupported_auth_mode"),
        ("id_token", {"type": "refresh"}, "unsupported_auth_mode"),
        ("logout+jwt", {}, "unsupported_auth_mode"),
        ("JWT", {"vp": {}}, "unsupported_auth_mode"),
        ("JWT", {"sub": ..., "code": "c"}, "unsupported_auth_mode"),
        ("JWT", {"events": LOGOUT}, "invalid_token"),
        ("JWT", {"cnf": {"jkt": "a"}}, "invalid_token"),
        ("JWT", {"aud": "another"}, "invalid_token"),
        ("JWT", {"aud": ...}, "invalid_token"),
        ("JWT", {"iss": "another"}, "invalid_token"),
    ],
)
def test_accepting_id_tokens_lets_nothing_else_in(verdict, jwt_settings, typ, claims, expected):
    jwt_settings(ISSUER="i", AUDIENCE="a", ACCEPT_ID_TOKENS=True)
    assert verdict(make(headers={"typ": typ}, nonce="n", **{**OURS, **claims})) == expected


@pytest.mark.parametrize("given", [{}, {"ISSUER": "i"}, {"AUDIENCE": "a"}])
def test_accepting_id_tokens_needs_an_issuer_and_an_audience(verdict, jwt_settings, given):
    jwt_settings(ACCEPT_ID_TOKENS=True, **given)
    [finding] = findings()
    assert finding.startswith(
        "E010 DJANGO_PROBLEMS['JWT'] needs ISSUER and AUDIENCE with ACCEPT_ID"
    )
    assert verdict(make(**OURS)) == "server_error"
