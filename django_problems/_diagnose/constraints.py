"""The verdict on a row that a database refused for a constraint."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from django.db import IntegrityError, models
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from rest_framework.serializers import BaseSerializer

from django_problems._diagnose.broken_rules import find_broken_rule
from django_problems._diagnose.client_fields import ClientFields
from django_problems._diagnose.frames import Statement, find_statement
from django_problems._diagnose.model_rules import ModelRule, model_rules
from django_problems._diagnose.request_values import RequestValues
from django_problems._diagnose.verdicts import Diagnosis, Verdict
from django_problems._diagnose.violations import Kind, read_violation
from django_problems._fields import NO_MESSAGE, find_model_path, flatten
from django_problems._values import Path
from django_problems.exceptions import Conflict, ProblemException, ValidationFailed
from django_problems.problem import FieldError

_TAKEN = _("A resource with these values already exists.")
_GENERAL_MESSAGES = {
    Kind.CHECK: NO_MESSAGE,
    Kind.EXCLUSION: Conflict.default_detail,
    Kind.UNIQUE: _TAKEN,
}


def diagnose_constraint(exc: IntegrityError, request: HttpRequest) -> Diagnosis | None:
    """Return the diagnosis of a violation, or None to leave it to the search for its value."""
    violation = read_violation(exc)
    if violation is None:
        return None
    statement = find_statement(exc)
    rule = find_broken_rule(violation, statement)
    if rule is not None and _is_generated_key(rule, statement, request):
        return Diagnosis(exc, Verdict.BUG)
    if rule is not None and rule.has_own_words:
        client_fields = ClientFields(exc, request, rule.model)
        path = client_fields.path_for_rule([field.name for field in rule.fields])
        error = _field_error(rule, path)._replace(location=client_fields.location)
        return Diagnosis(exc, Verdict.MEANT, _answer(rule, error))
    if violation.kind is Kind.UNIQUE:
        return Diagnosis(exc, Verdict.INFERRED, Conflict(_TAKEN))
    return None


def constraint_errors(
    model: type[models.Model], serializer: BaseSerializer[Any] | None
) -> Iterator[tuple[type[ProblemException], FieldError]]:
    """Yield the answer of each constraint with words of its own that saving a model can break."""
    concrete_model = model._meta.concrete_model or model
    for table_model in (concrete_model, *concrete_model._meta.all_parents):
        for rule in model_rules(table_model):
            if not rule.has_own_words:
                continue
            path = None
            if serializer is not None and len(rule.fields) == 1:
                path = find_model_path(serializer, model, rule.fields[0].name, {})
            problem_type = ValidationFailed if rule.kind is Kind.CHECK else Conflict
            yield problem_type, flatten([_field_error(rule, path or ())]).listed[0]


def _answer(rule: ModelRule, error: FieldError) -> ProblemException:
    if rule.kind is Kind.CHECK:
        return ValidationFailed(errors=[error])
    return Conflict(_GENERAL_MESSAGES[rule.kind], errors=[error])


def _field_error(rule: ModelRule, path: Path) -> FieldError:
    return FieldError(rule.code or "invalid", rule.message or _GENERAL_MESSAGES[rule.kind], path)


def _is_generated_key(rule: ModelRule, statement: Statement | None, request: HttpRequest) -> bool:
    """Return whether the duplicate is a key that the database or the model's default made up."""
    if rule.kind is not Kind.UNIQUE or len(rule.fields) != 1:
        return False
    if statement is None or not statement.is_insert:
        return False
    [key] = rule.fields
    values = [value for field, value in statement.written_values() if field == key]
    if isinstance(key, models.AutoField) and not values:
        return True
    has_generator = callable(key.default) and key.has_default()
    is_generated = has_generator or key.has_db_default()
    if not (is_generated and (key.primary_key or not key.editable)):
        return False
    # A client may still choose the key, as one that makes its own UUIDs does.
    return not any(RequestValues(request).find(value) for value in values[:1])
