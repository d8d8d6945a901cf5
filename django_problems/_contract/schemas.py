"""The bodies of each format as JSON Schema: one base, and one small schema for each type."""

from typing import Any

from django_problems import formats
from django_problems._contract.catalog import describe
from django_problems._contract.members import Schema, object_schema
from django_problems._request import Format
from django_problems._values import camel_case, pascal_case, type_uri
from django_problems.exceptions import InvalidToken, ProblemException
from django_problems.formats import AS_INVALID_TOKEN, WITHHELD_MEMBERS, envelope_code

_TEXT: Schema = {"type": "string"}
_INTEGER: Schema = {"type": "integer"}
_URI: Schema = {"type": "string", "format": "uri-reference"}
_OBJECT: Schema = {"type": "object", "additionalProperties": {}}


def ref(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def _shape(always: dict[str, Schema], **sometimes: Schema) -> Schema:
    return object_schema({**always, **sometimes}, always)


def _list_of(item: Schema) -> Schema:
    return {"type": "array", "items": item}


_CORE = {"title": _TEXT, "status": _INTEGER, "detail": _TEXT, "instance": _URI}
_ENVELOPE = {"success": {"type": "boolean", "enum": [False]}, "error": _TEXT, "code": _TEXT}

# For each format: the schema of any of its bodies, under the last name, after those it refers to.
_BASES: dict[Any, dict[str, Schema]] = {
    formats.detailed: {
        "ProblemFieldError": _shape(
            {"code": _TEXT, "description": _TEXT, "pointer": _TEXT, "i18n_key": _TEXT},
            field=_TEXT,
            i18n_args=_OBJECT,
            value={},
        ),
        "ProblemDetails": _shape(
            {"type": _URI, **_CORE, "i18n_key": _TEXT, "request_id": _TEXT},
            code=_INTEGER,
            errors=_list_of(ref("ProblemFieldError")),
            errors_omitted=_INTEGER,
            i18n_args=_OBJECT,
            retry_after=_INTEGER,
            trace_id=_TEXT,
            span_id=_TEXT,
            service=_TEXT,
            timestamp={"type": "string", "format": "date-time"},
        ),
    },
    formats.strict: {
        "StrictInvalidParam": _shape({"name": _TEXT, "reason": _TEXT}),
        "StrictProblemDetails": _shape(
            {"type": _URI, **_CORE, "request_id": _TEXT},
            invalid_params=_list_of(ref("StrictInvalidParam")),
            retry_after_seconds=_INTEGER,
        ),
    },
    formats.minimal: {"MinimalProblemDetails": _shape(_CORE)},
    formats.oauth: {
        "OauthProblemDetails": _shape({**_CORE, "error": _TEXT, "error_description": _TEXT})
    },
    formats.envelope: {
        "EnvelopeFieldError": _shape(
            {"path": _list_of({"anyOf": [_TEXT, _INTEGER]}), "message": _TEXT}
        ),
        "EnvelopeProblemDetails": _shape(
            _ENVELOPE,
            details={"anyOf": [_list_of(ref("EnvelopeFieldError")), _OBJECT]},
        ),
    },
}


def name_in(fmt: Format, stem: str) -> str:
    return stem if fmt.shape is formats.detailed else pascal_case(fmt.name) + stem


def base_name(fmt: Format) -> str:
    return name_in(fmt, "ProblemDetails")


def base_schemas(fmt: Format) -> dict[str, Schema]:
    return _BASES.get(fmt.shape) or {base_name(fmt): getattr(fmt.shape, "schema", _OBJECT)}


def has_type_uris(fmt: Format) -> bool:
    return fmt.shape in (formats.detailed, formats.strict)


def on_the_wire(cls: type[ProblemException], fmt: Format) -> type[ProblemException]:
    is_alias = fmt.shape is formats.strict and cls.default_code in AS_INVALID_TOKEN
    return InvalidToken if is_alias else cls


def type_schema(cls: type[ProblemException], fmt: Format) -> tuple[str, Schema] | None:
    """The name and schema of one type's body, or None if the format does not tell types apart."""
    entry = describe(on_the_wire(cls, fmt), fmt)
    members = entry["members"]
    if fmt.shape is formats.strict:
        members = {name: each for name, each in members.items() if name not in WITHHELD_MEMBERS}
    properties = {name: each["schema"] for name, each in members.items()}
    required = [name for name, each in members.items() if each["required"]]

    base = ref(base_name(fmt))
    if has_type_uris(fmt):
        tag = {"type": "string", "enum": [type_uri(entry["code"])]}
        own = object_schema({"type": tag, **properties}, ["type", *required])
    elif fmt.shape is formats.envelope:
        camel = {camel_case(name): each for name, each in properties.items()}
        details = {}
        if camel:
            details["details"] = object_schema(camel, list(map(camel_case, required)))
            base = _shape(_ENVELOPE)  # Generators cannot narrow the `details` of the usual base.
        tag = {"type": "string", "enum": [envelope_code(entry["code"])]}
        own = object_schema({"code": tag, **details}, ["code", "details"] if required else ["code"])
    else:
        return None
    schema = {"description": entry["description"], "allOf": [base, own]}
    return name_in(fmt, f"{pascal_case(entry['code'])}Problem"), schema
