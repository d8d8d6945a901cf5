"""All that we touch of what is private to Django, DRF and others, each with the reason why.

A test fails when a new version drops one. Most are in tests/test_internals.py.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from inspect import unwrap
from types import FrameType
from typing import Any, NamedTuple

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


def parsed_body(request: Any) -> Any:
    """The body as far as it has been read. Asking for `data` or `POST` would read it, or raise."""
    own, plain = vars(request), vars(django_request(request))
    if not isinstance(own.get("_full_data", type), type):  # DRF's mark for "not yet" is a class.
        return own["_full_data"]
    if plain.get("_post") or not plain.get("_body"):
        return plain.get("_post")
    with suppress(RecursionError, ValueError):  # A plain view parses JSON itself.
        return json.loads(plain["_body"])
    return None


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


def keep_content(response: Any, content: bytes) -> None:
    """Let a response of requests or httpx be read again. Neither keeps what was streamed."""
    response._content = content


def non_atomic_aliases(callback: Any) -> Any:
    """The databases that `non_atomic_requests` named. It has no counterpart to read them."""
    return getattr(callback, "_non_atomic_requests", ())


def is_in_atomic(connection: Any) -> bool:
    """Whether an atomic() is open. `in_atomic_block` is also true for a TestCase's own."""
    blocks = connection.atomic_blocks
    return bool(blocks) and not getattr(blocks[-1], "_from_testcase", False)


def is_cut_off(connection: Any) -> bool:
    """Whether the server is gone. is_usable() also says no inside a transaction that has failed."""
    if (driver := connection.connection) is None:
        return False
    return bool(driver.closed) if connection.vendor == "postgresql" else not connection.is_usable()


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


# A database error does not say which value it is about. The variables of its traceback do.

_PREPARING = {
    *("to_python", "get_prep_value", "get_db_prep_value", "get_db_prep_save"),
    *("year_lookup_bounds_for_date_field", "year_lookup_bounds_for_datetime_field"),
}


def being_prepared(frames: list[FrameType], in_any_field: bool) -> list[Any]:
    """The value that the ORM was making fit for a query, if it was."""
    in_query = any(_is_in(frame, "django.db.models.sql.") for frame in frames)
    for frame in reversed(frames):
        is_djangos = _is_in(frame, "django.db.", "django.contrib.postgres.")
        if frame.f_code.co_name in _PREPARING and "value" in frame.f_locals:
            return [frame.f_locals["value"]] if in_query and (is_djangos or in_any_field) else []
        if is_djangos and isinstance(rows := frame.f_locals.get("k"), slice):
            return [end for end in (rows.start, rows.stop) if isinstance(end, int) and end < 0]
    return []


class Statement(NamedTuple):
    sql: str
    params: Any
    database: Any
    # The driver's.
    cursor: Any
    # The ORM's, or None for raw SQL.
    query: Any

    def written(self) -> Iterator[tuple[Any, Any]]:
        """Each model field that an INSERT or an UPDATE sets, with its value."""
        for row in getattr(self.query, "objs", ()):
            yield from ((field, vars(row).get(field.attname)) for field in self.query.fields)
        for field, _model, value in getattr(self.query, "values", ()):
            yield field, value


def statement(frames: list[FrameType]) -> Statement | None:
    """The SQL that was being run, if any was."""
    query, found = None, None
    for frame in frames:
        if _is_in(frame, "django.db.models.sql.compiler") and frame.f_code.co_name == "execute_sql":
            query = frame.f_locals["self"].query
        elif _is_in(frame, "django.db.backends.utils") and "sql" in frame.f_locals:
            names, wrapper = frame.f_locals, frame.f_locals["self"]
            params = names.get("params", names.get("param_list"))
            found = Statement(str(names["sql"]), params, wrapper.db, wrapper.cursor, query)
    return found


def _is_in(frame: FrameType, *modules: str) -> bool:
    return str(frame.f_globals.get("__name__")).startswith(modules)
