"""What has changed, since a saved export, in a way that can break a client."""

import json
from collections.abc import Iterator
from typing import Any

from django_problems._contract.catalog import Entry
from django_problems._contract.exports import EXPORT_KIND, EXPORT_VERSION
from django_problems._contract.typescript import type_of

_PINNED = {
    "type": "URI",
    "status": "status",
    "business_code": "business code",
    "i18n_key": "i18n key",
}


def read_export(content: bytes) -> list[Entry]:
    """The types in a `json` export. A ValueError says why the content is not one."""
    try:
        # This knows UTF-8, -16 and -32, with a BOM or without. Texts are not compared, so a
        # title in a legacy code page does no harm.
        text = content.decode(json.detect_encoding(content), "replace").lstrip("\ufeff")
        export = json.loads(text)
    except (RecursionError, ValueError) as exc:
        raise ValueError(f"it is not JSON ({exc})" if content.strip() else "it is empty") from exc
    if not isinstance(export, dict) or export.get("export") != EXPORT_KIND:
        raise ValueError(f'it has no "export": "{EXPORT_KIND}"')
    if export.get("version") != EXPORT_VERSION:
        version = export.get("version")
        raise ValueError(f"its version is {version!r}, and this release reads {EXPORT_VERSION}")
    types = export.get("types")
    if not isinstance(types, list) or not types:
        raise ValueError("it lists no types")
    for number, entry in enumerate(types, 1):
        if not _is_entry(entry):
            raise ValueError(f"its type number {number} is incomplete")
    return types


def _is_entry(entry: Any) -> bool:
    try:
        for member in entry["members"].values():
            _signature(member)
        return isinstance(entry["code"], str) and _PINNED.keys() <= entry.keys()
    except (AttributeError, KeyError, TypeError):
        return False


def breaking_changes(saved: list[Entry], current: list[Entry]) -> Iterator[str]:
    by_code = {entry["code"]: entry for entry in current}
    for old in saved:
        new = by_code.get(old["code"])
        for change in ["the type was removed"] if new is None else _changes(old, new):
            yield f"{old['code']}: {change}"


def _changes(old: Entry, new: Entry) -> Iterator[str]:
    for key, label in _PINNED.items():
        # A business code where there was none is an addition.
        if old[key] is not None and old[key] != new[key]:
            yield f"its {label} changed from {old[key]!r} to {new[key]!r}"
    for name, was in old["members"].items():
        now = new["members"].get(name)
        if now is None:
            yield f"its member {name!r} was removed"
        elif _comparable(now) != _comparable(was):
            yield f"its member {name!r} changed from {_difference(was, now)}"


def _comparable(value: Any) -> Any:
    """Without the order of choices and unions, which means nothing."""
    if isinstance(value, dict):
        return {key: _comparable(each) for key, each in sorted(value.items())}
    return sorted(map(_comparable, value), key=repr) if isinstance(value, list) else value


def _signature(member: dict[str, Any]) -> str:
    return type_of(member["schema"]) + ("" if member["required"] else " (optional)")


def _difference(was: dict[str, Any], now: dict[str, Any]) -> str:
    if _signature(was) != _signature(now):
        return f"{_signature(was)} to {_signature(now)}"
    return f"{json.dumps(was['schema'])} to {json.dumps(now['schema'])}"
