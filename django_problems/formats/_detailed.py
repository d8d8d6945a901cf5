from collections.abc import Sequence
from typing import Any

from django_problems._values import field_key_prefix, format_path
from django_problems.problem import FieldError, Problem


def detailed(problem: Problem) -> dict[str, Any]:
    """Return RFC 9457 with all that is known: codes, field errors, i18n keys and trace ids."""
    body = {
        "type": problem.type,
        "title": problem.title,
        "status": problem.status,
        "detail": problem.detail,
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
