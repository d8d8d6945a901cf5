"""Which limit a field error broke, for its `i18n_args`."""

import re
from typing import Any

from rest_framework.exceptions import ErrorDetail

from django_problems._json import jsonable

# An error's code, and the attribute of a serializer field that holds its limit.
LIMITS = {
    "max_length": "max_length",
    "min_length": "min_length",
    "max_value": "max_value",
    "min_value": "min_value",
    "max_digits": "max_digits",
    "max_decimal_places": "decimal_places",
    "max_whole_digits": "max_whole_digits",
    "step_size": "step_size",
}


class LimitedDetail(ErrorDetail):
    """A message from Django, which says itself what limit was broken."""

    limit: Any = None


def limits_of(field: Any, code: str) -> list[dict[str, Any]]:
    """The `i18n_args` of each limit of this kind that a field has."""
    found = [getattr(field, LIMITS[code], None)]
    for validator in getattr(field, "validators", ()):
        if getattr(validator, "code", None) == code:
            limit = getattr(validator, "limit_value", None)
            found.append(limit() if callable(limit) else limit)
    return [{code: jsonable(limit)} for limit in dict.fromkeys(found) if limit is not None]


def broken_limit(limits: list[dict[str, Any]], code: str, message: str) -> dict[str, Any] | None:
    """Of several limits, the one that the message names."""
    if isinstance(message, LimitedDetail) and message.limit is not None:
        return {code: jsonable(message.limit)}
    if len(limits) == 1:
        return limits[0]
    numbers = {float(number) for number in re.findall(r"-?[0-9]+(?:\.[0-9]+)?", message)}
    return next((args for args in limits if args[code] in numbers), None)
