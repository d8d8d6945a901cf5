"""One entry of the `JWT` setting: what is known about one issuer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from django.conf import settings

from django_problems._conf import (
    BOOLEAN,
    Spec,
    did_you_mean,
    is_importable,
    is_list_of,
    is_text,
    optional,
    validate_settings,
)
from django_problems.tokens._download import SAFE_URL, is_safe_url
from django_problems.tokens._keys import ALGORITHMS, Key, parse_key


@dataclass(frozen=True, eq=False)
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
    USER_LOADER: str | Callable[..., Any] | None = None
    SCOPE_CLAIMS: Sequence[str] = ("scope", "scp", "permissions")
    MAX_AUTH_AGE: int | None = None
    REVOCATION_CACHE: str | None = None
    ACCEPT_BOUND_TOKENS: bool = False
    ACCEPT_ID_TOKENS: bool = False

    @property
    def uses_discovery(self) -> bool:
        return not (self.KEY or self.JWKS_URL)

    @property
    def has_default_scope_claims(self) -> bool:
        """Whether SCOPE_CLAIMS was left out. To list the same claims is a choice."""
        return self.SCOPE_CLAIMS is JWTSettings.SCOPE_CLAIMS


def _is_key(value: object) -> bool:
    return isinstance(value, str | bytes)


def _is_one_or_more_keys(value: object) -> bool:
    return _is_key(value) or is_list_of(_is_key)(value)


def _is_one_or_more_strings(value: object) -> bool:
    return is_text(value) or (bool(value) and is_list_of(is_text)(value))


def _is_leeway(value: Any) -> bool:
    return type(value) in (int, float) and 0 <= value <= 86400


def _is_whole_seconds(value: object) -> bool:
    return type(value) is int and value >= 0


def _is_cache_alias(value: object) -> bool:
    return is_text(value) and value in settings.CACHES


_STRING = Spec("a string", is_text)
_STRINGS = Spec("a list of strings", is_list_of(is_text))
_ONE_OR_MORE_STRINGS = Spec("a string or a list of strings", optional(_is_one_or_more_strings))
_SPECS = {
    "KEY": Spec("a secret, a PEM or a list of them", optional(_is_one_or_more_keys), secret=True),
    "JWKS_URL": Spec(SAFE_URL, optional(is_safe_url)),
    "ALGORITHMS": _STRINGS,
    "ISSUER": _ONE_OR_MORE_STRINGS,
    "AUDIENCE": _ONE_OR_MORE_STRINGS,
    "AUDIENCE_CLAIM": _STRING,
    "LEEWAY": Spec("seconds, from 0 to 86400", _is_leeway),
    "REQUIRED_CLAIMS": _STRINGS,
    "USER_ID_CLAIM": _STRING,
    "USER_ID_FIELD": _STRING,
    "USER_LOADER": Spec("a dotted path or None", optional(is_importable)),
    "SCOPE_CLAIMS": _STRINGS,
    "MAX_AUTH_AGE": Spec("whole seconds or None", optional(_is_whole_seconds)),
    "REVOCATION_CACHE": Spec("an alias in CACHES or None", optional(_is_cache_alias)),
    "ACCEPT_BOUND_TOKENS": BOOLEAN,
    "ACCEPT_ID_TOKENS": BOOLEAN,
}


def read_entry(name: str, given: object) -> tuple[JWTSettings, list[str]]:
    """Return one dict of settings, and a message for each mistake in it."""
    values, errors = validate_settings(name, given, _SPECS)
    values["ISSUER"] = _as_tuple(values.get("ISSUER"))
    values["AUDIENCE"] = _as_tuple(values.get("AUDIENCE"))
    key_texts = _as_tuple(values.pop("KEY", None))
    conf = JWTSettings(**values)

    # Each step builds on the one before, so its messages would only repeat that one's.
    if not errors:
        errors = _check_key_source(name, conf, has_key=bool(key_texts))
    if not errors:
        errors = _check_algorithms(name, conf) + _check_id_tokens(name, conf)
    if errors:
        return conf, errors

    keys = []
    for index, text in enumerate(key_texts):
        try:
            keys.append(parse_key(text, conf.ALGORITHMS))
        except ValueError as exc:
            position = f"[{index}]" if len(key_texts) > 1 else ""
            errors.append(f"{name}['KEY']{position} {exc}")
    return replace(conf, KEY=tuple(keys)), errors


def _as_tuple(value: Any) -> tuple[Any, ...]:
    if isinstance(value, str | bytes):
        return (value,)
    return tuple(value or ())


def _check_key_source(name: str, conf: JWTSettings, has_key: bool) -> list[str]:
    """Return the reasons why this entry cannot get keys, or cannot safely use them."""
    if not (conf.ALGORITHMS or has_key or conf.JWKS_URL or conf.ISSUER):
        return [f"{name} is not set. It needs ALGORITHMS, and a KEY, a JWKS_URL or an ISSUER."]
    if not conf.ALGORITHMS:
        return [f"{name} needs ALGORITHMS, such as ['RS256']."]
    if has_key and not conf.JWKS_URL:
        return []

    is_hmac_only = all(algorithm.startswith("HS") for algorithm in conf.ALGORITHMS)
    shared_keys = "an issuer signs the tokens of other services with the same keys"
    if conf.JWKS_URL:
        if not (conf.ISSUER and conf.AUDIENCE):
            return [f"{name} needs ISSUER and AUDIENCE with JWKS_URL: {shared_keys}."]
        if is_hmac_only:
            return [f"{name}['JWKS_URL'] serves public keys, and ALGORITHMS lists only HMAC."]
        return []

    if is_hmac_only or not conf.ISSUER:
        return [f"{name} needs a KEY or a JWKS_URL, or an ISSUER to ask. SECRET_KEY is never used."]
    if not conf.AUDIENCE:
        return [f"{name} needs AUDIENCE with discovered keys: {shared_keys}."]
    return [
        f"{name} cannot discover the keys of {issuer!r}. "
        f"ISSUER must be {SAFE_URL}, with no query. Or else give a KEY or a JWKS_URL."
        for issuer in conf.ISSUER
        if not is_safe_url(issuer) or "?" in issuer or "#" in issuer
    ]


def _check_algorithms(name: str, conf: JWTSettings) -> list[str]:
    setting = f"{name}['ALGORITHMS']"
    errors = []
    for algorithm in conf.ALGORITHMS:
        if algorithm.lower() == "none":
            errors.append(
                f"{setting} must not list {algorithm!r}: anyone can make an unsigned token."
            )
        elif algorithm not in ALGORITHMS:
            suggestion = did_you_mean(algorithm, ALGORITHMS)
            errors.append(f"{setting} lists the unknown {algorithm!r}.{suggestion}")
    return errors


def _check_id_tokens(name: str, conf: JWTSettings) -> list[str]:
    if not conf.ACCEPT_ID_TOKENS or (conf.ISSUER and conf.AUDIENCE):
        return []
    return [
        f"{name} needs ISSUER and AUDIENCE with ACCEPT_ID_TOKENS: "
        "only they tell an ID token for this service from one for any other."
    ]
