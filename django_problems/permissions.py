"""DRF permissions for tokens' scopes."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from rest_framework.permissions import AND, NOT, OR, BasePermission
from rest_framework.request import Request

from django_problems._request import attribute_sources, get_callback, required_scopes
from django_problems.exceptions import InsufficientScope
from django_problems.tokens import Claims

if TYPE_CHECKING:  # DRF imports this module, from its settings, while it defines APIView.
    from rest_framework.views import APIView

__all__ = ["HasScope"]


class HasScope(BasePermission):
    """Requires a token with all of the view's `required_scopes`: a list, or a dict by method.

    HEAD and OPTIONS follow GET unless the dict lists them. Any other method that it does not list
    is refused.
    """

    def has_permission(self, request: Request, view: "APIView") -> bool:
        method = request.method or ""
        sources = attribute_sources(method, view, get_callback(request))
        required = required_scopes(sources, method)
        if not isinstance(request.auth, Claims):
            return False
        if required is None:
            # Where the view has no such method, let DRF say so with a 405.
            return method not in view.allowed_methods
        if request.auth.scopes.issuperset(required):
            return True
        # Raising would keep `HasScope | IsAdminUser` from going on to its other side.
        if _may_be_overruled(view):
            return False
        raise InsufficientScope(required_scopes=required)


def _may_be_overruled(view: "APIView") -> bool:
    """Return whether the view has a `HasScope` under `|` or `~`, whose refusal is not final."""
    for permission in view.get_permissions():
        for operand, is_optional in _operands(permission):
            if is_optional and isinstance(operand, HasScope):
                return True
    return False


def _operands(permission: object, is_optional: bool = False) -> Iterator[tuple[Any, bool]]:
    """Yield each permission that `&`, `|` and `~` combine, and whether it is under `|` or `~`."""
    if not isinstance(permission, AND | OR | NOT):
        yield permission, is_optional
        return
    is_optional = is_optional or not isinstance(permission, AND)
    for name in ("op1", "op2"):  # NOT has only the first.
        if hasattr(permission, name):
            yield from _operands(getattr(permission, name), is_optional)
