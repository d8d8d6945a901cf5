"""DRF permissions for tokens' scopes."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from rest_framework.permissions import AND, NOT, OR, BasePermission
from rest_framework.request import Request

from django_problems._declarations import callback_of, declarers
from django_problems.exceptions import InsufficientScope
from django_problems.tokens import Claims

__all__ = ["HasScope"]


class HasScope(BasePermission):
    """Requires a token with all of the view's `required_scopes`: a list, or a dict by method.

    HEAD and OPTIONS follow GET unless they are listed. Any other method that is not is refused.
    """

    def has_permission(self, request: Request, view: Any) -> bool:
        method = request.method or ""
        required = _required_scopes(declarers(method, view, callback_of(request)), method)
        if not isinstance(request.auth, Claims):
            return False
        if required is None:
            # Where the view has no such method, let DRF say so with a 405.
            return not hasattr(view, method.lower())
        if request.auth.scopes.issuperset(required):
            return True
        # Raising would keep `HasScope | IsAdminUser` from going on to its other side.
        if _may_be_overruled(view):
            return False
        raise InsufficientScope(required_scopes=required)


def _required_scopes(speakers: list[Any], method: str) -> list[str] | None:
    """The scopes that a method needs, or None if the view does not allow it with any."""
    declared = (getattr(speaker, "required_scopes", None) for speaker in speakers)
    scopes = next((each for each in declared if each is not None), None)
    if scopes is None:
        raise ImproperlyConfigured(
            f"{type(speakers[-1]).__name__} uses HasScope, so it needs required_scopes: "
            "a list of scopes, or a dict of such lists by HTTP method."
        )
    if isinstance(scopes, Mapping):
        by_method = {name.upper(): each for name, each in scopes.items()}
        fallback = by_method.get("GET") if method in ("HEAD", "OPTIONS") else None
        scopes = by_method.get(method, fallback)
    if scopes is None:
        return None
    return scopes.split() if isinstance(scopes, str) else list(scopes)


def _may_be_overruled(view: Any) -> bool:
    return any(
        isinstance(permission, HasScope) and optional
        for each in view.get_permissions()
        for permission, optional in _operands(each)
    )


def _operands(permission: Any, optional: bool = False) -> Iterator[tuple[Any, bool]]:
    """The permissions that `&`, `|` and `~` combine, and whether each is under a `|` or a `~`."""
    if not isinstance(permission, AND | OR | NOT):
        yield permission, optional
        return
    for name in ("op1", "op2"):
        if hasattr(permission, name):
            yield from _operands(getattr(permission, name), optional or type(permission) is not AND)
