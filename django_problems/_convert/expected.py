"""What kind of value a field error with the code `invalid` wanted, for its `i18n_args`.

Only the message tells: `invalid` is also the code of every error that a project raises itself.
"""

import re
from collections.abc import Callable, Iterable, Iterator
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


def for_field(field: Any, stock: Matcher) -> Matcher:
    """Also knows the messages that a project has given this field or its validators."""
    kind = _kind_of(type(field))
    # Text with a message of its own is something more, such as a phone number.
    own = _matcher([] if kind == "string" else [(message_of(field), kind)])
    validators = getattr(field, "validators", ())
    theirs = _matcher((message_of(each), _kind_of(type(each))) for each in validators)
    return lambda text: own(text) or stock(text) or theirs(text)


def _stock_messages() -> Iterator[tuple[Any, str | None]]:
    yield from ((message_of(each), kind) for kind, sources in EXPECTED.items() for each in sources)
    if big := getattr(drf, "BigIntegerField", None):  # Not in DRF 3.16.
        yield message_of(big), "integer"
    yield drf.SlugField.default_error_messages["invalid_unicode"], "slug"
    yield models.BooleanField.default_error_messages["invalid_nullable"], "boolean"
    # Django keeps these inside its functions.
    for (validate,) in checks.ip_address_validator_map.values():
        try:
            validate("")
        except ValidationError as exc:
            yield exc.messages[0], "ip_address"


def _kind_of(cls: type) -> str | None:
    return next((_KINDS[base] for base in cls.__mro__ if base in _KINDS), None)


def _matcher(messages: Iterable[tuple[Any, str | None]]) -> Matcher:
    # By the whole text, or by what comes before and after its placeholders.
    kinds: dict[tuple[str, ...], str | None] = {}
    for message, kind in messages:
        parts = _PLACEHOLDER.split(translate(message)) if message and kind else [""]
        if any(key := (parts[0], *parts[1:][-1:])):
            # Some translations have one text for two kinds, which then tells neither.
            kinds[key] = kind if kinds.get(key, kind) == kind else None
    # Where two match, the longer says more.
    ends = sorted((key for key in kinds if len(key) == 2), key=lambda key: -len("".join(key)))

    def match(text: str) -> str | None:
        if (text,) in kinds:
            return kinds[text,]
        return next((kinds[a, z] for a, z in ends if text.startswith(a) and text.endswith(z)), None)

    return match
