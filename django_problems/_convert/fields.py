"""From DRF's tree of validation errors to a flat list of `FieldError`."""

from typing import Any

from django.conf import settings
from django.core.exceptions import NON_FIELD_ERRORS
from django.utils.translation import get_language, ngettext
from django.utils.translation import gettext_lazy as _
from rest_framework.fields import DictField
from rest_framework.settings import api_settings

from django_problems._conf import cached, conf, load, logger
from django_problems._convert.echo import echo, field_at
from django_problems._convert.limits import LIMITS, broken_limit, limits_of
from django_problems._paths import Path
from django_problems._text import TRANSLATION_SETTINGS, translate
from django_problems.problem import FieldError, Problem

NO_MESSAGE = _("This value is not valid.")
_BRANCH = (dict, list, tuple)
_LONGEST_KEY = 200


def with_field_errors(problem: Problem, tree: Any) -> Problem:
    serializer = getattr(tree, "serializer", None)
    walk = _Walk(serializer)
    walk.visit(tree, _Place(serializer), (), ())
    if walk.fields:
        detail = _count(walk.fields, get_language())
    else:
        detail = " ".join(error.message for error in walk.errors) or problem.detail
    return problem.replace(detail=detail, errors=tuple(walk.errors), errors_omitted=walk.omitted)


@cached(*TRANSLATION_SETTINGS, size=256)
def _count(count: int, language: str | None) -> str:
    try:
        text = ngettext("One field is not valid.", "{count} fields are not valid.", count)
        return text.format(count=count)
    except Exception:
        logger.exception("A message could not be translated or filled in.")
        return f"Fields that are not valid: {count}."


class _Place:
    """A field of the serializer, or None, with what was worked out about it for earlier rows."""

    __slots__ = ("children", "field", "keyed_by_client", "limits", "name")

    def __init__(self, field: Any, name: str | None = None) -> None:
        self.field = field
        self.name = name
        self.keyed_by_client = isinstance(field, DictField)
        self.children: dict[str | None, _Place] = {}
        self.limits: dict[str, list[dict[str, Any]]] = {}

    def add_child(self, name: str | None) -> "_Place":
        """The place of the field with this name, or with None, of any item."""
        child = self.children[name] = _Place(field_at(self.field, name), name and _mapped(name))
        return child


class _Walk:
    """One pass over a tree. It recurses as deep as the input is nested, however long that is."""

    def __init__(self, serializer: Any) -> None:
        self.errors: list[FieldError] = []
        self.omitted = 0
        self.fields = 0
        self.most = conf().MAX_ERRORS
        self.echo_from = serializer if conf().ECHO_VALUES and settings.DEBUG else None
        self.whole_object_keys = (api_settings.NON_FIELD_ERRORS_KEY, NON_FIELD_ERRORS)

    def visit(self, tree: Any, place: _Place, path: Path, source: Path) -> None:
        """`path` is how the client spells this place, and `source` how the serializer does."""
        if not isinstance(tree, dict):
            tree = self.take_messages(
                tree if isinstance(tree, _BRANCH) else [tree], place, path, source
            )
        for key, branch in tree.items():
            visit, name = self.visit, None
            if type(key) is not int:
                key = str(key)
                name = None if place.keyed_by_client else key
                visit = visit if len(key) <= _LONGEST_KEY else self.visit_for_one
            if name in self.whole_object_keys:
                self.visit(branch, place, path, source)
            else:
                child = place.children.get(name) or place.add_child(name)
                visit(branch, child, (*path, child.name or key), (*source, key))

    def visit_for_one(self, tree: Any, place: _Place, path: Path, source: Path) -> None:
        """Each error repeats its path, so a client's huge key would come back a thousand times."""
        most = self.most
        self.most = most and min(most, len(self.errors) + 1)
        self.visit(tree, place, path, source)
        self.most = most

    def take_messages(
        self, entries: Any, place: _Place, path: Path, source: Path
    ) -> dict[int, Any]:
        """A list holds this place's messages, or an entry for each item. Return the latter."""
        items = {}
        for index, entry in enumerate(entries):
            if isinstance(entry, _BRANCH):
                items[index] = entry
            elif len(self.errors) == self.most:
                self.omitted += 1
            else:
                self.errors.append(self.error(entry, place, path, source))
        if path and len(items) < len(entries):
            self.fields += 1
        return items

    def error(self, message: Any, place: _Place, path: Path, source: Path) -> FieldError:
        code, i18n_args = str(getattr(message, "code", None) or "invalid"), None
        if code in LIMITS:
            if code not in place.limits:
                place.limits[code] = limits_of(place.field, code)
            i18n_args = broken_limit(place.limits[code], code, message)
        value = None if self.echo_from is None else echo(self.echo_from, source)
        return FieldError(code, str(message) or translate(NO_MESSAGE), path, i18n_args, value)


def _mapped(name: str) -> str:
    mapper = conf().FIELD_NAME_MAPPER
    try:
        return name if mapper is None else str(load(mapper)(name))
    except Exception:
        logger.exception("FIELD_NAME_MAPPER failed.")
        return name
