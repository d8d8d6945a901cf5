"""The values that a finished message states, such as the 8 in "at least 8 characters".

A serializer keeps only the message and the code of Django's errors. So the message is read against
the template that made it, and no argument can tell more than the message does.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache
from itertools import product
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import StepValueValidator
from django.utils.module_loading import import_string
from django.utils.timezone import get_current_timezone_name
from django.utils.translation import get_language

from django_problems._conf import cached
from django_problems._values import TRANSLATION_SETTINGS, translate

# Classes are named, so that each is imported only for an error of its own.
_CORE = "django.core.validators."
_DRF = "rest_framework.serializers."
_PASSWORDS = "django.contrib.auth.password_validation."
_POSTGRES = "django.contrib.postgres."

# For each code, the classes whose message states one count. Its wording depends on the count.
_COUNTS = {
    "max_length": (
        _CORE + "MaxLengthValidator",
        _DRF + "CharField",
        _DRF + "FileField",
        _DRF + "ListField",
        "django.forms.FileField",
        _POSTGRES + "validators.ArrayMaxLengthValidator",
    ),
    "min_length": (
        _CORE + "MinLengthValidator",
        _DRF + "CharField",
        _DRF + "ListField",
        _POSTGRES + "validators.ArrayMinLengthValidator",
    ),
    "max_digits": (_CORE + "DecimalValidator", _DRF + "DecimalField"),
    "max_decimal_places": (_CORE + "DecimalValidator", _DRF + "DecimalField"),
    "max_whole_digits": (_CORE + "DecimalValidator", _DRF + "DecimalField"),
}
# For each code, the classes whose message has one wording, with placeholders.
_TEMPLATES = {
    "max_value": (
        _CORE + "MaxValueValidator",
        _DRF + "IntegerField",
        _POSTGRES + "validators.RangeMaxValueValidator",
    ),
    "min_value": (
        _CORE + "MinValueValidator",
        _DRF + "IntegerField",
        _POSTGRES + "validators.RangeMinValueValidator",
    ),
    "limit_value": (_CORE + "BaseValidator",),
    "step_size": (_CORE + "StepValueValidator",),
    "invalid_extension": (_CORE + "FileExtensionValidator",),
    "overflow": (_DRF + "DurationField", "django.forms.DurationField"),
    "make_aware": (_DRF + "DateTimeField",),
    "password_too_similar": (_PASSWORDS + "UserAttributeSimilarityValidator",),
    "item_invalid": (_POSTGRES + "fields.ArrayField",),
    "not_a_string": (_POSTGRES + "fields.HStoreField",),
    "missing_keys": (_POSTGRES + "validators.KeysValidator",),
    "extra_keys": (_POSTGRES + "validators.KeysValidator",),
    "unique": (
        "rest_framework.validators.UniqueTogetherValidator",
        "rest_framework.validators.UniqueForDateValidator",
        "rest_framework.validators.UniqueForMonthValidator",
        "rest_framework.validators.UniqueForYearValidator",
    ),
}

_PLACEHOLDER = re.compile(r"\{(\w+)\}|%\((\w+)\)[dsr]")
_COUNT = re.compile("[0-9]{1,18}")
_NUMBER = re.compile("(?<![0-9])-?[0-9]+(?:[.,'\xa0\u202f][0-9]+)*(?:[eE][+-]?[0-9]{1,3})?")
# What may stand between thousands, where the decimal mark is a point and where it is a comma.
_THOUSANDS = re.compile("[,'\xa0\u202f](?=[0-9]{3}(?![0-9]))")
_THOUSANDS_BESIDE_A_COMMA = re.compile("[.'\xa0\u202f](?=[0-9]{3}(?![0-9]))")


def is_stated(value: object, message: str) -> bool:
    """Return whether a message has this value in it. A number may be written as in `1,000.00`."""
    text = str(value)
    if text in message.rstrip(".").split():
        return True
    if not isinstance(value, int | float | Decimal) or isinstance(value, bool):
        return bool(text) and text in message
    numbers = _NUMBER.findall(message)
    exact = Decimal(repr(float(value))) if isinstance(value, float) else value
    return any(reading == exact for number in numbers for reading in _readings(number))


def _readings(number: str) -> Iterator[Decimal]:
    with suppress(ArithmeticError):
        yield Decimal(_THOUSANDS.sub("", number))
    with suppress(ArithmeticError):
        yield Decimal(_THOUSANDS_BESIDE_A_COMMA.sub("", number).replace(",", "."))


def read_message(code: str, message: str, own_templates: Iterable[object] = ()) -> dict[str, str]:
    """Return the text of each placeholder, if a stock template or one of these made the message."""
    if code in _READERS and (texts := _READERS[code](code, message)):
        return texts
    for template in (*_stock_templates(code, get_language()), *map(translate, own_templates)):
        if texts := _match(template, message):
            return texts
    return {}


def _match(template: str, message: str) -> dict[str, str]:
    names, pattern = _compile(template)
    match = pattern.fullmatch(message) if names else None
    return dict(zip(names, match.groups(), strict=True)) if match else {}


@lru_cache(256)
def _compile(template: str) -> tuple[list[str], re.Pattern[str]]:
    """Return a template's placeholders, and the pattern of the messages that it makes."""
    parts = _PLACEHOLDER.split(template)
    names = [drfs or djangos for drfs, djangos in zip(parts[1::3], parts[2::3], strict=True)]
    first, *texts = [re.escape(text.replace("%%", "%")) for text in parts[::3]]
    # Atomic groups keep a match linear, whatever a client has put into the message.
    steps = [f"(?>(.*?){text})" for text in texts[:-1]] + [f"(.*){text}" for text in texts[-1:]]
    return names, re.compile(first + "".join(steps), re.DOTALL)


@cached(*TRANSLATION_SETTINGS, size=256)
def _stock_templates(code: str, language: str | None) -> list[str]:
    templates = [translate(each) for each in _stock_messages(code, _TEMPLATES.get(code, ()))]
    if code == "step_size":  # First, because the message without an offset starts alike.
        templates.insert(0, translate(StepValueValidator(1, offset=0).message))
    if code == "item_invalid":  # The item's own message follows.
        templates = [template + "{reason}" for template in templates]
    return templates


def _stock_messages(code: str, class_names: Iterable[str]) -> Iterator[Any]:
    for name in class_names:
        try:
            cls = import_string(name)
        except Exception:  # django.contrib.postgres needs a driver, and a class may be dropped.
            continue
        if hasattr(cls, "get_error_message"):
            yield cls().get_error_message()
        elif (message := message_for_code(cls, code)) is not None:
            yield message


def message_for_code(owner: object, code: str) -> Any:
    """Return the template that a field, a validator or the class of one has for a code, if any."""
    for name in ("error_messages", "default_error_messages", "messages"):
        messages = getattr(owner, name, None)
        if isinstance(messages, dict):
            return messages.get(code)
    return getattr(owner, "message", None) if getattr(owner, "code", code) == code else None


def _read_count(code: str, message: str) -> dict[str, str]:
    """Return the count with which a stock class words just this message."""
    numbers = [int(number) for number in _COUNT.findall(message)]
    if len(numbers) not in (1, 2):  # The limit, and perhaps the input's length.
        return {}
    for template in _stock_messages(code, _COUNTS[code]):
        for limit, length in product(numbers, repeat=2):
            values = dict.fromkeys((code, "limit_value", "max"), limit)
            values.update(show_value=length, length=length)
            with suppress(LookupError, TypeError, ValueError):  # A translation may be broken.
                if (template % values).format_map(values) == message:
                    return {code: str(limit)}
    return {}


def _read_password_length(code: str, message: str) -> dict[str, str]:
    validator_class = import_string(_PASSWORDS + "MinimumLengthValidator")
    for number in _COUNT.findall(message)[:1]:
        try:
            validator_class(int(number)).validate("")
        except ValidationError as exc:
            if exc.messages == [message]:
                return {"min_length": number}
    return {}


def _read_time_zone(code: str, message: str) -> dict[str, str]:
    name = get_current_timezone_name()
    return {"timezone": name} if name in message else {}


# For the messages that have no single template to be read against.
_READERS: dict[str, Callable[[str, str], dict[str, str]]] = {
    **dict.fromkeys(_COUNTS, _read_count),
    "password_too_short": _read_password_length,
    "ambiguous_timezone": _read_time_zone,
}
