"""Errors in drf-spectacular's OpenAPI schema. This needs the `openapi` extra."""

from typing import Any
from weakref import WeakKeyDictionary

try:
    from drf_spectacular import openapi
    from drf_spectacular.generators import EndpointEnumerator
except ModuleNotFoundError as exc:
    raise ModuleNotFoundError(
        "django_problems.openapi needs drf-spectacular: install django-problems[openapi].",
        name=exc.name,
    ) from exc

from django_problems._request import PROBLEM_JSON, declarers, format_for
from django_problems.openapi import _extensions
from django_problems.openapi._inference import Operation, has_limit_headers, possible_errors
from django_problems.openapi._responses import Responses, wrap_success
from django_problems.renderers import EnvelopeJSONRenderer

__all__ = ["AutoSchema"]

# The URLconf's functions, for as long as one schema is being made.
_callbacks: WeakKeyDictionary[Any, dict[tuple[str, str], Any]] = WeakKeyDictionary()


class AutoSchema(openapi.AutoSchema):
    """Adds the errors that each operation can give. To mix it in, list it before your own class."""

    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        document = super().get_operation(*args, **kwargs)
        if not document:
            return document
        operation = Operation(self, document, declarers(self.method, self.view, self._callback()))
        responses, builder = document["responses"], Responses(self.registry)

        if fmt := format_for(self.path, operation.speakers):
            for status, errors in sorted(possible_errors(operation, fmt).items()):
                if not {str(status), f"{status // 100}XX"} & responses.keys():
                    responses[str(status)] = builder.error(status, errors, fmt)
        wraps = any(isinstance(each, EnvelopeJSONRenderer) for each in self.view.get_renderers())
        for code, response in responses.items():
            if wraps and code.startswith("2") and code not in ("204", "205"):
                wrap_success(response)
            if has_limit_headers(operation, code):
                builder.add_limit_headers(response)
        return document

    def map_renderers(self, attribute: str) -> list[Any]:
        # A listed ProblemJSONRenderer sends successes as plain JSON.
        found = super().map_renderers(attribute)
        return list(dict.fromkeys("application/json" if e == PROBLEM_JSON else e for e in found))

    def _callback(self) -> Any:
        """The function in the URLconf, with its decorators. drf-spectacular does not pass it on."""
        if self.registry not in _callbacks:
            # Listing reads each class's `schema`, and DRF's descriptor then forgets its view.
            view = self.view
            endpoints = EndpointEnumerator().get_api_endpoints()  # type: ignore[no-untyped-call]
            self.view = view
            _callbacks[self.registry] = {(regex, method): f for _, regex, method, f in endpoints}
        return _callbacks[self.registry].get((self.path_regex, self.method))
