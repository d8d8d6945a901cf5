"""A member's annotation as JSON Schema, and a sample value for a schema."""

from collections.abc import Collection, Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from enum import Enum
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints, is_typeddict
from uuid import UUID

from django_problems._values import jsonable

Schema = dict[str, Any]

# In this order, because a bool is an int and a datetime is a date.
_SCALARS: dict[type, Schema] = {
    bool: {"type": "boolean"},
    int: {"type": "integer"},
    float: {"type": "number"},
    Decimal: {"type": "number"},
    timedelta: {"type": "number"},
    str: {"type": "string"},
    bytes: {"type": "string"},
    UUID: {"type": "string", "format": "uuid"},
    datetime: {"type": "string", "format": "date-time"},
    date: {"type": "string", "format": "date"},
    time: {"type": "string", "format": "time"},
    NoneType: {"type": "null"},
}
_SAMPLES = {
    "boolean": True,
    "integer": 10,
    "number": 9.5,
    "uuid": "3f2b8c1e-5d47-4a90-b6e2-7c1d9a04f8e3",
    "date-time": "2026-01-31T09:30:00Z",
    "date": "2026-01-31",
    "time": "09:30:00",
}


def member_schema(hint: Any) -> Schema:
    """The schema of a member when it is present. One that is None is left out of the body."""
    if get_origin(hint) in (Union, UnionType):
        return _any_of([each for each in get_args(hint) if each is not NoneType], ())
    return _schema(hint, ())


def _schema(hint: Any, parents: tuple[Any, ...]) -> Schema:
    origin, arguments = get_origin(hint) or hint, get_args(hint)
    if origin in (Union, UnionType):
        return _any_of(list(arguments), parents)
    if origin is Literal:
        return _enum(arguments)
    if not isinstance(origin, type) or hint in parents:
        return {}
    if issubclass(origin, Enum):
        return _enum(list(origin))
    if is_typeddict(origin):
        return _typed_dict(origin, (*parents, hint))
    for cls, schema in _SCALARS.items():
        if issubclass(origin, cls):
            return dict(schema)
    if issubclass(origin, Mapping):
        values = _schema(arguments[-1], parents) if arguments else {}
        return {"type": "object", "additionalProperties": values}
    if issubclass(origin, Collection):
        return {"type": "array", "items": _any_of([a for a in arguments if a is not ...], parents)}
    return {}


def _any_of(hints: list[Any], parents: tuple[Any, ...]) -> Schema:
    schemas = [_schema(hint, parents) for hint in dict.fromkeys(hints)]
    if not schemas or {} in schemas:
        return {}
    return schemas[0] if len(schemas) == 1 else {"anyOf": schemas}


def _enum(choices: Any) -> Schema:
    values = jsonable(choices)
    kinds = {type(value) for value in values}
    return {**(_SCALARS.get(kinds.pop(), {}) if len(kinds) == 1 else {}), "enum": values}


def _typed_dict(cls: Any, parents: tuple[Any, ...]) -> Schema:
    try:
        hints = get_type_hints(cls)
    except NameError:
        return {"type": "object", "additionalProperties": {}}
    properties = {name: _schema(hint, parents) for name, hint in hints.items()}
    return object_schema(properties, sorted(cls.__required_keys__))


def object_schema(properties: Mapping[str, Schema], required: Collection[str]) -> Schema:
    schema = {"type": "object", "properties": dict(properties)}
    return {**schema, "required": list(required)} if required else schema


def sample(schema: Schema, name: str) -> Any:
    if schema.get("enum"):
        return schema["enum"][0]
    if "anyOf" in schema:
        return sample(schema["anyOf"][0], name)
    if schema.get("type") == "array":
        return [sample(schema["items"], name)]
    if schema.get("type") == "object":
        return {key: sample(each, key) for key, each in schema.get("properties", {}).items()}
    if schema.get("type") == "null":
        return None
    return _SAMPLES.get(schema.get("format") or schema.get("type", ""), f"<{name}>")
