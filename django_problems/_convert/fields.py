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
    walk.visit(tree, _Place(serializer), ())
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

    __slots__ = ("children", "field", "keyed_by_client", "limits", "names", "step")

    def __init__(self, field: Any, names: tuple[str | None, ...] = ()) -> None:
        self.field = field
        # The way here as the serializer spells it, with None for an index or a client's key.
        self.names = names
        self.step = _mapped(names[-1]) if names and names[-1] else None
        self.keyed_by_client = isinstance(field, DictField)
        self.children: dict[str | None, _Place] = {}
        self.limits: dict[str, list[dict[str, Any]]] = {}

    def add_child(self, name: str | None) -> "_Place":
        child = self.children[name] = _Place(field_at(self.field, name), (*self.names, name))
        return child

    def add_limits(self, code: str) -> list[dict[str, Any]]:
        limits = self.limits[code] = limits_of(self.field, code)
        return limits

    def unmapped(self, path: Path) -> Path:
        return tuple(name or step for name, step in zip(self.names, path, strict=True))


class _Walk:
    """One pass over a tree. It recurses as deep as the input is nested, however long that is."""

    def __init__(self, serializer: Any) -> None:
        self.errors: list[FieldError] = []
        self.omitted = 0
        self.fields = 0
        self.most = conf().MAX_ERRORS
        self.echo_from = serializer if conf().ECHO_VALUES and settings.DEBUG else None
        self.whole_object_keys = (api_settings.NON_FIELD_ERRORS_KEY, NON_FIELD_ERRORS)

    def visit(self, tree: Any, place: _Place, path: Path) -> None:
        if isinstance(tree, dict):
            self.visit_dict(tree, place, path)
        else:
            self.visit_list(tree if isinstance(tree, _BRANCH) else [tree], place, path)

    def visit_dict(self, tree: dict[Any, Any], place: _Place, path: Path) -> None:
        for key, branch in tree.items():
            name, visit = None, self.visit
            if type(key) is not int:
                key = str(key)
                name = None if place.keyed_by_client else key
                if len(key) > _LONGEST_KEY:
                    visit = self.visit_for_one
            if name is not None and name in self.whole_object_keys:
                visit(branch, place, path)
            else:
                child = place.children.get(name) or place.add_child(name)
                visit(branch, child, (*path, child.step or key))

    def visit_list(self, entries: Any, place: _Place, path: Path) -> None:
        """A list holds this place's messages, or an entry for each item."""
        errors, items = self.errors, {}
        for index, entry in enumerate(entries):
            if isinstance(entry, _BRANCH):
                items[index] = entry
            elif len(errors) == self.most:
                self.omitted += 1
            else:
                errors.append(self.error(entry, place, path))
        if path and len(items) < len(entries):
            self.fields += 1
        if items:
            self.visit_dict(items, place, path)

    def visit_for_one(self, tree: Any, place: _Place, path: Path) -> None:
        """Each error repeats its path, so a client's huge key would come back a thousand times."""
        most = self.most
        self.most = most and min(most, len(self.errors) + 1)
        self.visit(tree, place, path)
        self.most = most

    def error(self, message: Any, place: _Place, path: Path) -> FieldError:
        code, i18n_args, value = str(getattr(message, "code", None) or "invalid"), None, None
        if code in LIMITS:
            limits = place.limits[code] if code in place.limits else place.add_limits(code)
            i18n_args = broken_limit(limits, code, message)
        if self.echo_from is not None:
            value = echo(self.echo_from, place.unmapped(path))
        text = str(message) or translate(NO_MESSAGE)
        # Around the constructor, which takes twice as long.
        return tuple.__new__(FieldError, (code, text, path, i18n_args, value))


def _mapped(name: str) -> str:
    mapper = conf().FIELD_NAME_MAPPER
    try:
        return name if mapper is None else str(load(mapper)(name))
    except Exception:
        logger.exception("FIELD_NAME_MAPPER failed.")
        return name
