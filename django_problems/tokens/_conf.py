"""The `JWT` part of the settings. Unlike the rest, a wrong value here lets no one in."""

import ipaddress
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from django_problems._conf import (
    Rule,
    cached,
    is_importable,
    is_list_of,
    is_text,
    optional,
    read_settings,
    sift,
    suggest,
)
from django_problems.tokens._keys import ALGORITHMS, Key, parse_key

NAME = "DJANGO_PROBLEMS['JWT']"


@dataclass(frozen=True)
class JWTSettings:
    KEY: Sequence[Key] = field(default=(), repr=False)
    JWKS_URL: str | None = None
    ALGORITHMS: Sequence[str] = ()
    ISSUER: Sequence[str] = ()
    AUDIENCE: Sequence[str] = ()
    AUDIENCE_CLAIM: str = "aud"
    LEEWAY: float = 0
    REQUIRED_CLAIMS: Sequence[str] = ()
    USER_ID_CLAIM: str = "sub"
    USER_ID_FIELD: str = "pk"
    USER_LOADER: Any = None
    SCOPE_CLAIMS: Sequence[str] = ("scope", "scp", "permissions")
    MAX_AUTH_AGE: int | None = None
    REVOCATION_CACHE: str | None = None


def _is_safe_url(value: object) -> bool:
    try:
        url = urlsplit(value if isinstance(value, str) else "")
        if url.scheme == "http":
            return (
                url.hostname == "localhost" or ipaddress.ip_address(url.hostname or "").is_loopback
            )
    except ValueError:
        return False
    return url.scheme == "https" and bool(url.hostname)


def _is_key(value: object) -> bool:
    return isinstance(value, str | bytes)


_names = Rule("a list of strings", is_list_of(is_text))
_name = Rule("a string", is_text)
_one_or_more = Rule(
    "a string or a list of strings",
    optional(lambda value: is_text(value) or (is_list_of(is_text)(value) and value)),
)
_RULES = {
    "KEY": Rule(
        "a secret, a PEM or a list of them",
        optional(lambda value: _is_key(value) or is_list_of(_is_key)(value)),
        secret=True,
    ),
    "JWKS_URL": Rule("an https URL, or an http one on loopback", optional(_is_safe_url)),
    "ALGORITHMS": _names,
    "ISSUER": _one_or_more,
    "AUDIENCE": _one_or_more,
    "AUDIENCE_CLAIM": _name,
    "LEEWAY": Rule(
        "seconds, from 0 to 86400", lambda v: type(v) in (int, float) and 0 <= v <= 86400
    ),
    "REQUIRED_CLAIMS": _names,
    "USER_ID_CLAIM": _name,
    "USER_ID_FIELD": _name,
    "USER_LOADER": Rule("a dotted path or None", optional(is_importable)),
    "SCOPE_CLAIMS": _names,
    "MAX_AUTH_AGE": Rule("whole seconds or None", optional(lambda v: type(v) is int and v >= 0)),
    "REVOCATION_CACHE": Rule(
        "an alias in CACHES or None", optional(lambda v: is_text(v) and v in settings.CACHES)
    ),
}


@cached()
def jwt_conf() -> JWTSettings:
    found, faults = read_jwt_settings()
    if faults:
        raise ImproperlyConfigured(" ".join(faults))
    return found


@cached("CACHES")
def read_jwt_settings() -> tuple[JWTSettings, list[str]]:
    values, faults = sift(NAME, read_settings()[0].get("JWT", {}), _RULES)
    for key in ("KEY", "ISSUER", "AUDIENCE"):
        given = values.get(key)
        values[key] = (given,) if isinstance(given, str | bytes) else tuple(given or ())
    material = values.pop("KEY")
    # Each step builds on the one before, so its complaints would only repeat that one's.
    faults = faults or _missing(values, material) or _unknown(values["ALGORITHMS"])
    keys = []
    for number, each in enumerate(() if faults else material):
        try:
            keys.append(parse_key(each, values["ALGORITHMS"]))
        except ValueError as exc:
            faults.append(f"{NAME}['KEY']{f'[{number}]' if len(material) > 1 else ''} {exc}")
    return JWTSettings(KEY=tuple(keys), **values), faults


def _missing(values: dict[str, Any], material: Sequence[object]) -> list[str]:
    algorithms, url = values.get("ALGORITHMS"), values.get("JWKS_URL")
    if not (algorithms or material or url):
        return [f"{NAME} is not set. It needs ALGORITHMS, and a KEY or a JWKS_URL."]
    if not algorithms:
        return [f"{NAME} needs ALGORITHMS, such as ['RS256']."]
    if not (material or url):
        return [f"{NAME} needs a KEY or a JWKS_URL. SECRET_KEY is never used."]
    if url and not (values["ISSUER"] and values["AUDIENCE"]):
        return [
            f"{NAME} needs ISSUER and AUDIENCE with JWKS_URL: an issuer signs the tokens of "
            "other services with the same keys."
        ]
    if url and all(name.startswith("HS") for name in algorithms):
        return [f"{NAME}['JWKS_URL'] serves public keys, and ALGORITHMS lists only HMAC."]
    return []


def _unknown(algorithms: Sequence[str]) -> list[str]:
    return [
        f"{NAME}['ALGORITHMS'] must not list {name!r}: anyone can make an unsigned token."
        if name.lower() == "none"
        else f"{NAME}['ALGORITHMS'] lists the unknown {name!r}.{suggest(name, ALGORITHMS)}"
        for name in algorithms
        if name not in ALGORITHMS
    ]
