"""All that we touch of what is private to Django and DRF, each with the reason why we must.

tests/test_internals.py fails when a new version drops one.
"""

from inspect import unwrap
from typing import Any

# The frame in which DRF runs a parser. Its exceptions do not say that they came from one.
PARSING = ("rest_framework.request", "_parse")


def django_request(request: Any) -> Any:
    """The request that DRF's wraps. It is the one that middleware and log records have."""
    return getattr(request, "_request", request)


def has_user(drf_request: Any) -> bool:
    """Whether authentication is over. Reading `user` to find out would run it."""
    return "_user" in vars(drf_request)


def drop_user(drf_request: Any) -> None:
    """Make the request anonymous. Only this knows UNAUTHENTICATED_USER, and the authenticator."""
    drf_request._not_authenticated()


def set_accept(request: Any, accept: str) -> None:
    """Change the Accept header. `headers` is read-only, and a cached copy of META."""
    request.META["HTTP_ACCEPT"] = accept
    vars(request).pop("headers", None)


def give_up_on_form(request: Any) -> None:
    """Make request.POST empty, as Django does, or a log handler that reads it raises again."""
    request._mark_post_parse_error()


def was_logged(response: Any) -> bool:
    """Whether Django has logged the response. No other sign says that it made it for an error."""
    return getattr(response, "_has_been_logged", False)


def take_over(new: Any, old: Any) -> None:
    """Let a new response stand for an old one, which has files to close and is logged only once."""
    new._resource_closers = old._resource_closers
    new._has_been_logged = was_logged(old)


def when_closed(response: Any, callback: Any) -> None:
    """Call back when a stream has been sent. `request_finished` does not say which request."""
    response._resource_closers.append(callback)


def render_again(response: Any) -> None:
    """Have render() do its work, which it does only once for each response."""
    response._is_rendered = False


def non_atomic_aliases(callback: Any) -> Any:
    """The databases that `non_atomic_requests` named. It has no counterpart to read them."""
    return getattr(callback, "_non_atomic_requests", ())


def is_in_atomic(connection: Any) -> bool:
    """Whether an atomic() is open. `in_atomic_block` is also true for a TestCase's own."""
    blocks = connection.atomic_blocks
    return bool(blocks) and not getattr(blocks[-1], "_from_testcase", False)


def is_api_view(cls: object) -> bool:
    """Whether `@api_view` made this class, which it does not mark."""
    return getattr(cls, "__qualname__", None) == "WrappedAPIView"


def api_view_function(cls: Any) -> Any:
    """The function under `@api_view`, which copies only DRF's own attributes from it."""
    for name in cls.http_method_names if is_api_view(cls) else ():
        handler = unwrap(getattr(cls, name))
        if getattr(handler, "__qualname__", "").startswith("api_view.") and handler.__closure__:
            return handler.__closure__[0].cell_contents
    return None
