"""Reading a view's `required_scopes`."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.views import View

_EXPECTED = "a list of scopes, or a dict of such lists by HTTP method"


def declared_scopes(sources: list[Any]) -> Any:
    """Return the most specific `required_scopes`, as it was written."""
    for source in sources:
        scopes = getattr(source, "required_scopes", None)
        if scopes is not None:
            return scopes
    return None


def required_scopes(sources: list[Any], method: str) -> list[str] | None:
    """Return the scopes that a method needs, or None if the view does not allow it with any."""
    view = sources[-1]
    scopes = declared_scopes(sources)
    if scopes is None and _is_router_root(view):
        scopes = {"GET": []}  # A router's root view cannot be given scopes, and only lists links.
    if scopes is None:
        raise ImproperlyConfigured(
            f"{_name(view)} uses HasScope, so it needs required_scopes: {_EXPECTED}."
        )
    if isinstance(scopes, Mapping):
        scopes = _scopes_for_method(scopes, method, view)
    if scopes is None:
        return None
    return scopes.split() if isinstance(scopes, str) else list(scopes)


def _scopes_for_method(scopes: Mapping[str, Any], method: str, view: View | type[View]) -> Any:
    for key in scopes:
        if str(key).lower() not in (*View.http_method_names, *view.http_method_names):
            raise ImproperlyConfigured(
                f"{_name(view)}.required_scopes has the key {key!r}. It must be {_EXPECTED}. "
                "An action takes its own with @action(required_scopes=...)."
            )
    by_method = {key.upper(): value for key, value in scopes.items()}
    if method in ("HEAD", "OPTIONS") and method not in by_method:
        method = "GET"
    return by_method.get(method)


def _is_router_root(view: View | type[View]) -> bool:
    handler = getattr(view, "get", None)
    return getattr(handler, "__module__", None) == "rest_framework.routers"


def _name(view: View | type[View]) -> str:
    return view.__name__ if isinstance(view, type) else type(view).__name__
