"""What kind of value a field error with the code `invalid` wanted, for its `i18n_args`.

Only the message tells: `invalid` is also the code of every error that a project raises itself.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any

from django import forms
from django.core import validators as checks
from django.core.exceptions import ValidationError
from django.db import models
from rest_framework import serializers as drf

from django_problems._conf import cached
from django_problems._values import TRANSLATION_SETTINGS, translate

# The fields and validators that ask for each kind. The first one's message is the one to export.
EXPECTED: dict[str, tuple[Any, ...]] = {
    "boolean": (drf.BooleanField, models.BooleanField),
    "date": (forms.DateField, drf.DateField, models.DateField),
    "datetime": (forms.DateTimeField, drf.DateTimeField, models.DateTimeField),
    "domain": (checks.DomainNameValidator,),
    "duration": (forms.DurationField, drf.DurationField, models.DurationField),
    "email": (checks.EmailValidator, drf.EmailField),
    "file": (forms.FileField, drf.FileField),
    "integer": (
        forms.IntegerField,
        drf.IntegerField,
        models.IntegerField,
        checks.integer_validator,
    ),
    "integer_list": (checks.validate_comma_separated_integer_list,),
    "ip_address": (drf.IPAddressField,),
    "json": (forms.JSONField, drf.JSONField, models.JSONField),
    "number": (
        *(forms.FloatField, drf.FloatField, models.FloatField),
        *(forms.DecimalField, drf.DecimalField, models.DecimalField),
    ),
    "object": (drf.Serializer,),
    "pattern": (drf.RegexField, checks.RegexValidator),
    "slug": (checks.validate_slug, checks.validate_unicode_slug, drf.SlugField),
    "string": (drf.CharField,),
    "time": (forms.TimeField, drf.TimeField, models.TimeField),
    "url": (checks.URLValidator, drf.URLField),
    "uuid": (forms.UUIDField, drf.UUIDField, models.UUIDField),
}
_KINDS = {each: kind for kind in EXPECTED for each in EXPECTED[kind] if isinstance(each, type)}
_PLACEHOLDER = re.compile(r"\{\w+\}|%\(\w+\)[sr]")

Matcher = Callable[[str], str | None]


def message_of(source: Any) -> Any:
    """The message that a field, a validator or the class of one has for `invalid`."""
    messages = getattr(source, "error_messages", None)
    if not isinstance(messages, dict):
        messages = getattr(source, "default_error_messages", {})
    return messages.get("invalid") or getattr(source, "message", None)


@cached(*TRANSLATION_SETTINGS, size=64)
def by_stock_message(language: str | None) -> Matcher:
    return _matcher(_stock_messages())


def by_own_message(field: Any) -> Matcher:
    """For the messages that a project has given a field or its validators."""
    sources = (field, *getattr(field, "validators", ()))
    return _matcher((message_of(source), _kind_of(type(source))) for source in sources)


def _stock_messages() -> Iterator[tuple[Any, str | None]]:
    yield from ((message_of(each), kind) for kind, sources in EXPECTED.items() for each in sources)
    if big := getattr(drf, "BigIntegerField", None):  # Not in DRF 3.16.
        yield message_of(big), "integer"
    yield drf.SlugField.default_error_messages["invalid_unicode"], "slug"
    # Django keeps these inside its functions.
    for (validate,) in checks.ip_address_validator_map.values():
        try:
            validate("")
        except ValidationError as exc:
            yield exc.messages[0], "ip_address"


def _kind_of(cls: type) -> str | None:
    return next((_KINDS[base] for base in cls.__mro__ if base in _KINDS), None)


def _matcher(messages: Iterator[tuple[Any, str | None]]) -> Matcher:
    exact, around = {}, []
    for message, kind in messages:
        parts = _PLACEHOLDER.split(translate(message)) if message and kind else []
        if len(parts) == 1:
            exact[parts[0]] = kind
        elif parts and (parts[0] or parts[-1]):
            around.append((parts[0], parts[-1], kind))
    # Where two match, the longer says more.
    around.sort(key=lambda each: -len(each[0] + each[1]))

    def match(text: str) -> str | None:
        found = (kind for a, z, kind in around if text.startswith(a) and text.endswith(z))
        return exact.get(text) or next(found, None)

    return match
