"""Describe a member with the mistakes that releases 1.0 and 1.1 made in their exports.

Such an export says, for instance, that a `NotRequired` key is always there. Compared with the
correct schema, an untouched member would seem to have changed.
"""

from collections import Counter
from enum import Flag
from types import NoneType
from typing import Any, get_args

from django_problems._base import Annotation
from django_problems._contract.members import SchemaBuilder, enum_schema, is_unpacked
from django_problems._values import Schema


def member_with_old_mistakes(annotation: Annotation) -> dict[str, Any]:
    """Return a member's `schema` and `required`, for comparison with an export of 1.0 or 1.1."""
    is_required = not annotation.admits_none() or _seemed_required(annotation)
    return {"schema": _OldSchemaBuilder().member(annotation), "required": is_required}


def _seemed_required(annotation: Annotation) -> bool:
    """Return whether those releases overlooked that the member may be None."""
    # They saw `X | None` and `Any`, but did not look inside a `type` statement or a `Literal`.
    for each in annotation.alternatives():
        if each.hint is NoneType and not each.is_from_alias:
            return False
    unwrapped = annotation.unwrap()
    return unwrapped.hint is not Any or unwrapped.is_from_alias


class _OldSchemaBuilder(SchemaBuilder):
    def single_type(self, annotation: Annotation) -> Schema:
        cls, arguments = annotation.origin, annotation.arguments
        if isinstance(cls, type) and issubclass(cls, Flag):
            return enum_schema(cls)
        if cls is Counter and arguments:
            return {"type": "object", "additionalProperties": self.any_of(arguments)}
        if cls is tuple and any(is_unpacked(each) for each in get_args(annotation.hint)):
            return {"type": "array", "items": self.any_of(arguments)}
        return super().single_type(annotation)

    def is_required_key(self, typed_dict: Any, name: str, annotation: Annotation) -> bool:
        is_required = super().is_required_key(typed_dict, name, annotation)
        return is_required or name in typed_dict.__required_keys__
