"""What a signed payload must say to be a bearer access token for this service."""

import time
from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext_lazy as _

from django_problems.exceptions import (
    InvalidToken,
    ReauthenticationRequired,
    TokenExpired,
    UnsupportedAuthMode,
)
from django_problems.tokens._conf import JWTSettings

CLOCK_SKEW = 30
# The year 5138 in seconds, and 1973 in milliseconds.
_END_OF_TIME = 10**11

# Where Keycloak, Cognito and simplejwt say what a token is for, and what access tokens say there.
_KIND_CLAIMS = ("typ", "token_use", "token_type")
_ACCESS_KINDS = {"access", "access_token", "bearer", "sliding", "at+jwt"}
_OTHER_HEADER_TYPES = {"id", "id_token", "logout", "logout_token", "refresh", "refresh_token"}
_ID_TOKEN_CLAIMS = {"nonce", "at_hash", "c_hash", "s_hash"}
# An introspection answer (RFC 9701) and verifiable credentials have their content in these.
_DOCUMENT_CLAIMS = ("token_introspection", "vc", "vp", "_sd")

BAD_CLAIMS = _("The access token lacks a required claim, or has one of the wrong type.")
WRONG_ISSUER = _("The access token is from an issuer that is not trusted.")
_WRONG_AUDIENCE = _("The access token is meant for another audience.")
_TOO_EARLY = _("The access token is not valid yet.")
_BOUND = _("The access token is bound to a key, and cannot be used as a bearer token.")
_EVENT = _("The token announces an event, such as a logout. It is not an access token.")


def genuine_but(reason: object) -> InvalidToken:
    """The problem for a well-signed token, whose sender was not guessing."""
    problem = InvalidToken(reason)
    problem._genuine = True
    return problem


def access_payload(payload: Any, media_type: str, conf: JWTSettings) -> dict[str, Any]:
    """The payload, or else the problem that says what is wrong with it."""
    if not isinstance(payload, dict):
        raise genuine_but(BAD_CLAIMS)
    if conf.ISSUER and payload.get("iss") not in conf.ISSUER:
        raise genuine_but(WRONG_ISSUER)
    if "events" in payload:  # RFC 8417.
        raise genuine_but(_EVENT)
    # RFC 9449, section 7.2, and RFC 8705: to take it without its proof would undo the binding.
    if "cnf" in payload and not conf.ACCEPT_BOUND_TOKENS:
        raise genuine_but(_BOUND)
    # Before the rest: ID and refresh tokens often have another audience, or no `exp`.
    if not _is_access_token(payload, media_type, conf):
        raise UnsupportedAuthMode
    if not _is_for_us(payload, conf):
        raise genuine_but(_WRONG_AUDIENCE)
    if (
        not _is_time(payload.get("exp"))
        or not all(_is_time(payload.get(name, 0)) for name in ("iat", "nbf"))
        or any(payload.get(name) is None for name in conf.REQUIRED_CLAIMS)
    ):
        raise genuine_but(BAD_CLAIMS)
    return payload


def check_time(payload: Mapping[str, Any], conf: JWTSettings) -> None:
    now = time.time()
    if now >= payload["exp"] + conf.LEEWAY:
        raise TokenExpired
    if max(payload.get("iat", 0), payload.get("nbf", 0)) > now + CLOCK_SKEW:
        raise genuine_but(_TOO_EARLY)


def check_auth_age(payload: Mapping[str, Any], max_age: int) -> None:
    logged_in: Any = payload.get("auth_time")
    if not (_is_time(logged_in) and -CLOCK_SKEW <= time.time() - logged_in <= max_age):
        raise ReauthenticationRequired(max_age=max_age)


def _is_access_token(payload: Mapping[str, Any], media_type: str, conf: JWTSettings) -> bool:
    if media_type.endswith(("+jwt", "+sd-jwt")) or media_type in _OTHER_HEADER_TYPES:
        return media_type == "at+jwt"  # RFC 8725, section 3.11.
    # "JWT" is true of every kind.
    if kinds := {str(payload[name]).lower() for name in _KIND_CLAIMS if name in payload} - {"jwt"}:
        return kinds <= _ACCESS_KINDS
    if payload.get("type") == "refresh":
        return False
    return "scope" in payload or "scp" in payload or not _looks_like_another_kind(payload, conf)


def _looks_like_another_kind(payload: Mapping[str, Any], conf: JWTSettings) -> bool:
    # Entra's ID tokens do not say what they are, and may have the API's own audience.
    if not _ID_TOKEN_CLAIMS.isdisjoint(payload):
        return True
    if any(isinstance(payload.get(name), dict | list) for name in _DOCUMENT_CLAIMS):
        return True
    # JARM: anyone who starts a login can have a response signed, if only with an error.
    is_about_nobody = payload.keys().isdisjoint(("sub", conf.USER_ID_CLAIM))
    return is_about_nobody and "aud" in payload and ("code" in payload or "error" in payload)


def _is_for_us(payload: Mapping[str, Any], conf: JWTSettings) -> bool:
    # RFC 7519, section 4.1.3: an `aud` that is there must name us, whatever the settings say.
    if payload.get("aud") and not _names_us(payload["aud"], conf):
        return False
    return not conf.AUDIENCE or _names_us(payload.get(conf.AUDIENCE_CLAIM), conf)


def _names_us(claim: Any, conf: JWTSettings) -> bool:
    names = claim if isinstance(claim, list) else [claim]
    return any(name in conf.AUDIENCE for name in names)


def _is_time(value: object) -> bool:
    return isinstance(value, int | float) and type(value) is not bool and 0 <= value < _END_OF_TIME
