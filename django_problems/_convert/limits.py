"""Which limit a field error broke, for its `i18n_args`."""

import re
from typing import Any

from rest_framework.exceptions import ErrorDetail

from django_problems._values import jsonable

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


def limits_of(field: Any, code: str) -> list[Any]:
    """Each limit of this kind that a field has."""
    own = getattr(field, LIMITS[code], None)
    found = [] if own is None else [jsonable(own)]
    for validator in getattr(field, "validators", ()):
        limit = getattr(validator, "limit_value", own)
        if limit is not own and getattr(validator, "code", None) == code:
            limit = jsonable(limit() if callable(limit) else limit)
            found += () if limit is None or limit in found else (limit,)
    return found


def broken_limit(limits: list[Any], message: str) -> Any:
    """Of several limits, the one that the message names."""
    if isinstance(message, LimitedDetail) and message.limit is not None:
        return jsonable(message.limit)
    if len(limits) == 1:
        return limits[0]
    numbers = {float(number) for number in re.findall(r"-?[0-9]+(?:\.[0-9]+)?", message)}
    return next((limit for limit in limits if limit in numbers), None)
