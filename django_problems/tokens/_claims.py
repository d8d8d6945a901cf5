"""What a signed payload must say to be an access token for this service."""

import hashlib
import json
import re
import time
from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any

from django.utils.translation import gettext_lazy as _

from django_problems.exceptions import (
    InvalidToken,
    ReauthenticationRequired,
    TokenExpired,
    UnsupportedAuthMode,
)
from django_problems.tokens._conf import jwt_conf

CLOCK_SKEW = 30
# The year 5138 in seconds, and 1973 in milliseconds.
_END_OF_TIME = 10**11

# Where Keycloak, Cognito and simplejwt say what a token is for, and what access tokens say there.
_KIND_CLAIMS = ("typ", "token_use", "token_type")
_ACCESS_KINDS = ("access", "access_token", "bearer", "sliding", "jwt", "at+jwt")
_ID_TOKEN_CLAIMS = ("nonce", "at_hash", "c_hash")
_SUBJECT = re.compile("[^\0\ud800-\udfff]+")

_BAD_CLAIMS = _("The access token lacks a required claim, or has one of the wrong type.")
_WRONG_ISSUER = _("The access token is from an issuer that is not trusted.")
_WRONG_AUDIENCE = _("The access token is meant for another audience.")
_TOO_EARLY = _("The access token is not valid yet.")


class Claims(Mapping[str, Any]):
    """A verified token's claims, read-only. Requests with the same token share one."""

    __module__ = "django_problems.tokens"
    __slots__ = ("_payload", "_scopes", "_signed_part", "_subject")

    def __init__(self, payload: Mapping[str, Any], _signed_part: str = "") -> None:
        self._payload = payload
        self._signed_part = _signed_part
        self._subject = _subject(payload.get(jwt_conf().USER_ID_CLAIM))
        self._scopes = _scopes(payload)

    @property
    def subject(self) -> str | None:
        """The `USER_ID_CLAIM` as a string, if the token has one."""
        return self._subject

    @property
    def scopes(self) -> frozenset[str]:
        """The scopes in all of `SCOPE_CLAIMS`."""
        return self._scopes

    def __getitem__(self, name: str) -> Any:
        value = self._payload[name]
        return deepcopy(value) if isinstance(value, dict | list) else value

    def __iter__(self) -> Iterator[str]:
        return iter(self._payload)

    def __len__(self) -> int:
        return len(self._payload)

    def __repr__(self) -> str:
        return f"<Claims: {', '.join(self)}>"


def genuine_but(reason: object) -> InvalidToken:
    """The problem for a well-signed token, whose sender was not guessing."""
    problem = InvalidToken(reason)
    problem._genuine = True
    return problem


def access_claims(payload: Any, media_type: str, signed_part: str) -> Claims:
    conf = jwt_conf()
    if not isinstance(payload, dict):
        raise genuine_but(_BAD_CLAIMS)
    if conf.ISSUER and payload.get("iss") not in conf.ISSUER:
        raise genuine_but(_WRONG_ISSUER)
    # Before the rest: ID and refresh tokens often have another audience, or no `exp`.
    if not _is_access_token(payload, media_type):
        raise UnsupportedAuthMode
    if not _is_for_us(payload):
        raise genuine_but(_WRONG_AUDIENCE)
    if (
        not _is_time(payload.get("exp"))
        or not all(_is_time(payload.get(name, 0)) for name in ("iat", "nbf"))
        or any(payload.get(name) is None for name in conf.REQUIRED_CLAIMS)
    ):
        raise genuine_but(_BAD_CLAIMS)
    return Claims(payload, signed_part)


def check_time(claims: Claims) -> None:
    now, payload = time.time(), claims._payload
    if now >= payload["exp"] + jwt_conf().LEEWAY:
        raise TokenExpired
    if max(payload.get("iat", 0), payload.get("nbf", 0)) > now + CLOCK_SKEW:
        raise genuine_but(_TOO_EARLY)


def check_auth_age(claims: Claims, max_age: int) -> None:
    logged_in: Any = claims.get("auth_time")
    if not (_is_time(logged_in) and -CLOCK_SKEW <= time.time() - logged_in <= max_age):
        raise ReauthenticationRequired(max_age=max_age)


def identity(claims: Claims) -> str:
    """What all spellings of one token have in common. A signature can be written several ways."""
    jti = claims.get("jti")
    parts = [claims._signed_part] if jti in (None, "") else [claims.get("iss"), jti]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def _is_access_token(payload: Mapping[str, Any], media_type: str) -> bool:
    if media_type.endswith("+jwt"):  # RFC 8725, section 3.11.
        return media_type == "at+jwt"
    if kinds := [str(payload[name]).lower() for name in _KIND_CLAIMS if name in payload]:
        return all(kind in _ACCESS_KINDS for kind in kinds)
    if payload.get("type") == "refresh":
        return False
    # Entra's ID tokens do not say what they are, and may have the API's own audience.
    looks_like_id_token = any(name in payload for name in _ID_TOKEN_CLAIMS)
    return not looks_like_id_token or any(name in payload for name in ("scope", "scp"))


def _is_for_us(payload: Mapping[str, Any]) -> bool:
    conf = jwt_conf()
    # RFC 7519, section 4.1.3: an `aud` that is there must name us, whatever the settings say.
    if payload.get("aud") and not _names_us(payload["aud"]):
        return False
    return not conf.AUDIENCE or _names_us(payload.get(conf.AUDIENCE_CLAIM))


def _names_us(claim: Any) -> bool:
    names = claim if isinstance(claim, list) else [claim]
    return any(name in jwt_conf().AUDIENCE for name in names)


def _is_time(value: object) -> bool:
    return isinstance(value, int | float) and type(value) is not bool and 0 <= value < _END_OF_TIME


def _subject(value: object) -> str | None:
    if value is None:
        return None
    # Not true or 1.9, which a database look-up would take for 1.
    if type(value) is int or (isinstance(value, str) and _SUBJECT.fullmatch(value)):
        return str(value)
    raise genuine_but(_BAD_CLAIMS)


def _scopes(payload: Mapping[str, Any]) -> frozenset[str]:
    scopes: list[str] = []
    for name in jwt_conf().SCOPE_CLAIMS:
        value = payload.get(name)
        if isinstance(value, str):
            scopes += filter(None, value.split(" "))
        elif isinstance(value, list):
            scopes += (each for each in value if isinstance(each, str))
    return frozenset(scopes)
