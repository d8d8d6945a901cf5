"""Keeping the server's values, and the names of constraints, out of Django's own messages.

`full_clean()` quotes a value whoever set it. When a serializer's validate() calls it, DRF keeps
only the finished messages, so they are known by their text.
"""

import re
from collections.abc import Iterator, Sequence

from django.core import validators
from django.db import models
from django.db.models.constraints import BaseConstraint
from django.http import HttpRequest
from django.utils.translation import get_language

from django_problems._conf import cached
from django_problems._diagnose.request_values import RequestValues
from django_problems._fields import NO_MESSAGE
from django_problems._values import TRANSLATION_SETTINGS, translate
from django_problems.problem import FieldError

_PLACEHOLDER = re.compile(r"%\((\w+)\)[sr]")
_PATTERNS = {"value": "(.*)", "name": ".*"}
# For the name of a model or a field. The bound keeps a match linear.
_OTHER_PATTERN = ".{1,60}?"


def hide_server_values(
    errors: Sequence[FieldError], request: HttpRequest, language: str | None
) -> Sequence[FieldError]:
    """Return the errors, with a general message in place of each that tells too much."""
    endings, pattern = _revealing_messages(language)
    candidates = {error.message for error in errors if error.message.endswith(endings)}
    if not candidates:
        return errors
    request_values = RequestValues.of(request)
    hidden = set()
    for message in candidates:
        match = pattern.fullmatch(message)
        if match is not None and not _quotes_the_request(match, request_values):
            hidden.add(message)
    general = translate(NO_MESSAGE)
    return [
        error._replace(message=general) if error.message in hidden else error for error in errors
    ]


def is_stock_template(template: str) -> bool:
    """Return whether a message, before it is filled in, is one of Django's own."""
    return template in _stock_templates(get_language())


def placeholders_of(template: str) -> set[str]:
    return set(re.findall(r"%\((\w+)\)", template))


@cached(*TRANSLATION_SETTINGS, size=64)
def _stock_templates(language: str | None) -> frozenset[str]:
    messages = [getattr(each, "message", "") for each in vars(validators).values()]
    messages += validators.DecimalValidator.messages.values()
    return frozenset({*_templates(), *map(translate, messages)} - {""})


def _quotes_the_request(match: re.Match[str], request_values: RequestValues) -> bool:
    if match.lastindex is None:  # It names a constraint.
        return False
    value = match[match.lastindex]
    return request_values.has(value) or request_values.has(value.strip("'\""))


@cached(*TRANSLATION_SETTINGS, size=64)
def _revealing_messages(language: str | None) -> tuple[tuple[str, ...], re.Pattern[str]]:
    """Return how those messages end, which is quick to test, and the pattern of the whole."""
    endings, patterns = set(), set()
    for template in _templates():
        parts = _PLACEHOLDER.split(template)
        texts, names = parts[::2], parts[1::2]
        if _PATTERNS.keys().isdisjoint(names):
            continue
        pattern = re.escape(texts[0])
        for name, text in zip(names, texts[1:], strict=True):
            pattern += _PATTERNS.get(name, _OTHER_PATTERN) + re.escape(text)
        endings.add(texts[-1])
        patterns.add(pattern)
    return tuple(endings), re.compile("|".join(sorted(patterns)), re.DOTALL)


def _templates() -> Iterator[str]:
    yield translate(BaseConstraint.default_violation_error_message)
    for cls in vars(models).values():
        if isinstance(cls, type) and issubclass(cls, models.Field):
            for message in cls.default_error_messages.values():
                yield translate(message)
