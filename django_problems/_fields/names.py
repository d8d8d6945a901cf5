"""`FIELD_NAME_MAPPER`: from a serializer's names to those on the wire."""

from __future__ import annotations

from urllib.parse import parse_qs

from django.http import HttpRequest
from django.utils.functional import cached_property
from rest_framework.fields import DictField

from django_problems import formats
from django_problems._conf import conf, import_if_dotted, logger
from django_problems._fields.sources import AnyField, child_field
from django_problems._values import Path, format_path, parse_expression
from django_problems.problem import FieldError, Location

_CAMEL_CASE = (formats.camel_case, "django_problems.formats.camel_case")


class NameMapper:
    """Maps the paths of one problem. The project's function is called once for each name."""

    def __init__(self, request: HttpRequest | None, serializer: AnyField | None = None) -> None:
        self._request = request
        self._serializer = serializer
        self._function = conf().FIELD_NAME_MAPPER
        self._is_camel_case = self._function in _CAMEL_CASE
        self._mapped: dict[str, str] = {}

    def map_error(self, error: FieldError) -> FieldError:
        """Return the error with the client's names in its `path` and its `fields`."""
        if self._function is None:
            return error
        fields = [self._map_field(field, error.location) for field in error.fields]
        return error._replace(path=self._map_path(error.path, error.location), fields=fields)

    def _map_field(self, field: str, location: Location | None) -> str:
        path = parse_expression(str(field))
        mapped = self._map_path(path, location)
        return field if mapped == path else format_path(mapped)[0]

    def _map_path(self, path: Path, location: Location | None) -> Path:
        if self._is_as_sent(path, location):
            return path
        steps = list(path)
        field = self._serializer
        for position, step in enumerate(path):
            # A DictField's keys are the client's own, but camel case's parser rewrites those too.
            is_dict_key = isinstance(field, DictField) and not self._is_camel_case
            if isinstance(step, str) and not is_dict_key:
                steps[position] = self._map_name(step)
                if self._is_camel_case and formats.keeps_inner_names(step):
                    break
            field = child_field(field, step)
        return tuple(steps)

    def _is_as_sent(self, path: Path, location: Location | None) -> bool:
        """Return whether the path already has the client's spelling."""
        if location == "query":
            return bool(path) and path[0] in self._raw_query
        return location is not None

    @cached_property
    def _raw_query(self) -> dict[str, list[str]]:
        # Not request.GET, whose names a middleware may have rewritten.
        query = self._request.META.get("QUERY_STRING", "") if self._request else ""
        return parse_qs(query, keep_blank_values=True)

    def _map_name(self, name: str) -> str:
        if name and name not in self._mapped:
            try:
                self._mapped[name] = str(import_if_dotted(self._function)(name))
            except Exception:
                logger.exception("FIELD_NAME_MAPPER failed.")
                self._mapped[name] = name
        return self._mapped.get(name) or name
