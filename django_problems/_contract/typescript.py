"""JSON Schema as TypeScript."""

import json
import re
from collections.abc import Mapping

from django_problems._contract.members import Schema

_SCALARS = {
    "boolean": "boolean",
    "integer": "number",
    "null": "null",
    "number": "number",
    "string": "string",
}


def type_of(schema: Schema) -> str:
    """The type on one line, which is also how pages and tables name a member's type."""
    if "$ref" in schema:
        return str(schema["$ref"].rpartition("/")[2])
    if "enum" in schema:
        return " | ".join(json.dumps(value) for value in schema["enum"]) or "never"
    if "anyOf" in schema:
        return " | ".join(dict.fromkeys(map(type_of, schema["anyOf"])))
    if schema.get("type") == "array":
        item = type_of(schema["items"])
        return f"({item})[]" if " | " in item else f"{item}[]"
    if "properties" in schema:
        return "{ " + " ".join(_properties(schema)) + " }"
    if schema.get("type") == "object":
        return f"Record<string, {type_of(schema.get('additionalProperties', {}))}>"
    return _SCALARS.get(schema.get("type", ""), "unknown")


def _properties(schema: Schema) -> list[str]:
    lines = []
    for name, each in schema["properties"].items():
        key = name if re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) else json.dumps(name)
        lines.append(f"{key}{'' if name in schema.get('required', ()) else '?'}: {type_of(each)};")
    return lines


def declarations(schemas: Mapping[str, Schema]) -> str:
    return "\n".join(_declaration(name, schema) for name, schema in schemas.items())


def _declaration(name: str, schema: Schema) -> str:
    text = " ".join(schema.get("description", "").split()).replace("*/", "* /")
    comment = f"/** {text} */\n" if text else ""
    if "anyOf" in schema:
        variants = "".join(f"\n  | {type_of(variant)}" for variant in schema["anyOf"])
        return f"{comment}export type {name} ={variants};\n"
    *bases, own = schema.get("allOf", [schema])
    if "properties" not in own:
        return f"{comment}export type {name} = {type_of(own)};\n"
    for base in [each for each in bases if "$ref" not in each]:  # It has no name to extend.
        required = [*base["required"], *own["required"]]
        own = {"properties": base["properties"] | own["properties"], "required": required}
    heritage = "".join(f" extends {type_of(base)}" for base in bases if "$ref" in base)
    body = "".join(f"  {line}\n" for line in _properties(own))
    return f"{comment}export interface {name}{heritage} {{\n{body}}}\n"
