"""Revocations on Django's cache. The entries outlive releases, so their form must not change."""

import hashlib
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from uuid import UUID

from django.core.cache import BaseCache, caches
from django.core.exceptions import ImproperlyConfigured
from django.utils.translation import gettext_lazy as _

from django_problems.exceptions import ServiceUnavailable
from django_problems.tokens._claims import CLOCK_SKEW, Claims, genuine_but, identity
from django_problems.tokens._conf import NAME, jwt_conf

_REVOKED = _("The access token has been revoked.")
_RETRY_AFTER = 5


def check(claims: Claims) -> None:
    if jwt_conf().REVOCATION_CACHE is None:
        return
    token_key = _token_key(claims)
    keys = [token_key] if claims.subject is None else [token_key, _subject_key(claims.subject)]
    with _store() as store:
        found = store.get_many(keys)
    # A token without `iat` cannot show that it is younger than the revocation.
    if token_key in found or any(claims.get("iat", 0) <= moment for moment in found.values()):
        raise genuine_but(_REVOKED)


def revoke_token(claims: Claims) -> None:
    # A little longer than the token lives, for a worker whose clock is behind.
    seconds = math.ceil(claims["exp"] + jwt_conf().LEEWAY + CLOCK_SKEW - time.time())
    with _store() as store:
        store.set(_token_key(claims), 1, max(1, seconds))


def revoke_subject(subject: object) -> None:
    if isinstance(subject, bool) or not isinstance(subject, str | int | UUID):
        raise TypeError(
            "revoke_subject() takes the value of the token's USER_ID_CLAIM, such as user.pk, "
            f"not a {type(subject).__name__}."
        )
    # For good: only the issuer knows how long its tokens live.
    with _store() as store:
        store.set(_subject_key(str(subject)), time.time(), None)


def _token_key(claims: Claims) -> str:
    return f"django_problems:revoked:1:token:{identity(claims)}"


def _subject_key(subject: str) -> str:
    # Every spelling of a UUID finds the same user.
    with suppress(ValueError):
        subject = str(UUID(subject))
    digest = hashlib.sha256(subject.encode("utf-8", "surrogatepass")).hexdigest()
    return f"django_problems:revoked:1:subject:{digest}"


@contextmanager
def _store() -> Iterator[BaseCache]:
    alias = jwt_conf().REVOCATION_CACHE
    if alias is None:
        raise ImproperlyConfigured(f"Revoking tokens needs {NAME}['REVOCATION_CACHE'].")
    store = caches[alias]
    try:
        yield store
    except Exception as exc:  # Each backend has errors of its own.
        raise ServiceUnavailable(retry_after=_RETRY_AFTER) from exc
