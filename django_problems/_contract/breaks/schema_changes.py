"""Find the values that a new schema allows and a reader of the old one does not expect."""

from collections.abc import Iterator
from typing import Any

from django_problems._contract.json_schema import item_schemas, json_type, variants
from django_problems._contract.members import ITEM_NAMES
from django_problems._contract.typescript import type_name
from django_problems._values import Schema


def schema_changes(old: Schema | bool, new: Schema | bool, path: str) -> list[str]:
    """Return a sentence about each change that can mislead a reader. Each starts with its path.

    A schema may become narrower, and an object may gain keys. It may not become wider, and it may
    not lose a key: even an optional one may have been renamed.
    """
    if old == new:
        return []
    old_variants, new_variants = _variants(old), _variants(new)
    changes = []
    for new_variant in new_variants:
        attempts = [_variant_changes(each, new_variant, path) for each in old_variants]
        of_the_same_kind = [each for each in attempts if each is not None]
        if [] in of_the_same_kind:
            continue
        if len(of_the_same_kind) != 1:
            return [f"{path!r} changed from {type_name(old)} to {type_name(new)}"]
        changes += of_the_same_kind[0]
    return changes


def _variants(schema: Schema | bool) -> list[Schema]:
    """Return the schema's alternatives, with `boolean` as its two values."""
    found: list[Schema] = []
    for variant in variants(schema):
        if variant.get("type") == "boolean" and "const" not in variant:
            found += [{"const": True}, {"const": False}]
        else:
            found.append(variant)
    return found


def _variant_changes(old: Schema, new: Schema, path: str) -> list[str] | None:
    """Return the changes inside an object or array, or None if `new` is another kind of value."""
    if "const" in old:
        return [] if "const" in new and _is_same_value(old["const"], new["const"]) else None
    if "$ref" in old:
        return [] if old["$ref"] == new.get("$ref") else None
    if "allOf" in old:
        return _intersection_changes(old, new, path)
    if "type" not in old:
        return []  # Its readers were told to expect anything.

    old_type = old["type"]
    new_type = json_type(new["const"]) if "const" in new else new.get("type")
    if (old_type, new_type) == ("number", "integer"):
        return []
    if old_type != new_type:
        return None
    if old_type == "object":
        return list(_object_changes(old, new, path))
    if old_type == "array":
        return _array_changes(old, new, path)
    if "format" in old and old["format"] != new.get("format"):
        return None
    return []


def _is_same_value(old: Any, new: Any) -> bool:
    # For Python, True is equal to 1.
    return bool(old == new) and isinstance(old, bool) == isinstance(new, bool)


def _intersection_changes(old: Schema, new: Schema, path: str) -> list[str] | None:
    """Return no changes if some part of `new` still honours each part of `old`, or else None."""
    new_parts = new.get("allOf", [new])
    for old_part in old["allOf"]:
        if all(schema_changes(old_part, new_part, path) for new_part in new_parts):
            return None
    return []


def _object_changes(old: Schema, new: Schema, path: str) -> Iterator[str]:
    old_keys, new_keys = old.get("properties", {}), new.get("properties", {})
    for key, old_value in old_keys.items():
        inner = f"{path}.{key}" if path else key
        if key not in new_keys:
            yield f"{inner!r} was removed"
            continue
        if key in old.get("required", ()) and key not in new.get("required", ()):
            yield f"{inner!r} may now be absent"
        yield from schema_changes(old_value, new_keys[key], inner)

    # The reader of a dict takes every key for one more value of the same type.
    old_values = old.get("additionalProperties")
    if isinstance(old_values, dict):
        for key in sorted(new_keys.keys() - old_keys.keys()):
            yield from schema_changes(old_values, new_keys[key], f"{path}.{key}")
        if "additionalProperties" in new or "properties" not in new:
            yield from schema_changes(old_values, new.get("additionalProperties", {}), f"{path}.*")


def _array_changes(old: Schema, new: Schema, path: str) -> list[str] | None:
    old_leading, old_rest = item_schemas(old)
    new_leading, new_rest = item_schemas(new)
    is_shorter = len(new_leading) < len(old_leading)
    is_longer = old_rest is False and (len(new_leading) > len(old_leading) or new_rest is not False)
    if is_shorter or is_longer or _has_moved_an_item(old, new):
        return None
    changes = []
    for index, new_item in enumerate(new_leading):
        old_item = old_leading[index] if index < len(old_leading) else old_rest
        changes += schema_changes(old_item, new_item, f"{path}[{index}]")
    return changes + schema_changes(old_rest, new_rest, f"{path}[]")


def _has_moved_an_item(old: Schema, new: Schema) -> bool:
    """Return whether a NamedTuple's field is in another place. A new name alone is not sent."""
    new_names = new.get(ITEM_NAMES, [])
    for index, name in enumerate(old.get(ITEM_NAMES, [])):
        if name in new_names and new_names.index(name) != index:
            return True
    return False
