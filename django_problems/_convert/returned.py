"""From a response with an error status to its problem."""

import gzip
from typing import Any

from django.conf import settings
from django.core.exceptions import DisallowedHost, RequestDataTooBig
from django.http import HttpRequest, HttpResponse
from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _
from rest_framework.exceptions import ErrorDetail

from django_problems._conf import logger
from django_problems._convert.fields import with_field_errors
from django_problems._convert.payload import MESSAGE_KEYS, with_payload
from django_problems._convert.raised import convert
from django_problems._convert.types import of_status, of_type
from django_problems._text import translate
from django_problems.exceptions import ValidationFailed
from django_problems.problem import Problem

_CSRF_FAILED = _("The CSRF token is missing or incorrect, or the origin is not trusted.")
_MAX_TEXT = 2000


def from_data(data: Any, status: int, validation_status: int) -> Problem:
    """The problem for the data of a DRF response."""
    try:
        tree, rest = _split(data, status)
        if tree is None:
            return with_payload(of_status(status), rest)
        problem = of_type(ValidationFailed) if status in (400, 422) else of_status(status)
        problem = problem.replace(status=validation_status if status == 400 else status)
        return with_payload(with_field_errors(problem, tree), rest)
    except Exception:
        logger.exception("The data of a response could not be turned into its problem.")
        return of_status(status)


def _split(data: Any, status: int) -> tuple[Any, Any]:
    """The field errors in the data, if it has any, and what else it holds."""
    if _is_serializer_errors(data):
        return data, None
    if isinstance(data, dict):
        for name, value in data.items():
            if _is_serializer_errors(value):
                return value, {key: item for key, item in data.items() if key != name}
        has_message = any(isinstance(data.get(name), str | Promise) for name in MESSAGE_KEYS)
        if data and status in (400, 422) and not has_message and _has_error_shape(data):
            return data, None
    elif isinstance(data, list) and data and status in (400, 422) and _has_error_shape(data):
        return data, None
    return None, data


def _is_serializer_errors(data: Any) -> bool:
    # `serializer.data` knows its serializer too, so look at what the tree holds.
    return hasattr(data, "serializer") and isinstance(_first_leaf(data), ErrorDetail)


def _first_leaf(tree: Any) -> Any:
    if not isinstance(tree, dict | list):
        return tree
    branches = tree.values() if isinstance(tree, dict) else tree
    return next((leaf for leaf in map(_first_leaf, branches) if leaf is not None), None)


def _has_error_shape(tree: Any) -> bool:
    """Whether this is DRF's shape, written by hand: every branch ends in a list of messages."""
    if isinstance(tree, dict):
        return all(map(_has_error_shape, tree.values()))
    if isinstance(tree, list):
        return all(isinstance(each, str | Promise) or _has_error_shape(each) for each in tree)
    return isinstance(tree, ErrorDetail)


def from_page(response: HttpResponse, request: HttpRequest) -> Problem:
    """The problem for one of Django's error pages, or for a view's bare text."""
    status, text = response.status_code, _text(response)
    problem = of_status(status)
    if not was_logged(response):
        is_bare = "<" not in text or response.get("Content-Type", "").startswith("text/plain")
        return with_payload(problem, text.strip()[:_MAX_TEXT]) if is_bare else problem
    # Django answered an exception in other middleware, and kept no record of which it was.
    if status == 403 and "CSRF" in text:
        return problem.replace(detail=translate(_CSRF_FAILED))
    if status == 400 and (cause := _bad_request_cause(request)):
        return convert(cause, status) or problem
    return problem


def was_logged(response: HttpResponse) -> bool:
    """Whether Django has logged the response, as it does when it makes one for an exception."""
    return getattr(response, "_has_been_logged", False)


def _text(response: HttpResponse) -> str:
    content, encoding = response.content, response.get("Content-Encoding")
    try:
        if encoding:
            content = gzip.decompress(content)
        return content.decode(response.charset, "replace")
    except Exception:  # Another encoding than GZipMiddleware's, or an unknown charset.
        return ""


def _bad_request_cause(request: HttpRequest) -> Exception | None:
    try:
        request.get_host()
    except DisallowedHost as exc:
        return exc
    # The files of a multipart body do not count against the limit.
    if is_too_large(request) and request.content_type != "multipart/form-data":
        return RequestDataTooBig()
    return None


def is_too_large(request: HttpRequest) -> bool:
    length = request.META.get("CONTENT_LENGTH")
    limit = settings.DATA_UPLOAD_MAX_MEMORY_SIZE if length else None
    try:
        return limit is not None and int(length or 0) > limit
    except ValueError:
        return False
