"""Revocations on Django's cache. The entries outlive releases, so their form must not change."""

import hashlib
import json
import math
import time
from contextlib import suppress
from datetime import UTC, datetime
from uuid import UUID

from django.core.exceptions import ImproperlyConfigured
from django.db.models import Model
from django.utils.translation import gettext_lazy as _

from django_problems import _strict_cache
from django_problems._conf import import_if_dotted, logger
from django_problems.exceptions import ServiceUnavailable
from django_problems.tokens._claims import Claims
from django_problems.tokens._conf import JWTSettings
from django_problems.tokens._issuers import SETTING_NAME, get_issuers, read_issuers
from django_problems.tokens._policy import CLOCK_SKEW, signed_but_invalid
from django_problems.tokens._users import StatelessUser

_REVOKED = _("The access token has been revoked.")
_UNSURE_OF_SUBJECT = (
    "%s has a USER_LOADER and no USER_ID_FIELD, so the user was revoked by their primary key. "
    "Set USER_ID_FIELD to the attribute that holds the token's subject, such as 'id'."
)
_YEAR = 365 * 86400


def check_not_revoked(claims: Claims) -> None:
    """Raise if the token or its subject has been revoked, or if the cache cannot say."""
    token_key = _token_key(claims)
    keys = [token_key]
    if claims.subject is not None:
        keys.append(_subject_key(claims.subject, None))
        keys.append(_subject_key(claims.subject, claims.issuer or ""))
    # A token without `iat` cannot show that it is younger than a revocation.
    issued_at = claims.get("iat", 0)
    for key, revoked_at in _strict_cache.read(_cache_alias(claims._conf), keys):
        if key == token_key or issued_at <= revoked_at:
            raise signed_but_invalid(_REVOKED)


def revoke_token(claims: Claims) -> None:
    conf = claims._conf
    seconds_left = max(0, math.ceil(claims["exp"] + conf.LEEWAY - time.time()))
    # A little longer than the token lives, for a worker whose clock is behind.
    timeout: int | None = seconds_left + CLOCK_SKEW
    if seconds_left > _YEAR:
        timeout = None  # Memcached drops an entry at once whose end is after 2038.
    _strict_cache.write(_cache_alias(conf), _token_key(claims), 1, timeout)


def revoke_subject(subject: object, issuer: str | None) -> datetime:
    if isinstance(subject, StatelessUser):
        if issuer is None:
            issuer = subject.claims._subject_issuer
        subject = subject.pk
    _check_subject(subject)

    now = time.time()
    failure: Exception | None = None
    for conf in _entries_to_revoke_in(issuer):
        for key in _keys_to_revoke(subject, issuer, conf):
            try:
                # For good: only the issuer knows how long its tokens live.
                _strict_cache.write(_cache_alias(conf), key, now, None)
            except (ServiceUnavailable, _strict_cache.CacheMisconfigured) as exc:
                failure = exc  # One cache that fails must not spare the others.
    if failure is not None:
        raise failure
    return datetime.fromtimestamp(math.floor(now) + 1, UTC)


def issuers_of(user: object) -> list[str | None]:
    """Return each `_subject_issuer` that a user's requests may have. None is for having none."""
    if isinstance(user, StatelessUser):
        return [user.claims._subject_issuer]
    issuers, _errors = read_issuers()
    entries = issuers.by_iss.items() if issuers.is_list and _is_user(user) else ()
    return [None, *(iss or "" for iss, conf in entries if not _is_stateless(conf))]


def _is_user(subject: object) -> bool:
    return getattr(subject, "is_authenticated", False) is True


def _check_subject(subject: object) -> None:
    if _is_user(subject):
        if isinstance(subject, Model) and subject.pk is None:
            raise ValueError("revoke_subject() got a user who is not saved yet, or is deleted.")
    elif isinstance(subject, bool) or not isinstance(subject, str | int | UUID):
        raise TypeError(
            "revoke_subject() takes a user, or the value of the token's USER_ID_CLAIM, "
            f"not a {type(subject).__name__}."
        )


def _entries_to_revoke_in(issuer: str | None) -> list[JWTSettings]:
    if issuer is not None:
        return [_entry_of(issuer)]
    issuers = get_issuers()
    with_cache = [conf for conf in issuers.entries.values() if conf.REVOCATION_CACHE]
    if not with_cache:
        raise _no_cache_error(issuers.first)
    for name, conf in issuers.entries.items():
        if not conf.REVOCATION_CACHE:
            logger.warning("%s has no REVOCATION_CACHE, so its tokens stay valid.", name)
    return with_cache


def _entry_of(issuer: object) -> JWTSettings:
    """Return the entry of this issuer. "" stands for the tokens without `iss`."""
    issuers = get_issuers()
    if isinstance(issuer, str):
        takes_any_issuer = not issuers.is_list and not issuers.first.ISSUER
        iss = issuer or None
        if takes_any_issuer or iss in issuers.by_iss:
            return issuers.entry_for(iss)
    raise ValueError(f"{issuer!r} is not an ISSUER in {SETTING_NAME}.")


def _keys_to_revoke(subject: object, issuer: str | None, conf: JWTSettings) -> list[str]:
    """Return the cache keys that revoke a user or a subject under this entry."""
    if not _is_user(subject):
        return [_subject_key(str(subject), issuer)]
    if conf.USER_LOADER and conf.USER_ID_FIELD == "pk":
        # Nothing says that this entry's subjects are the users' primary keys.
        if issuer is None and _is_for_other_people(conf):
            return []
        if not _is_stateless(conf):
            logger.warning(_UNSURE_OF_SUBJECT, get_issuers().name_of(conf))
    user_id = _read_user_id(subject, conf)
    if user_id is None or user_id == "":
        return []  # The user has no account with this issuer.
    if issuer is None and get_issuers().is_list:
        # To another entry's issuer, the same value is someone else.
        return [_subject_key(str(user_id), iss) for iss in conf.ISSUER or [""]]
    return [_subject_key(str(user_id), issuer)]


def _is_for_other_people(conf: JWTSettings) -> bool:
    """Return whether this entry keeps no users, and another one does."""
    entries = get_issuers().entries.values()
    return _is_stateless(conf) and not all(_is_stateless(entry) for entry in entries)


def _is_stateless(conf: JWTSettings) -> bool:
    loader = import_if_dotted(conf.USER_LOADER)
    return loader is import_if_dotted("django_problems.authentication.stateless_user")


def _read_user_id(user: object, conf: JWTSettings) -> object:
    try:
        if isinstance(user, Model):
            return user.serializable_value(conf.USER_ID_FIELD)  # Of a foreign key, the id.
        return getattr(user, conf.USER_ID_FIELD)
    except AttributeError as exc:
        setting = f"{get_issuers().name_of(conf)}['USER_ID_FIELD']"
        raise ImproperlyConfigured(
            f"{setting} is {conf.USER_ID_FIELD!r}, which this user does not have."
        ) from exc


def _token_key(claims: Claims) -> str:
    # Never the whole token: a signature can be written in several ways.
    jti = claims.get("jti")
    parts = [claims._signed_part] if jti in (None, "") else [claims.get("iss"), jti]
    return _cache_key("token", json.dumps(parts))


def _subject_key(subject: str, issuer: str | None) -> str:
    # Every spelling of a UUID finds the same user.
    with suppress(ValueError):
        subject = str(UUID(subject))
    if issuer is None:
        return _cache_key("subject", subject)
    return _cache_key("of", json.dumps([issuer, subject]))


def _cache_key(kind: str, text: str) -> str:
    digest = hashlib.sha256(text.encode("utf-8", "surrogatepass")).hexdigest()
    return f"django_problems:revoked:1:{kind}:{digest}"


def _cache_alias(conf: JWTSettings) -> str:
    if conf.REVOCATION_CACHE is None:
        raise _no_cache_error(conf)
    return conf.REVOCATION_CACHE


def _no_cache_error(conf: JWTSettings) -> ImproperlyConfigured:
    name = get_issuers().name_of(conf)
    return ImproperlyConfigured(f"Revoking tokens needs {name}['REVOCATION_CACHE'].")
