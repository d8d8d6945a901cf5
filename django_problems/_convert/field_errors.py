"""Puts field errors into a draft, and sums them up in its `detail`."""

from __future__ import annotations

from typing import Any

from django.forms import BaseForm
from django.http import HttpRequest
from django.utils.translation import get_language, ngettext
from rest_framework.serializers import BaseSerializer

from django_problems._conf import cached, logger
from django_problems._convert.draft import Draft
from django_problems._diagnose import explain_unread_body, hide_server_values
from django_problems._fields import flatten
from django_problems._values import TRANSLATION_SETTINGS, translate
from django_problems.problem import FieldError

# What a serializer says about a body that it takes for empty.
_MISSING_INPUT_CODES = ("required", "null", "empty", "not_a_list")


def add_field_errors(
    draft: Draft,
    errors: Any,
    request: HttpRequest,
    validator: BaseSerializer[Any] | BaseForm | None = None,
    language: str | None = None,
) -> None:
    """Add a tree of errors or a list of `FieldError`, and replace `detail` with their summary."""
    language = language or get_language()
    found = flatten(errors, request, validator, language)
    listed = hide_server_values(found.listed, request, language)
    draft["errors"] = tuple(listed)
    draft["errors_omitted"] = found.omitted

    explanation = explain_unread_body(request)
    if explanation is not None and any(_says_input_is_missing(error) for error in listed):
        draft["detail"] = translate(explanation)
    elif found.field_count:
        draft["detail"] = _count_fields(found.field_count, language)
        draft["_default_details"] += (draft["detail"],)
    elif listed:
        draft["detail"] = " ".join(error.message for error in listed)


def _says_input_is_missing(error: FieldError) -> bool:
    return error.code in _MISSING_INPUT_CODES and error.location is None


@cached(*TRANSLATION_SETTINGS, size=256)
def _count_fields(count: int, language: str | None) -> str:
    try:
        text = ngettext("One field is not valid.", "{count} fields are not valid.", count)
        return text.format(count=count)
    except Exception:
        logger.exception("A message could not be translated or filled in.")
        return f"Fields that are not valid: {count}."
