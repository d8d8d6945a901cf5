"""What every step works with: the registry of types, text, paths and JSON."""

from django_problems._values.json import dumps, encodable, is_deeper_than, jsonable
from django_problems._values.paths import Path, json_pointer, spell
from django_problems._values.registry import (
    CLASS_ATTRIBUTES,
    STANDARD_MEMBERS,
    declared_members,
    field_key_prefix,
    find,
    register,
    registered,
    required_members,
    type_uri,
)
from django_problems._values.secrets import MASK, looks_secret
from django_problems._values.text import (
    TRANSLATION_SETTINGS,
    camel_case,
    gettext_lazy,
    pascal_case,
    pgettext_lazy,
    phrase,
    sentence,
    snake_case,
    translate,
)
