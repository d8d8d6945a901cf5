"""The rejected value of a field error, for DEBUG, without anything that may be a secret."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice
from typing import Any

from django.core.files import File
from django.utils.datastructures import MultiValueDict
from rest_framework.fields import FileField, ListField
from rest_framework.serializers import ListSerializer, Serializer

from django_problems._fields.sources import AnyField, child_field
from django_problems._values import MASK, Path, jsonable, looks_secret

_MAX_LENGTH = 200
_MAX_ITEMS = 20
_MAX_DEPTH = 4
_ELLIPSIS = "…"


def rejected_value(serializer: AnyField, path: Path) -> Any:
    """Return the input at this path, or None where it is missing or must not be shown."""
    field: AnyField | None = serializer
    value = getattr(serializer, "initial_data", None)
    for key in path:
        field = child_field(field, key)
        # An unknown field may be write-only.
        if field is None or _is_secret(key, field):
            return None
        if isinstance(value, MultiValueDict) and isinstance(field, ListField):
            value = value.getlist(key)
        elif isinstance(value, Mapping):
            value = value.get(key)
        elif isinstance(value, list) and isinstance(key, int) and 0 <= key < len(value):
            value = value[key]
        else:
            return None
    if isinstance(value, File | bytes):
        return None
    return _masked_copy(value, field, _MAX_DEPTH)


def _is_secret(key: object, field: AnyField | None) -> bool:
    if looks_secret(key) or isinstance(field, FileField) or getattr(field, "write_only", False):
        return True
    if getattr(field, "style", {}).get("input_type") == "password":
        return True
    # A list of secrets is a secret. The fields of a nested serializer are judged one by one.
    item_field = getattr(field, "child", None)
    if item_field is None or isinstance(item_field, Serializer):
        return False
    return _is_secret("", item_field)


def _masked_copy(value: Any, field: AnyField | None, depth: int) -> Any:
    """Return a short copy of a value, with a mask in place of each secret and each file."""
    if isinstance(value, File | bytes):
        return MASK
    if isinstance(value, Mapping | list | tuple) and depth == 0:
        return _ELLIPSIS
    if isinstance(value, Mapping):
        return _masked_object(value, field, depth)
    if isinstance(value, list | tuple):
        # Where one object was expected and a list came, its fields still say what is secret.
        item_field = getattr(field, "child", field)
        items = [_masked_copy(item, item_field, depth - 1) for item in value[:_MAX_ITEMS]]
        if len(value) > _MAX_ITEMS:
            items.append(_ELLIPSIS)
        return items
    value = jsonable(value)
    return _truncate(value) if isinstance(value, str) else value


def _masked_object(value: Mapping[Any, Any], field: AnyField | None, depth: int) -> dict[str, Any]:
    while isinstance(field, ListSerializer | ListField):
        field = field.child
    copy = {}
    for key, item in islice(value.items(), _MAX_ITEMS):
        child = child_field(field, key)
        # An undeclared key may be a form's spelling of a nested secret, as in `card.number`.
        is_undeclared = child is None and isinstance(field, Serializer)
        if is_undeclared or _is_secret(key, child):
            copy[_truncate(str(key))] = MASK
        else:
            copy[_truncate(str(key))] = _masked_copy(item, child, depth - 1)
    if len(value) > _MAX_ITEMS:
        copy[_ELLIPSIS] = _ELLIPSIS
    return copy


def _truncate(text: str) -> str:
    return text if len(text) <= _MAX_LENGTH else text[:_MAX_LENGTH] + _ELLIPSIS
