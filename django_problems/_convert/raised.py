"""From an exception to its problem."""

import math
import traceback
from collections.abc import Callable, Mapping
from typing import Any

from django.conf import settings
from rest_framework import exceptions as drf

from django_problems import exceptions
from django_problems._conf import cached, conf, load, logger
from django_problems._convert.django_errors import TRANSLATORS
from django_problems._convert.fields import with_field_errors
from django_problems._convert.payload import MESSAGE_KEYS, with_payload
from django_problems._convert.types import of_code, of_status, of_type
from django_problems._registry import declared_members, is_optional
from django_problems.exceptions import ProblemException
from django_problems.problem import Problem

_BY_DRF_CODE: dict[str, type[ProblemException]] = {
    drf.APIException.default_code: exceptions.ServerError,
    drf.ValidationError.default_code: exceptions.ValidationFailed,
    drf.ParseError.default_code: exceptions.InvalidRequest,
    drf.NotAuthenticated.default_code: exceptions.Unauthorized,
    drf.AuthenticationFailed.default_code: exceptions.InvalidCredentials,
    drf.PermissionDenied.default_code: exceptions.Forbidden,
    drf.NotFound.default_code: exceptions.NotFound,
    drf.MethodNotAllowed.default_code: exceptions.MethodNotAllowed,
    drf.NotAcceptable.default_code: exceptions.NotAcceptable,
    drf.UnsupportedMediaType.default_code: exceptions.UnsupportedMediaType,
    drf.Throttled.default_code: exceptions.RateLimited,
}
_AUTHENTICATION = (drf.NotAuthenticated, drf.AuthenticationFailed)


def convert(exc: Exception, validation_status: int) -> Problem | None:
    """The problem that an exception stands for, or None if it is a bug."""
    known = _as_api_exception(exc)
    if known is None:
        return None
    try:
        return _describe(known, validation_status)
    except Exception:
        logger.exception("A %s could not be turned into its problem.", type(known).__name__)
        return of_status(known.status_code if known.status_code in range(400, 600) else 500)


def crash(exc: BaseException) -> Problem:
    """The problem for a bug. Only under DEBUG does it say anything about it."""
    problem = of_type(exceptions.ServerError)
    if not settings.DEBUG:
        return problem
    summary = traceback.TracebackException.from_exception(exc, lookup_lines=False)
    frames = [{"file": f.filename, "line": f.lineno, "function": f.name} for f in summary.stack]
    debug = {"exception": type(exc).__name__, "message": str(summary), "frames": frames}
    return problem.replace(debug=debug)


def _as_api_exception(exc: Exception) -> drf.APIException | None:
    for translator in _translators(type(exc)):
        try:
            known = translator(exc)
            if isinstance(known, drf.APIException):
                return known
            if known is not None:
                raise TypeError(f"Expected an APIException or None, not {type(known).__name__}.")
        except Exception:
            logger.exception("The mapping for %s failed.", type(exc).__name__)
    return None


@cached(size=256)
def _translators(cls: type) -> list[Callable[[Any], Any]]:
    """What may know this class of exception: the most specific first, and yours before ours."""
    tables = (_exception_map(), TRANSLATORS)
    return [table[base] for base in cls.__mro__ for table in tables if base in table]


@cached()
def _exception_map() -> Mapping[type, Callable[[Any], Any]]:
    table = {}
    for source, target in conf().EXCEPTION_MAP.items():
        try:
            table[load(source)] = _as_translator(load(target))
        except Exception:
            logger.exception("EXCEPTION_MAP's entry for %r cannot be imported.", source)
    return table


def _as_translator(target: Callable[..., Any]) -> Callable[[Any], Any]:
    # A class is not given the exception, whose text was not written for clients.
    return (lambda exc: target()) if isinstance(target, type) else target


def _describe(exc: drf.APIException, validation_status: int) -> Problem:
    problem = _own(exc) if isinstance(exc, ProblemException) else _foreign(exc)
    validation = isinstance(exc, drf.ValidationError)
    if problem.status == 400 and (validation or getattr(exc, "_validation", False)):
        problem = problem.replace(status=validation_status)
    if validation:
        return with_field_errors(problem, exc.detail)
    if isinstance(exc, drf.Throttled) and _has_stock_detail(exc):
        return problem
    is_own = isinstance(exc, ProblemException)
    return with_payload(problem, exc.detail if is_own else _without_code(exc.detail))


def _own(exc: ProblemException) -> Problem:
    cls, status = type(exc), exc.status_code
    # DRF turns a 401 into 403 where the view has no challenge to offer. We bring our own.
    if status == 403 and isinstance(exc, _AUTHENTICATION):
        status = cls.status_code
    for name, hint in declared_members(cls).items():
        if name not in exc.members and not is_optional(hint):
            logger.warning("%s was raised without its member %r.", cls.__name__, name)
    # A ValidationError's code is that of its field errors.
    if exc._code not in (None, cls.default_code) and not isinstance(exc, drf.ValidationError):
        problem = of_code(str(exc._code), status)
    else:
        problem = of_status(status) if cls is ProblemException else of_type(cls)
    return problem.replace(
        status=status, members=exc.members, headers=headers_of(exc), retry_after=exc.retry_after
    )


def _foreign(exc: drf.APIException) -> Problem:
    status, code = exc.status_code, _code(exc)
    cls = _BY_DRF_CODE.get(code)
    if cls is None:
        problem = of_code(code, status)
    elif status == cls.status_code:
        problem = of_type(cls)
    elif isinstance(exc, (drf.ValidationError, *_AUTHENTICATION)):
        problem = of_type(cls).replace(status=status)
    else:
        problem = of_status(status)
    if (wait := getattr(exc, "wait", None)) is not None:
        problem = problem.replace(retry_after=max(1, math.ceil(wait)))
    if headers := headers_of(exc):
        problem = problem.replace(headers=headers)
    return problem


def headers_of(exc: Exception) -> dict[str, str]:
    """The exception's own headers, and its challenge or the one that DRF found for it."""
    challenge = getattr(exc, "auth_header", None)
    headers = {}
    if isinstance(exc, ProblemException):
        challenge, headers = exc._challenge() or challenge, exc.headers
    return {"WWW-Authenticate": challenge, **headers} if challenge else headers


def _code(exc: drf.APIException) -> str:
    if isinstance(exc, drf.ValidationError):
        return str(exc.default_code)  # The codes in its detail are the field errors'.
    detail: Any = exc.detail
    if isinstance(detail, dict):
        given = detail.get("code")
        if given and isinstance(given, str):
            return str(given)
        detail = next((detail[name] for name in MESSAGE_KEYS if name in detail), None)
    return str(getattr(detail, "code", None) or exc.default_code)


def _without_code(detail: Any) -> Any:
    if isinstance(detail, dict) and isinstance(detail.get("code"), str):
        return {name: value for name, value in detail.items() if name != "code"}
    return detail


def _has_stock_detail(exc: drf.Throttled) -> bool:
    return type(exc) is drf.Throttled and str(exc.detail).startswith(str(exc.default_detail))
