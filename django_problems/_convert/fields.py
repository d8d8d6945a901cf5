"""From DRF's tree of validation errors to a flat list of `FieldError`."""

from collections.abc import Callable, Iterable
from typing import Any

from django.conf import settings
from django.core.exceptions import NON_FIELD_ERRORS
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext
from rest_framework.fields import DictField
from rest_framework.settings import api_settings

from django_problems._conf import conf, load, logger
from django_problems._convert.echo import echo, field_at
from django_problems._convert.limits import LIMITS, broken_limit, limits_of
from django_problems._text import translate
from django_problems.problem import FieldError, Problem

Path = tuple[str | int, ...]

NO_MESSAGE = _("This value is not valid.")
_BRANCH = (dict, list, tuple)


def with_field_errors(problem: Problem, tree: Any) -> Problem:
    walk = _Walk(getattr(tree, "serializer", None))
    walk.visit(tree if isinstance(tree, _BRANCH) else [tree], walk.root, (), ())
    if walk.fields:
        detail = _count(walk.fields)
    else:
        detail = " ".join(error.message for error in walk.errors) or problem.detail
    return problem.replace(detail=detail, errors=tuple(walk.errors), errors_omitted=walk.omitted)


def _count(count: int) -> str:
    try:
        text = ngettext("One field is not valid.", "{count} fields are not valid.", count)
        return text.format(count=count)
    except Exception:
        logger.exception("A message could not be translated or filled in.")
        return f"Fields that are not valid: {count}."


class _Place:
    """A field of the serializer, or None, with what was worked out about it for earlier rows."""

    def __init__(self, field: Any) -> None:
        self.field = field
        self.keyed_by_client = isinstance(field, DictField)
        self._children: dict[str | None, _Place] = {}
        self._limits: dict[str, list[dict[str, Any]]] = {}

    def child(self, key: str | int) -> "_Place":
        name = None if self.keyed_by_client or isinstance(key, int) else key
        if name not in self._children:
            self._children[name] = _Place(field_at(self.field, key))
        return self._children[name]

    def i18n_args(self, code: str, message: str) -> dict[str, Any] | None:
        if code not in self._limits:
            self._limits[code] = limits_of(self.field, code)
        return broken_limit(self._limits[code], code, message)


class _Walk:
    """One pass over a tree. It recurses as deep as the input is nested, however long that is."""

    def __init__(self, serializer: Any) -> None:
        self.root = _Place(serializer)
        self.errors: list[FieldError] = []
        self.omitted = 0
        self.fields = 0
        self.most = conf().MAX_ERRORS
        self.echoing = serializer is not None and settings.DEBUG and conf().ECHO_VALUES
        self.whole_object_keys = (api_settings.NON_FIELD_ERRORS_KEY, NON_FIELD_ERRORS)
        self.rename = _renamer()

    def visit(self, tree: Any, place: _Place, path: Path, source: Path) -> None:
        """`path` is how the client spells this place, and `source` how the serializer does."""
        branches: Iterable[tuple[Any, Any]]
        if isinstance(tree, dict):
            branches = tree.items()
        else:
            # A list holds this place's messages, or one entry for each item of the input.
            branches = [(i, each) for i, each in enumerate(tree) if isinstance(each, _BRANCH)]
            if len(branches) < len(tree):
                self.fields += bool(path)
                for message in tree:
                    if not isinstance(message, _BRANCH):
                        self.add(message, place, path, source)
        for key, branch in branches:
            if not isinstance(branch, _BRANCH):
                branch = [branch]
            if type(key) is not int:
                key = str(key)
                if key in self.whole_object_keys and not place.keyed_by_client:
                    self.visit(branch, place, path, source)
                    continue
            step = key if isinstance(key, int) or place.keyed_by_client else self.rename(key)
            self.visit(branch, place.child(key), (*path, step), (*source, key))

    def add(self, message: Any, place: _Place, path: Path, source: Path) -> None:
        if len(self.errors) == self.most:
            self.omitted += 1
            return
        code = str(getattr(message, "code", None) or "invalid")
        self.errors.append(
            FieldError(
                code,
                str(message) or translate(NO_MESSAGE),
                path,
                place.i18n_args(code, message) if code in LIMITS else None,
                echo(self.root.field, source) if self.echoing else None,
            )
        )


def _renamer() -> Callable[[str], str]:
    mapper = conf().FIELD_NAME_MAPPER
    if mapper is None:
        return str
    names: dict[str, str] = {}

    def rename(name: str) -> str:
        if name not in names:
            try:
                names[name] = str(load(mapper)(name))
            except Exception:
                logger.exception("FIELD_NAME_MAPPER failed.")
                names[name] = name
        return names[name]

    return rename
