"""Signed tokens that are no bearer access tokens."""

import pytest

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
