"""Revocations on Django's cache. The entries outlive releases, so their form must not change."""

import hashlib
import json
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from uuid import UUID

from django.core.cache import BaseCache, caches
from django.core.exceptions import ImproperlyConfigured
from django.utils.translation import gettext_lazy as _

from django_problems._conf import logger
from django_problems.exceptions import ServiceUnavailable
from django_problems.tokens._claims import Claims, identity
from django_problems.tokens._conf import JWTSettings
from django_problems.tokens._issuers import NAME, issuers
from django_problems.tokens._policy import CLOCK_SKEW, genuine_but

_REVOKED = _("The access token has been revoked.")
_RETRY_AFTER = 5


def check(claims: Claims) -> None:
    token_key = _token_key(claims)
    keys = [token_key]
    if claims.subject is not None:
        keys += {_subject_key(claims.subject, issuer) for issuer in (None, claims.issuer or "")}
    with _store(claims._conf) as store:
        found = store.get_many(keys)
    # A token without `iat` cannot show that it is younger than the revocation.
    if token_key in found or any(claims.get("iat", 0) <= moment for moment in found.values()):
        raise genuine_but(_REVOKED)


def revoke_token(claims: Claims) -> None:
    # A little longer than the token lives, for a worker whose clock is behind.
    seconds = math.ceil(claims["exp"] + claims._conf.LEEWAY + CLOCK_SKEW - time.time())
    with _store(claims._conf) as store:
        store.set(_token_key(claims), 1, max(1, seconds))


def revoke_subject(subject: object, issuer: str | None) -> None:
    if isinstance(subject, bool) or not isinstance(subject, str | int | UUID):
        raise TypeError(
            "revoke_subject() takes the value of the token's USER_ID_CLAIM, such as user.pk, "
            f"not a {type(subject).__name__}."
        )
    outage = None
    for conf in _entries_to_revoke_in(issuer):
        try:
            with _store(conf) as store:
                # For good: only the issuer knows how long its tokens live.
                store.set(_subject_key(str(subject), issuer), time.time(), None)
        except ServiceUnavailable as exc:  # One cache that is down must not spare the others.
            outage = exc
    if outage:
        raise outage


def _entries_to_revoke_in(issuer: str | None) -> list[JWTSettings]:
    known = issuers()
    if issuer is not None:
        takes_any = isinstance(issuer, str) and not (known.are_apart or known.first.ISSUER)
        iss = None if issuer == "" else issuer  # None already stands for every issuer.
        if not (takes_any or iss in list(known.by_iss)):
            raise ValueError(f"{issuer!r} is not an ISSUER in {NAME}.")
        return [known.entry_for(iss)]
    able = [conf for conf in known.entries.values() if conf.REVOCATION_CACHE]
    for name, conf in known.entries.items():
        if able and conf not in able:
            logger.warning("%s has no REVOCATION_CACHE, so its tokens stay valid.", name)
    return able or [known.first]


def _token_key(claims: Claims) -> str:
    return f"django_problems:revoked:1:token:{identity(claims)}"


def _subject_key(subject: str, issuer: str | None) -> str:
    # Every spelling of a UUID finds the same user.
    with suppress(ValueError):
        subject = str(UUID(subject))
    kind, text = ("subject", subject) if issuer is None else ("of", json.dumps([issuer, subject]))
    digest = hashlib.sha256(text.encode("utf-8", "surrogatepass")).hexdigest()
    return f"django_problems:revoked:1:{kind}:{digest}"


@contextmanager
def _store(conf: JWTSettings) -> Iterator[BaseCache]:
    if conf.REVOCATION_CACHE is None:
        name = next(name for name, each in issuers().entries.items() if each is conf)
        raise ImproperlyConfigured(f"Revoking tokens needs {name}['REVOCATION_CACHE'].")
    store = caches[conf.REVOCATION_CACHE]
    try:
        yield store
    except Exception as exc:  # Each backend has errors of its own.
        raise ServiceUnavailable(retry_after=_RETRY_AFTER) from exc
