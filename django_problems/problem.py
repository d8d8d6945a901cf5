"""The value that every error becomes, before a format gives it a shape."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self
from urllib.parse import quote

__all__ = ["FieldError", "Problem"]

_PLAIN_NAME = re.compile(r"[^\W\d][\w-]*")


class FieldError(NamedTuple):
    """One complaint about one place in the input. An empty `path` is the input as a whole."""

    code: str
    message: str
    path: tuple[str | int, ...] = ()
    i18n_args: Mapping[str, Any] | None = None
    value: Any = None

    @property
    def field(self) -> str:
        """The path as JavaScript would write it: `items[0].name`, `labels["a.b"]`."""
        return "".join(map(_field_step, self.path)).removeprefix(".")

    @property
    def pointer(self) -> str:
        """The path as a JSON Pointer in its fragment form (RFC 6901, section 6)."""
        return "#" + "".join(map(_fragment_step, self.path))


@dataclass(frozen=True, kw_only=True)
class Problem:
    """One occurrence of an error, with its text already translated."""

    status: int
    code: str
    title: str
    detail: str
    type: str = "about:blank"
    business_code: int | None = None
    i18n_key: str | None = None
    members: Mapping[str, Any] = field(default_factory=dict)
    errors: Sequence[FieldError] = ()
    errors_omitted: int = 0
    headers: Mapping[str, str] = field(default_factory=dict)
    retry_after: int | None = None
    instance: str | None = None
    request_id: str | None = None
    trace_id: str | None = None
    span_id: str | None = None
    service: str | None = None
    timestamp: str | None = None
    debug: Mapping[str, Any] | None = None

    def replace(self, **changes: Any) -> Self:
        """Return a changed copy, as `dataclasses.replace` does in several times as long."""
        copy = object.__new__(type(self))
        copy.__dict__.update(self.__dict__, **changes)
        if len(copy.__dict__) != len(self.__dict__):
            unknown = ", ".join(sorted(changes.keys() - self.__dict__.keys()))
            raise TypeError(f"Problem has no field {unknown}. Your own data goes in `members`.")
        return copy


def _field_step(step: str | int) -> str:
    if isinstance(step, int):
        return f"[{step}]"
    if _PLAIN_NAME.fullmatch(step):
        return f".{step}"
    return f"[{json.dumps(step, ensure_ascii=False)}]"


def _pointer_step(step: str | int) -> str:
    return "/" + str(step).replace("~", "~0").replace("/", "~1")


def _fragment_step(step: str | int) -> str:
    return quote(_pointer_step(step), safe="/!$&'()*+,;=:@?", errors="surrogatepass")
