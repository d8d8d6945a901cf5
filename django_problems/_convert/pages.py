"""From a finished error page, Django's or a view's, to its problem."""

import gzip

from django.core.exceptions import DisallowedHost, RequestDataTooBig
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from django_problems._body_size import is_too_large
from django_problems._convert.payload import with_payload
from django_problems._convert.raised import convert
from django_problems._convert.types import of_status
from django_problems._text import translate
from django_problems.problem import Problem

_CSRF_FAILED = _("The CSRF token is missing or incorrect, or the origin is not trusted.")
_MAX_TEXT = 2000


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
