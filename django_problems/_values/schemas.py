"""The parts that JSON Schemas are written with."""

from collections.abc import Collection, Mapping
from typing import Any

Schema = dict[str, Any]

TEXT: Schema = {"type": "string"}
INTEGER: Schema = {"type": "integer"}
URI: Schema = {"type": "string", "format": "uri-reference"}
ANY_OBJECT: Schema = {"type": "object", "additionalProperties": {}}


def ref(name: str) -> Schema:
    """Return a reference to the schema of this name."""
    return {"$ref": f"#/components/schemas/{name}"}


def list_of(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def object_schema(properties: Mapping[str, Schema], required: Collection[str]) -> Schema:
    """Return the schema of an object with these keys."""
    schema: Schema = {"type": "object", "properties": dict(properties)}
    if required:  # OpenAPI 3.0 forbids an empty list.
        schema["required"] = list(required)
    return schema


def object_with(required: Mapping[str, Schema], **optional: Schema) -> Schema:
    return object_schema({**required, **optional}, required)
