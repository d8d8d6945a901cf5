"""What a view says about itself, in attributes and through decorators."""

from inspect import unwrap
from types import SimpleNamespace
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.urls import get_resolver

_UNSET = object()


def import_views() -> list[Any]:
    """The URLconf's patterns. Importing it declares the types and limits that are beside views."""
    return get_resolver().url_patterns if getattr(settings, "ROOT_URLCONF", None) else []


def callback_of(request: HttpRequest) -> Any:
    """The function that the URL resolved to, if it has."""
    match = getattr(request, "resolver_match", None)
    return match.func if match else None


def view_of(request: object) -> Any:
    """The view that a DRF request is for. Django's request does not know."""
    return (getattr(request, "parser_context", None) or {}).get("view")


def drf_class(callback: Any) -> Any:
    cls = getattr(callback, "cls", None)
    return cls if hasattr(cls, "get_exception_handler") else None


def declarers(method: str | None, view: Any, callback: Any = None) -> list[Any]:
    """The objects that speak for a view, most specific first. Any of them may be None.

    `view` is an instance of a class-based view, where one is at hand.
    """
    arguments = None
    cls = getattr(callback, "view_class", None) or drf_class(callback)
    if view is None:
        view = cls
        given = getattr(callback, "initkwargs", None) or getattr(callback, "view_initkwargs", {})
        arguments = SimpleNamespace(**given)
    elif cls is None or not isinstance(view, cls):
        callback = None  # Another view has called this one, and must not loosen its policy.
    return [_api_view_function(view), _handler(method, view, callback), callback, arguments, view]


def _handler(method: str | None, view: Any, callback: Any) -> Any:
    name = (method or "").lower()
    if name == "head" and not hasattr(view, "head"):
        name = "get"
    # The client chooses the method, and must not have just any attribute looked up.
    if name not in getattr(view, "http_method_names", ()):
        return None
    actions = getattr(view, "action_map", None) or getattr(callback, "actions", None) or {}
    return getattr(view, actions.get(name, name), None)


def declared(speakers: list[Any], name: str, default: Any = None) -> Any:
    """The attribute of the first speaker that has it."""
    for speaker in speakers:
        if (value := getattr(speaker, name, _UNSET)) is not _UNSET:
            return value
    return default


def is_api_view(cls: object) -> bool:
    """Whether `@api_view` made this class."""
    return getattr(cls, "__qualname__", None) == "WrappedAPIView"


def _api_view_function(view: Any) -> Any:
    # @api_view copies only DRF's own attributes from the function, and keeps it in a closure.
    cls: Any = view if isinstance(view, type) else type(view)
    if is_api_view(cls):
        for name in cls.http_method_names:
            handler = unwrap(getattr(cls, name))
            if getattr(handler, "__qualname__", "").startswith("api_view.") and handler.__closure__:
                return handler.__closure__[0].cell_contents
    return None
