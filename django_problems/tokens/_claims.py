"""A token's claims, as views see them."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any

from django_problems.tokens._conf import JWTSettings
from django_problems.tokens._issuers import issuers
from django_problems.tokens._policy import BAD_CLAIMS, genuine_but

_SUBJECT = re.compile("[^\0\ud800-\udfff]+")


class Claims(Mapping[str, Any]):
    """A verified token's claims, read-only. Requests with the same token share one."""

    __module__ = "django_problems.tokens"
    __slots__ = ("_payload", "_scopes", "_signed_part", "_subject")

    def __init__(self, payload: Mapping[str, Any], _signed_part: str = "") -> None:
        self._payload = payload
        self._signed_part = _signed_part
        conf = self._conf
        self._subject = _subject(payload.get(conf.USER_ID_CLAIM))
        self._scopes = _scopes(payload, conf)

    @property
    def issuer(self) -> str | None:
        """`iss`, if the token has one."""
        iss = self._payload.get("iss")
        return iss if isinstance(iss, str) else None

    @property
    def subject(self) -> str | None:
        """The `USER_ID_CLAIM` as a string, if the token has one."""
        return self._subject

    @property
    def scopes(self) -> frozenset[str]:
        """The scopes in all of `SCOPE_CLAIMS`."""
        return self._scopes

    @property
    def _conf(self) -> JWTSettings:
        # Not kept: it holds keys, which must not go along when claims are pickled.
        return issuers().entry_for(self.issuer)

    @property
    def _realm(self) -> str | None:
        """Among whose subjects this one is. With a single dict of settings, all are alike."""
        return (self.issuer or "") if issuers().are_apart else None

    def __getitem__(self, name: str) -> Any:
        value = self._payload[name]
        return deepcopy(value) if isinstance(value, dict | list) else value

    def __iter__(self) -> Iterator[str]:
        return iter(self._payload)

    def __len__(self) -> int:
        return len(self._payload)

    def __repr__(self) -> str:
        return f"<Claims: {', '.join(self)}>"


def identity(claims: Claims) -> str:
    """What all spellings of one token have in common. A signature can be written several ways."""
    jti = claims.get("jti")
    parts = [claims._signed_part] if jti in (None, "") else [claims.get("iss"), jti]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def _subject(value: object) -> str | None:
    if value is None:
        return None
    # Not true or 1.9, which a database look-up would take for 1.
    if type(value) is int or (isinstance(value, str) and _SUBJECT.fullmatch(value)):
        return str(value)
    raise genuine_but(BAD_CLAIMS)


def _scopes(payload: Mapping[str, Any], conf: JWTSettings) -> frozenset[str]:
    scopes: list[str] = []
    for name in conf.SCOPE_CLAIMS:
        value = _claim(payload, name)
        if isinstance(value, str):
            scopes += filter(None, value.split(" "))
        elif isinstance(value, list):
            scopes += (each for each in value if isinstance(each, str))
    return frozenset(scopes)


def _claim(payload: Mapping[str, Any], path: str) -> Any:
    """The claim of this name, or else the nested one. Each step of a path may have dots itself."""
    if path in payload or "." not in path:
        return payload.get(path)
    for name, inner in payload.items():
        leads_on = isinstance(inner, dict) and path.startswith(f"{name}.")
        if leads_on and (found := _claim(inner, path[len(name) + 1 :])) is not None:
            return found
    return None
