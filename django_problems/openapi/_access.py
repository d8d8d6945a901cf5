"""The errors of an operation's authenticators and permissions, and of simplejwt's views."""

from collections.abc import Iterator
from typing import Any

from django.utils.module_loading import import_string
from rest_framework import authentication, permissions
from rest_framework.exceptions import APIException, AuthenticationFailed

from django_problems import exceptions
from django_problems._contract import outcome_of
from django_problems._request import Format, first_attribute, required_scopes
from django_problems.authentication import JWTAuthentication, JWTCookieAuthentication
from django_problems.exceptions import ProblemException
from django_problems.openapi._operation import Operation
from django_problems.openapi._possible_error import PossibleError
from django_problems.permissions import HasScope, _may_be_overruled, _operands
from django_problems.tokens import read_issuers

# These put the client's credentials into a query, and the database may refuse them.
_QUERYING = (authentication.BasicAuthentication, authentication.TokenAuthentication)
_CHECKING_CSRF = (authentication.SessionAuthentication, JWTCookieAuthentication)
_LOGIN_ONLY = (permissions.IsAuthenticated, permissions.IsAuthenticatedOrReadOnly)

_SIMPLEJWT = "rest_framework_simplejwt"


def authentication_errors(operation: Operation, fmt: Format) -> Iterator[PossibleError]:
    """Yield the errors for credentials that an authenticator refuses."""
    for authenticator in operation.authenticators:
        if isinstance(authenticator, JWTAuthentication):
            for problem_type in token_errors(operation.sources):
                yield PossibleError(problem_type)
        elif not isinstance(authenticator, authentication.SessionAuthentication):
            yield PossibleError(exceptions.InvalidCredentials, _status_of_401(operation))
        is_unsafe = operation.method not in permissions.SAFE_METHODS
        if is_unsafe and isinstance(authenticator, _CHECKING_CSRF):
            yield PossibleError(exceptions.Forbidden)
        if isinstance(authenticator, _QUERYING):
            yield PossibleError(exceptions.InvalidRequest)
        if _is_simplejwt(authenticator, "authentication.JWTAuthentication"):
            yield from _errors_for(_token_not_valid(), operation, fmt)


def token_errors(sources: list[Any]) -> list[type[ProblemException]]:
    """Return the types that our `JWTAuthentication` can raise for a view."""
    types: list[type[ProblemException]] = [
        exceptions.InvalidToken,
        exceptions.TokenExpired,
        exceptions.UnsupportedAuthMode,
    ]
    issuers = read_issuers()[0]
    default_ages = [entry.MAX_AUTH_AGE for entry in issuers.entries.values()]
    if any(first_attribute(sources, "max_auth_age", age) is not None for age in default_ages):
        types.append(exceptions.ReauthenticationRequired)
    return types


def permission_errors(operation: Operation, fmt: Format) -> Iterator[PossibleError]:
    """Yield the errors for a caller whom a permission refuses."""
    for combined in operation.view.get_permissions():
        for permission, _is_optional in _operands(combined):
            if _allows_everyone(permission, operation):
                continue
            if operation.authenticators:
                yield PossibleError(exceptions.Unauthorized, _status_of_401(operation))
            if isinstance(permission, HasScope) and _scopes(operation):
                yield PossibleError(exceptions.InsufficientScope)
            if getattr(permission, "code", None):  # DRF raises with that code.
                yield PossibleError(None, 403)
            elif _can_forbid(permission, operation):
                yield PossibleError(exceptions.Forbidden)


def _allows_everyone(permission: permissions.BasePermission, operation: Operation) -> bool:
    if type(permission) is permissions.IsAuthenticatedOrReadOnly:
        return operation.method in permissions.SAFE_METHODS
    return type(permission) is permissions.AllowAny


def _can_forbid(permission: permissions.BasePermission, operation: Operation) -> bool:
    """Return whether a permission can give a plain `forbidden`."""
    if not operation.authenticators:
        return True  # DRF then sends it in place of `unauthorized`.
    if isinstance(permission, HasScope):
        only_tokens = all(isinstance(each, JWTAuthentication) for each in operation.authenticators)
        return not only_tokens or _scopes(operation) is None or _may_be_overruled(operation.view)
    return type(permission) not in _LOGIN_ONLY


def _scopes(operation: Operation) -> list[str] | None:
    return required_scopes(operation.sources, operation.method)


def _status_of_401(operation: Operation) -> int:
    return 401 if operation.has_challenge else 403


def simplejwt_view_errors(operation: Operation, fmt: Format) -> Iterator[PossibleError]:
    """Yield the 401s of simplejwt's views, which check credentials without an authenticator."""
    view = operation.view
    if not _is_simplejwt(view, "views.TokenViewBase"):
        return
    logs_in = _is_simplejwt(view, "views.TokenObtainPairView", "views.TokenObtainSlidingView")
    if logs_in or _is_simplejwt(view, "views.TokenRefreshView"):
        yield from _errors_for(_no_active_account(), operation, fmt)
    if not logs_in:
        yield from _errors_for(_token_not_valid(), operation, fmt)


def _is_simplejwt(instance: object, *class_names: str) -> bool:
    """Return whether this is an instance of one of simplejwt's classes, without importing it."""
    bases = {f"{base.__module__}.{base.__name__}" for base in type(instance).__mro__}
    return any(f"{_SIMPLEJWT}.{name}" in bases for name in class_names)


def _token_not_valid() -> APIException:
    exc: APIException = import_string(f"{_SIMPLEJWT}.exceptions.InvalidToken")()
    return exc


def _no_active_account() -> APIException:
    serializer = import_string(f"{_SIMPLEJWT}.serializers.TokenObtainSerializer")
    code = "no_active_account"
    return AuthenticationFailed(serializer.default_error_messages[code], code)


def _errors_for(exc: APIException, operation: Operation, fmt: Format) -> Iterator[PossibleError]:
    """Yield the error that answers a failed authentication."""
    exc.status_code = _status_of_401(operation)
    outcome = outcome_of(exc, fmt)
    if outcome is not None:
        yield PossibleError(outcome.problem_type, outcome.status)
