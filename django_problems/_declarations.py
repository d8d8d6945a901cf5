"""What a view says about itself, in attributes and through decorators."""

from inspect import unwrap
from types import SimpleNamespace
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.urls import get_resolver

_UNSET = object()


def import_views() -> None:
    """Import the URLconf, and with it the types and limits that are declared beside views."""
    if getattr(settings, "ROOT_URLCONF", None):
        _ = get_resolver().url_patterns


def callback_of(request: HttpRequest) -> Any:
    """The function that the URL resolved to, if it has."""
    match = getattr(request, "resolver_match", None)
    return match.func if match else None


def drf_class(callback: Any) -> Any:
    cls = getattr(callback, "cls", None)
    return cls if hasattr(cls, "get_exception_handler") else None


def declarers(method: str | None, view: Any, callback: Any = None) -> list[Any]:
    """The objects that speak for a view, most specific first. Any of them may be None.

    `view` is an instance of a class-based view, where one is at hand.
    """
    name = (method or "").lower()
    arguments = None
    cls = getattr(callback, "view_class", None) or drf_class(callback)
    if view is None:
        view = cls
        given = getattr(callback, "initkwargs", None) or getattr(callback, "view_initkwargs", {})
        arguments = SimpleNamespace(**given)
    elif cls is None or not isinstance(view, cls):
        callback = None  # Another view has called this one, and must not loosen its policy.
    if name == "head" and not hasattr(view, "head"):
        name = "get"
    actions = getattr(view, "action_map", None) or getattr(callback, "actions", None)
    # The client chooses the method, and must not have just any attribute looked up.
    is_method = name in getattr(view, "http_method_names", ())
    handler = (
        getattr(view, actions.get(name, name) if actions else name, None) if is_method else None
    )
    return [_api_view_function(view), handler, callback, arguments, view]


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
