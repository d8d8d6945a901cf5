"""Field names as djangorestframework-camel-case writes them."""

import re
from typing import Any

from django.conf import settings


def camel_case(name: str) -> str:
    """Return `firstName` for `first_name`, and `line2` for `line_2`.

    This is not a format. Set it as the `FIELD_NAME_MAPPER` to spell the names in field errors as
    djangorestframework-camel-case does.
    """
    return name if _is_listed(name, "ignore_keys") else _camel(name)


def keeps_inner_names(name: str) -> bool:
    """Return whether that package leaves the names inside this field as they are."""
    return _is_listed(name, "ignore_fields")


def camel_case_options() -> Any:
    """Return that package's options, or None. It reads the first setting that is not empty."""
    given = getattr(settings, "JSON_CAMEL_CASE", None) or getattr(settings, "REST_FRAMEWORK", {})
    return given.get("JSON_UNDERSCOREIZE")


def _is_listed(name: str, option: str) -> bool:
    listed = (camel_case_options() or {}).get(option) or ()
    return name in listed or _camel(name) in listed


def _camel(name: str) -> str:
    return re.sub("_([a-z0-9])", lambda match: match[1].upper(), name)
