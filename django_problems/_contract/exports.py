"""The catalog as text, in each form that `manage.py problems` writes."""

import json
from collections.abc import Callable
from typing import Any

from django_problems._conf import conf
from django_problems._contract.catalog import catalog_types, describe, entries, example
from django_problems._contract.members import Schema, object_schema
from django_problems._contract.messages import messages
from django_problems._contract.schemas import (
    base_name,
    base_schemas,
    has_type_uris,
    name_in,
    ref,
    type_schema,
)
from django_problems._contract.typescript import declarations, type_of
from django_problems._request import BUILT_IN, Format, default_format, resolve_format

# Saved exports outlive releases. A change that old readers would misread needs a new version.
EXPORT_KIND = "django-problems"
EXPORT_VERSION = 1


def _dumps(data: Any) -> str:
    # ASCII, which no shell's redirection can garble.
    return json.dumps(data, indent=2)


def _json() -> str:
    return _dumps({"export": EXPORT_KIND, "version": EXPORT_VERSION, "types": entries()})


def _table() -> str:
    rows = [["STATUS", "CODE", "BUSINESS CODE", "TITLE", "MEMBERS"]]
    for entry in entries():
        cells = [entry[name] for name in ("status", "code", "business_code", "title")]
        rows.append([*("" if c is None else str(c) for c in cells), ", ".join(entry["members"])])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _markdown() -> str:
    fmt = default_format()
    lines = ["# Problem types"]
    for cls in catalog_types():
        entry = describe(cls, fmt)
        facts = {
            "Status": entry["status"],
            "Type": entry["type"],
            "Business code": entry["business_code"],
            "i18n key": entry["i18n_key"],
        }
        lines += ["", f"## {entry['title']}", "", entry["description"], ""]
        lines += [f"- {name}: `{value}`" for name, value in facts.items() if value is not None]
        for name, member in entry["members"].items():
            note = "" if member["required"] else ", may be absent"
            lines.append(f"- Member `{name}`: `{type_of(member['schema'])}`{note}")
        lines += ["", "```json", json.dumps(example(cls, fmt), indent=2, ensure_ascii=False), "```"]
    return "\n".join(lines)


def _typescript() -> str:
    names = (*conf().PATH_FORMATS.values(), conf().OPT_IN_FORMAT)
    others = [resolve_format(name) for name in names if name is not None]
    schemas: dict[str, Schema] = {}
    for fmt in (default_format(), *others):
        if fmt in BUILT_IN.values() or hasattr(fmt.shape, "schema"):
            schemas |= base_schemas(fmt) | _union(fmt)
    header = "// Made by `manage.py problems --format typescript`. Do not edit.\n\n"
    return header + (declarations(schemas) or "export {};").rstrip()


def _union(fmt: Format) -> dict[str, Schema]:
    variants = dict(filter(None, (type_schema(cls, fmt) for cls in catalog_types())))
    if has_type_uris(fmt):
        blank = object_schema({"type": {"enum": ["about:blank"]}}, ["type"])
        variants[name_in(fmt, "AboutBlankProblem")] = {"allOf": [ref(base_name(fmt)), blank]}
    union = {"anyOf": [ref(name) for name in variants or [base_name(fmt)]]}
    return {**variants, name_in(fmt, "Problem"): union}


EXPORTS: dict[str, Callable[[], str]] = {
    "table": _table,
    "json": _json,
    "markdown": _markdown,
    "typescript": _typescript,
    "messages": lambda: _dumps(messages()),
}
