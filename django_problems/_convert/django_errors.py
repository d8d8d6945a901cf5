"""Exceptions from Django and django-ratelimit, as the catalog's."""

import re
import traceback
from collections.abc import Callable
from typing import Any

from django.core import exceptions as django
from django.db import IntegrityError
from django.db.models import ProtectedError, RestrictedError
from django.http import Http404
from django.http.multipartparser import MultiPartParserError
from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _
from rest_framework.exceptions import APIException

from django_problems import exceptions
from django_problems._conf import logger
from django_problems._convert.limits import LimitedDetail
from django_problems._internals import PARSING

_NAMES_A_MODEL = re.compile(r"No \w+ matches the given query\.|\w+ matching query does not exist\.")
_UNIQUE_VIOLATIONS = ("23505", "SQLITE_CONSTRAINT_UNIQUE", "SQLITE_CONSTRAINT_PRIMARYKEY", 1062)

_TAKEN = _("A resource with these values already exists.")
_IN_USE = _("This resource cannot be deleted, because others refer to it.")
_TOO_DEEP = _("The JSON in the request body is nested too deeply.")
_TOO_MANY_PARTS = _("The request has too many fields or files.")
_BAD_MULTIPART = _("The multipart request body is malformed.")
_BAD_HOST = _("This server does not answer for the host in the Host header.")


def _message(exc: Exception) -> Any:
    """The text that an exception was raised with, if it was raised with text."""
    text = exc.args[0] if exc.args else None
    return text if isinstance(text, Promise) or (isinstance(text, str) and text) else None


def _frames(exc: Exception) -> list[tuple[str, str]]:
    return [
        (frame.f_globals.get("__name__", ""), frame.f_code.co_name)
        for frame, _line in traceback.walk_tb(exc.__traceback__)
    ]


def _not_found(exc: Http404) -> APIException:
    # Django's own messages are for developers: they name models, URL patterns and files.
    message, frames = _message(exc), _frames(exc)
    from_django = bool(frames) and frames[-1][0].startswith("django.")
    if from_django or (isinstance(message, str) and _NAMES_A_MODEL.fullmatch(message)):
        message = None
    return exceptions.NotFound(message)


def _too_deep(exc: RecursionError) -> APIException | None:
    frames = _frames(exc)
    if PARSING in frames and frames[-1][0].startswith("json."):
        return exceptions.InvalidRequest(_TOO_DEEP)
    return None


def _unique_violation(exc: IntegrityError) -> APIException | None:
    # By the driver's code (psycopg 3 and 2, SQLite, MySQL): messages follow the server's language.
    cause = exc.__cause__
    codes = [getattr(cause, name, None) for name in ("sqlstate", "pgcode", "sqlite_errorname")]
    codes += getattr(cause, "args", ())[:1]
    return exceptions.Conflict(_TAKEN) if any(c in _UNIQUE_VIOLATIONS for c in codes) else None


def _validation_failed(exc: django.ValidationError) -> Any:
    failure: Any = exceptions.ValidationFailed()
    if any(name in ("get_prep_value", "get_db_prep_value") for _module, name in _frames(exc)):
        # No validator ran: the ORM met a value, which may not be the client's, and quotes it.
        logger.warning("A value that was never validated did not fit its column.", exc_info=exc)
        return failure
    # Assigned afterwards, because DRF would copy the messages and drop their limits.
    if hasattr(exc, "error_dict"):
        failure.detail = {name: list(map(_detail, each)) for name, each in exc.error_dict.items()}
    else:
        failure.detail = list(map(_detail, exc.error_list))
    return failure


def _detail(error: django.ValidationError) -> Any:
    try:
        message = error.messages[0]
    except (KeyError, TypeError, ValueError):  # A stray % in a message that has params.
        message = str(error.message)
    detail = LimitedDetail(message, error.code or "invalid")
    if isinstance(error.params, dict):
        detail.limit = error.params.get("limit_value", error.params.get("max"))
    return detail


# Each gives an APIException, or None for an exception that turns out to be a bug after all.
# A class of another package is named, so that a project which does not use it does not load it.
TRANSLATORS: dict[type | str, Callable[[Any], APIException | None]] = {
    APIException: lambda exc: exc,
    Http404: _not_found,
    "django_ratelimit.exceptions.Ratelimited": lambda exc: exceptions.RateLimited(),
    django.PermissionDenied: lambda exc: exceptions.Forbidden(_message(exc)),
    django.ValidationError: _validation_failed,
    django.BadRequest: lambda exc: exceptions.InvalidRequest(_message(exc)),
    django.RequestDataTooBig: lambda exc: exceptions.PayloadTooLarge(),
    django.TooManyFieldsSent: lambda exc: exceptions.InvalidRequest(_TOO_MANY_PARTS),
    django.TooManyFilesSent: lambda exc: exceptions.InvalidRequest(_TOO_MANY_PARTS),
    django.DisallowedHost: lambda exc: exceptions.InvalidRequest(_BAD_HOST),
    django.SuspiciousOperation: lambda exc: exceptions.InvalidRequest(),
    MultiPartParserError: lambda exc: exceptions.InvalidRequest(_BAD_MULTIPART),
    ProtectedError: lambda exc: exceptions.Conflict(_IN_USE),
    RestrictedError: lambda exc: exceptions.Conflict(_IN_USE),
    IntegrityError: _unique_violation,
    RecursionError: _too_deep,
}
