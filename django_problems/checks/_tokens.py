from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.core.checks import CheckMessage, Error, Warning
from rest_framework.authentication import SessionAuthentication
from rest_framework.settings import api_settings

from django_problems._conf import load
from django_problems.checks._caches import backend_name, unfit_because
from django_problems.checks._settings import settings_as_given

_AUTHENTICATOR = "django_problems.authentication.JWTAuthentication"


def check_tokens(**kwargs: Any) -> Iterator[CheckMessage]:
    listed = api_settings.user_settings.get("DEFAULT_AUTHENTICATION_CLASSES", ())
    if not (settings_as_given().JWT or _AUTHENTICATOR in listed):
        return
    # Here, so that a project without tokens never loads PyJWT and cryptography.
    from django_problems.authentication import JWTAuthentication
    from django_problems.tokens import NAME, read_jwt_settings

    given, faults = read_jwt_settings()
    yield from (Error(fault, id="django_problems.E010") for fault in faults)
    try:
        _check_user_lookup(given.USER_LOADER, given.USER_ID_FIELD)
    except Exception as exc:
        yield Error(f"{NAME} cannot look up users: {exc}", id="django_problems.E011")
    if given.REVOCATION_CACHE and _hides_failures(given.REVOCATION_CACHE):
        text = f"The cache {given.REVOCATION_CACHE!r} would let revoked tokens in without a word."
        hint = "Use a cache that stores its entries, and raises an error when it is down."
        yield Error(text, hint, id="django_problems.E012")

    classes: Any = api_settings.DEFAULT_AUTHENTICATION_CLASSES
    uses_tokens = any(issubclass(cls, JWTAuthentication) for cls in classes)
    if uses_tokens and issubclass(classes[0], SessionAuthentication):
        text = "SessionAuthentication is listed first, so DRF answers 403 where a 401 is due."
        hint = "List JWTAuthentication first in DEFAULT_AUTHENTICATION_CLASSES."
        yield Warning(text, hint, id="django_problems.W010")


def _check_user_lookup(loader: Any, field_name: str) -> None:
    from django_problems.tokens import id_field

    if loader is None:
        if not hasattr(id_field(field_name), "to_python"):
            raise TypeError(f"USER_ID_FIELD {field_name!r} is not a column of the user model.")
    elif not callable(load(loader)):
        raise TypeError(f"USER_LOADER {loader!r} is not a function.")


def _hides_failures(alias: str) -> bool:
    cache: dict[str, Any] = settings.CACHES[alias]
    options = cache.get("OPTIONS", {})
    return bool(
        backend_name(alias) == "DummyCache"
        or options.get("ignore_exc")
        or options.get("IGNORE_EXCEPTIONS", _django_redis_ignores(cache["BACKEND"]))
    )


def _django_redis_ignores(backend: str) -> bool:
    ignores = getattr(settings, "DJANGO_REDIS_IGNORE_EXCEPTIONS", False)
    return ignores and backend.startswith("django_redis.")


def check_revocation_store(**kwargs: Any) -> Iterator[CheckMessage]:
    alias = settings_as_given().JWT.get("REVOCATION_CACHE")
    if isinstance(alias, str) and (reason := unfit_because(alias)):
        text = f"Revoked tokens are kept in the cache {alias!r}, which {reason}."
        yield Warning(text, "Use Redis.", id="django_problems.W011")
