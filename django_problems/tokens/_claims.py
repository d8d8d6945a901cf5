"""A token's claims, as views see them."""

import re
from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any

from django_problems.tokens._conf import JWTSettings
from django_problems.tokens._issuers import get_issuers
from django_problems.tokens._policy import BAD_CLAIMS, signed_but_invalid

# Text that a database can be asked for: no NUL, and no lone surrogate.
_SUBJECT = re.compile("[^\0\ud800-\udfff]+")


class Claims(Mapping[str, Any]):
    """A verified token's claims, as a read-only mapping. Views find it in `request.auth`.

    Requests with the same token share one instance.
    """

    __module__ = "django_problems.tokens"
    __slots__ = ("_payload", "_scopes", "_signed_part", "_subject")

    def __init__(self, payload: Mapping[str, Any], _signed_part: str = "") -> None:
        self._payload = payload
        self._signed_part = _signed_part
        conf = self._conf
        self._subject = _read_subject(payload.get(conf.USER_ID_CLAIM))
        self._scopes = _read_scopes(payload, conf)

    @property
    def issuer(self) -> str | None:
        """The `iss` claim, if the token has one."""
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
        return get_issuers().entry_for(self.issuer)

    @property
    def _subject_issuer(self) -> str | None:
        """The issuer that tells this subject from others of its name, if `JWT` is a list."""
        if not get_issuers().is_list:
            return None
        return self.issuer or ""

    def __getitem__(self, name: str) -> Any:
        value = self._payload[name]
        return deepcopy(value) if isinstance(value, dict | list) else value

    def __iter__(self) -> Iterator[str]:
        return iter(self._payload)

    def __len__(self) -> int:
        return len(self._payload)

    def __repr__(self) -> str:
        return f"<Claims: {', '.join(self)}>"


def _read_subject(value: object) -> str | None:
    if value is None:
        return None
    # Not true or 1.9, which a database look-up would take for 1.
    if type(value) is int:
        return str(value)
    if isinstance(value, str) and _SUBJECT.fullmatch(value):
        return value
    raise signed_but_invalid(BAD_CLAIMS)


def _read_scopes(payload: Mapping[str, Any], conf: JWTSettings) -> frozenset[str]:
    scopes: list[str] = []
    for name in conf.SCOPE_CLAIMS:
        value = _find_claim(payload, name)
        if isinstance(value, str):
            scopes.extend(filter(None, value.split(" ")))
        elif isinstance(value, list):
            scopes.extend(each for each in value if isinstance(each, str))
    return frozenset(scopes)


def _find_claim(payload: Mapping[str, Any], path: str) -> Any:
    """Return the claim of this name, or else the nested one. A step may have dots itself."""
    if path in payload or "." not in path:
        return payload.get(path)
    for name, nested in payload.items():
        if isinstance(nested, dict) and path.startswith(f"{name}."):
            found = _find_claim(nested, path.removeprefix(f"{name}."))
            if found is not None:
                return found
    return None
