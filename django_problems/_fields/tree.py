"""From DRF's tree of validation errors, or a project's list, to the field errors that go out."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from django.conf import settings
from django.core.exceptions import NON_FIELD_ERRORS
from django.forms import BaseForm
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from rest_framework.fields import DictField
from rest_framework.serializers import BaseSerializer, Serializer
from rest_framework.settings import api_settings

from django_problems._conf import conf
from django_problems._fields.bounds import bound_arguments
from django_problems._fields.echo import rejected_value
from django_problems._fields.expected import expected_arguments
from django_problems._fields.forms import errors_by_parameter
from django_problems._fields.locations import locate, locate_form
from django_problems._fields.names import NameMapper
from django_problems._fields.sources import AnyField, child_field, find_by_source
from django_problems._fields.unique import (
    UniqueSets,
    arguments_for_several_fields,
    find_unique_sets,
    with_fields,
)
from django_problems._values import Path, translate
from django_problems.problem import FieldError, Location

NO_MESSAGE = _("This value is not valid.")

_BRANCH_TYPES = (dict, list, tuple)
_LONGEST_KEY = 200


class FieldErrors(NamedTuple):
    listed: Sequence[FieldError]
    # How many more errors there are, beyond MAX_ERRORS.
    omitted: int
    # How many fields have errors, listed or not. The input as a whole is no field.
    field_count: int


def flatten(
    errors: Any,
    request: HttpRequest | None = None,
    validator: BaseSerializer[Any] | BaseForm | None = None,
    language: str | None = None,
) -> FieldErrors:
    """Return the field errors of a tree, or of a list of `FieldError`.

    `validator` is the serializer or form that the tree is about, if the tree does not say so.
    `language` is that of its messages.
    """
    if isinstance(errors, list) and errors and isinstance(errors[0], FieldError):
        return _from_list(errors, request)
    if isinstance(validator, BaseForm):
        tree = errors_by_parameter(errors, validator)
        return _from_tree(tree, None, locate_form(validator, request), request, language)
    serializer = getattr(errors, "serializer", validator)
    location = locate(getattr(serializer, "initial_data", None), request)
    return _from_tree(errors, serializer, location, request, language)


def _from_list(errors: list[FieldError], request: HttpRequest | None) -> FieldErrors:
    mapper = NameMapper(request)
    listed = [
        error._replace(
            message=translate(error.message) or translate(NO_MESSAGE),
            path=tuple(error.path),
            i18n_args=arguments_for_several_fields(error) if error.fields else error.i18n_args,
        )
        for error in errors[: conf().MAX_ERRORS]
    ]
    listed = [mapper.map_error(error) for error in listed]
    fields = {(error.location, *error.path) for error in errors if error.path}
    return FieldErrors(listed, len(errors) - len(listed), len(fields))


def _from_tree(
    tree: Any,
    serializer: AnyField | None,
    location: Location | None,
    request: HttpRequest | None,
    language: str | None,
) -> FieldErrors:
    options = conf()
    walk = _TreeWalk(options.MAX_ERRORS, language)
    walk.visit(tree, serializer, ())
    errors = walk.errors
    if location is not None:
        errors = [error._replace(location=location) for error in errors]
    # The input is found under the serializer's own names, so this comes before the mapper.
    if serializer is not None and options.ECHO_VALUES and settings.DEBUG:
        errors = [error._replace(value=rejected_value(serializer, error.path)) for error in errors]
    if options.FIELD_NAME_MAPPER:
        mapper = NameMapper(request, serializer)
        errors = [mapper.map_error(error) for error in errors]
    return FieldErrors(errors, walk.omitted, walk.field_count)


class _TreeWalk:
    """One pass over a tree, beside the serializer fields that it came from, if they are known."""

    def __init__(self, max_errors: int | None, language: str | None) -> None:
        self.errors: list[FieldError] = []
        self.omitted = 0
        self.field_count = 0
        self._max_errors = max_errors or sys.maxsize
        self._language = language
        self._non_field_keys = (api_settings.NON_FIELD_ERRORS_KEY, NON_FIELD_ERRORS)
        # The rows of a list share their fields, and mostly their errors too.
        self._arguments: dict[tuple[int, str, str], dict[str, Any]] = {}
        self._unique_sets: dict[int, UniqueSets] = {}

    def visit(self, tree: Any, field: AnyField | None, path: Path) -> None:
        if not isinstance(tree, dict):
            self._visit_list(tree if isinstance(tree, list | tuple) else [tree], field, path)
            return
        # A dict has the errors of each of an object's fields, or of each of a list's items.
        fields: Mapping[str, AnyField] = field.fields if isinstance(field, Serializer) else {}
        for key, branch in tree.items():
            child = fields.get(key)
            if child is not None and not child.read_only and type(branch) is list:
                self._visit_list(branch, child, (*path, key))  # By far the most common case.
            elif type(key) is int:
                self.visit(branch, getattr(field, "child", None), (*path, key))
            else:
                self._visit_name(branch, field, path, str(key))

    def _visit_name(self, tree: Any, parent: AnyField | None, path: Path, name: str) -> None:
        if name in self._non_field_keys and not isinstance(parent, DictField):
            first = len(self.errors)
            self.visit(tree, parent, path)
            if isinstance(parent, Serializer):
                self._name_unique_sets(parent, first)
            return
        child = child_field(parent, name)
        steps: Path = (name,)
        if isinstance(parent, Serializer) and (child is None or child.read_only):
            # A model's clean() uses the model's names, also when validate() calls it.
            steps, child = find_by_source(parent, name) or (steps, child)

        max_errors = self._max_errors
        if len(name) > _LONGEST_KEY and conf().MAX_ERRORS is not None:
            # Only the first error under a huge key is listed, because each would repeat the key.
            self._max_errors = min(max_errors, len(self.errors) + 1)
        self.visit(tree, child, path + steps)
        self._max_errors = max_errors

    def _name_unique_sets(self, serializer: Serializer[Any], first: int) -> None:
        """Give `fields` to the errors of a whole object, which start at the index `first`."""
        if id(serializer) not in self._unique_sets:
            self._unique_sets[id(serializer)] = find_unique_sets(serializer)
        unique_sets = self._unique_sets[id(serializer)]
        for index in range(first, len(self.errors)):
            error = self.errors[index]
            names = unique_sets.get((error.code, error.message))
            if names is not None:
                self.errors[index] = with_fields(error, names)

    def _visit_list(self, entries: Sequence[Any], field: AnyField | None, path: Path) -> None:
        """A list has the messages of one field, or the errors of each of a list's items."""
        messages = 0
        for entry in entries:
            if isinstance(entry, _BRANCH_TYPES):
                continue
            messages += 1
            if len(self.errors) < self._max_errors:
                self.errors.append(self._field_error(entry, field, path))
            else:
                self.omitted += 1
        if messages and path:
            self.field_count += 1
        if messages < len(entries):
            for index, entry in enumerate(entries):
                if isinstance(entry, _BRANCH_TYPES):
                    self.visit(entry, getattr(field, "child", None), (*path, index))

    def _field_error(self, entry: object, field: AnyField | None, path: Path) -> FieldError:
        code = str(getattr(entry, "code", None) or "invalid")
        message = str(entry) or translate(NO_MESSAGE)
        key = (id(field), code, message)
        arguments = self._arguments.get(key)
        if arguments is not None:
            arguments = arguments.copy() or None  # CUSTOMIZE may change those of one error.
        else:
            if code == "invalid":
                arguments = expected_arguments(message, self._language, field)
            else:
                params = getattr(entry, "params", None)
                arguments = bound_arguments(code, message, self._language, field, params)
            self._arguments[key] = arguments or {}
        # FieldError() would take three times as long, and there may be thousands of errors.
        return tuple.__new__(FieldError, (code, message, path, arguments, None))
