"""The rejected value of a field error, for DEBUG, without anything that may be a secret."""

from collections.abc import Mapping
from itertools import islice
from typing import Any

from django.core.files import File
from django.utils.datastructures import MultiValueDict
from rest_framework.fields import FileField, ListField
from rest_framework.serializers import ListSerializer, Serializer

from django_problems._values import MASK, Path, jsonable, looks_secret

_MAX_LENGTH = 200
_MAX_ITEMS = 20
_MAX_DEPTH = 4
_CUT = "…"


def field_at(field: Any, key: object) -> Any:
    """The field that validates one entry of this field's input, if that is known."""
    if isinstance(field, Serializer):
        return field.fields.get(key) if isinstance(key, str) else None
    return getattr(field, "child", None)


def echo(serializer: Any, path: Path) -> Any:
    """The input at this path, or None where it is missing or must not be shown."""
    field, value = serializer, getattr(serializer, "initial_data", None)
    for key in path:
        field = field_at(field, key)
        # Of an unknown field, no one can say that it is not write-only.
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
    return None if isinstance(value, File | bytes) else _shown(value, field, _MAX_DEPTH)


def _is_secret(key: object, field: Any) -> bool:
    return (
        looks_secret(key)
        or isinstance(field, FileField)
        or getattr(field, "write_only", False)
        or getattr(field, "style", {}).get("input_type") == "password"
        or _holds_secrets(field)
    )


def _holds_secrets(field: Any) -> bool:
    child = getattr(field, "child", None)
    return child is not None and not isinstance(child, Serializer) and _is_secret("", child)


def _shown(value: Any, field: Any, depth: int) -> Any:
    if isinstance(value, File | bytes):
        return MASK
    if isinstance(value, Mapping | list | tuple) and depth == 0:
        return _CUT
    if isinstance(value, Mapping):
        return _shown_object(value, field, depth)
    if isinstance(value, list | tuple):
        # Where one object was expected and a list came, its fields still say what is secret.
        child = getattr(field, "child", field)
        items = [_shown(item, child, depth - 1) for item in value[:_MAX_ITEMS]]
        return [*items, _CUT] if len(value) > _MAX_ITEMS else items
    value = jsonable(value)
    return _cut(value) if isinstance(value, str) else value


def _shown_object(value: Mapping[Any, Any], field: Any, depth: int) -> dict[str, Any]:
    while isinstance(field, ListSerializer | ListField):
        field = field.child
    shown = {}
    for key, item in islice(value.items(), _MAX_ITEMS):
        child = field_at(field, key)
        # An undeclared key may be a form's spelling of a nested secret, as in `card.number`.
        hidden = _is_secret(key, child) or (child is None and isinstance(field, Serializer))
        shown[_cut(str(key))] = MASK if hidden else _shown(item, child, depth - 1)
    return {**shown, _CUT: _CUT} if len(value) > _MAX_ITEMS else shown


def _cut(text: str) -> str:
    return text if len(text) <= _MAX_LENGTH else text[:_MAX_LENGTH] + _CUT
