"""The problem types that this process has declared, and the members of each."""

from collections.abc import Mapping
from typing import TYPE_CHECKING
from urllib.parse import quote

from django_problems._base.annotations import Annotation, annotations_of
from django_problems._conf import cached, conf

if TYPE_CHECKING:
    from django_problems.exceptions import ProblemException

CLASS_ATTRIBUTES = frozenset(
    {"status_code", "default_code", "default_detail", "business_code", "i18n_key", "title"}
)
# A subclass may annotate these without declaring a member.
_ATTRIBUTES = CLASS_ATTRIBUTES | {
    "detail",
    "headers",
    "members",
    "retry_after",
    "args",
    "wait",
    "auth_header",
}

_types: dict[tuple[str, str, str], "type[ProblemException]"] = {}


def register(cls: "type[ProblemException]") -> None:
    """Add a type to the catalog."""
    # Keyed by name, so that a reloaded module replaces its classes and does not clash with them.
    _types[cls.__module__, cls.__qualname__, cls.default_code] = cls


def registered_types() -> "list[type[ProblemException]]":
    """Return the declared types, in the order of their declaration."""
    return list(_types.values())


def find_type(code: str) -> "type[ProblemException] | None":
    """Return the declared type that has this code, if there is one."""
    return next((cls for cls in registered_types() if cls.default_code == code), None)


def type_uri(code: str) -> str:
    """Return the `type` of a problem that has this code."""
    return conf().TYPE_BASE_URI + quote(code, safe="", errors="replace")


@cached()
def field_key_prefix() -> str:
    """Return what comes before the code in a field error's `i18n_key`."""
    return conf().I18N_KEY_PREFIX + "field."


@cached(size=1024)
def declared_members(cls: type) -> Mapping[str, Annotation]:
    """Return a type's members and their annotations, inherited ones first."""
    members = {}
    for name, annotation in annotations_of(cls).items():
        if name.startswith("_") or name in _ATTRIBUTES:
            continue
        if "ClassVar" not in annotation.unwrap().qualifiers:
            members[name] = annotation
    return members


@cached(size=1024)
def required_members(cls: type) -> list[str]:
    """Return the members that every body of this type has. One that is None is left out."""
    members = declared_members(cls)
    return [name for name, annotation in members.items() if not annotation.admits_none()]
