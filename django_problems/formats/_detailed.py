from collections.abc import Sequence
from typing import Any

from django_problems._base import field_key_prefix
from django_problems._values import (
    ANY_OBJECT,
    INTEGER,
    TEXT,
    URI,
    format_path,
    list_of,
    object_with,
    ref,
)
from django_problems.formats._record import RFC_MEMBERS, Format
from django_problems.problem import LOCATIONS, FieldError, Problem


def detailed(problem: Problem) -> dict[str, Any]:
    """Return the default body: RFC 9457's, with codes, field errors, i18n keys and trace ids."""
    defaults = problem._default_details
    body = {
        "type": problem.type,
        "title": problem.title,
        "status": problem.status,
        "detail": problem.detail,
        "custom_detail": True if defaults and problem.detail not in defaults else None,
        "instance": problem.instance,
        "code": problem.business_code,
        **problem.members,
        "errors": _errors(problem.errors) if problem.errors else None,
        "errors_omitted": problem.errors_omitted or None,
        "i18n_key": problem.i18n_key,
        "i18n_args": problem.members or None,
        "retry_after": problem.retry_after,
        "request_id": problem.request_id,
        "trace_id": problem.trace_id,
        "span_id": problem.span_id,
        "service": problem.service,
        "timestamp": problem.timestamp,
        "debug": problem.debug,
    }
    return {name: value for name, value in body.items() if value is not None}


def _errors(errors: Sequence[FieldError]) -> list[dict[str, Any]]:
    prefix = field_key_prefix()
    entries = []
    for error in errors:
        code, message, path, i18n_args, value = error
        field, pointer = format_path(path)
        entry: dict[str, Any] = {
            "code": code,
            "description": message,
            "field": field,
            "pointer": pointer,
            "i18n_key": prefix + code,
        }
        if not path:
            del entry["field"]
        if error.fields:
            entry["fields"] = list(error.fields)
        if error.location:
            entry["location"] = error.location
        if i18n_args:
            entry["i18n_args"] = i18n_args
        if value is not None:
            entry["value"] = value
        entries.append(entry)
    return entries


DETAILED = Format(
    detailed,
    schemas={
        "ProblemFieldError": object_with(
            {"code": TEXT, "description": TEXT, "pointer": TEXT, "i18n_key": TEXT},
            field=TEXT,
            fields=list_of(TEXT),
            location={"type": "string", "enum": list(LOCATIONS)},
            i18n_args=ANY_OBJECT,
            value={},
        ),
        "ProblemDetails": object_with(
            {"type": URI, **RFC_MEMBERS, "i18n_key": TEXT, "request_id": TEXT},
            code=INTEGER,
            custom_detail={"type": "boolean"},
            errors=list_of(ref("ProblemFieldError")),
            errors_omitted=INTEGER,
            i18n_args=ANY_OBJECT,
            retry_after=INTEGER,
            trace_id=TEXT,
            span_id=TEXT,
            service=TEXT,
            timestamp={"type": "string", "format": "date-time"},
        ),
    },
)
