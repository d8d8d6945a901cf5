"""Exceptions from Django and django-ratelimit, as the catalog's."""

import re
from collections.abc import Callable
from typing import Any

from django.core import exceptions as django
from django.db import IntegrityError
from django.db.models import ProtectedError, RestrictedError
from django.http import Http404, UnreadablePostError
from django.http.multipartparser import MultiPartParserError
from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _
from rest_framework.exceptions import APIException

from django_problems import exceptions
from django_problems._convert.bodies import in_plain_words, too_deep
from django_problems._convert.limits import LimitedDetail
from django_problems._convert.signs import places_of, signs_of

_NAMES_A_MODEL = re.compile(r"No \w+ matches the given query\.|\w+ matching query does not exist\.")
_UNIQUE_VIOLATIONS = {"23505", "SQLITE_CONSTRAINT_UNIQUE", "SQLITE_CONSTRAINT_PRIMARYKEY", 1062}

_TAKEN = _("A resource with these values already exists.")
_IN_USE = _("This resource cannot be deleted, because others refer to it.")
_BROKEN_OFF = _("The request body broke off before its end. Send the request again.")
_TOO_MANY_PARTS = _("The request has too many fields or files.")
_BAD_MULTIPART = _("The multipart request body is malformed.")
_BAD_HOST = _("This server does not answer for the host in the Host header.")


def _message(exc: Exception) -> Any:
    """The text that an exception was raised with, if it was raised with text."""
    text = exc.args[0] if exc.args else None
    return text if isinstance(text, Promise) or (isinstance(text, str) and text) else None


def _not_found(exc: Http404) -> APIException:
    # Django's own messages are for developers: they name models, URL patterns and files.
    message, places = _message(exc), places_of(exc)
    from_django = bool(places) and places[-1][0].startswith("django.")
    if from_django or (isinstance(message, str) and _NAMES_A_MODEL.fullmatch(message)):
        message = None
    return exceptions.NotFound(message)


def _unique_violation(exc: IntegrityError) -> APIException | None:
    return exceptions.Conflict(_TAKEN) if signs_of(exc) & _UNIQUE_VIOLATIONS else None


def _validation_failed(exc: django.ValidationError) -> Any:
    if any(name in ("get_prep_value", "get_db_prep_value") for _module, name in places_of(exc)):
        return None  # No validator ran: the ORM met a value, which may be the server's own.
    failure: Any = exceptions.ValidationFailed()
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
    APIException: in_plain_words,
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
    UnreadablePostError: lambda exc: exceptions.InvalidRequest(_BROKEN_OFF),
    ProtectedError: lambda exc: exceptions.Conflict(_IN_USE),
    RestrictedError: lambda exc: exceptions.Conflict(_IN_USE),
    IntegrityError: _unique_violation,
    RecursionError: too_deep,
}
