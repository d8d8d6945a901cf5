"""What the middleware answers, and what it leaves as it is."""

import sys
from typing import Any

from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils.cache import patch_vary_headers
from rest_framework.exceptions import APIException
from rest_framework.renderers import TemplateHTMLRenderer
from rest_framework.response import Response

from django_problems._accept import PROBLEM_JSON, prefers_html, prefers_json
from django_problems._body_size import is_parsed_as_json, is_too_large
from django_problems._conf import cached, conf
from django_problems._convert.pages import from_page, was_logged
from django_problems._convert.raised import convert, crash
from django_problems._convert.returned import from_data, keeping_oauth_error
from django_problems._declarations import callback_of, drf_class
from django_problems._report import report
from django_problems._respond import has_middleware, problem_of, rendered, respond, with_retry_after
from django_problems.exceptions import ProblemException
from django_problems.formats._choice import BUILT_IN, Format, choose_format, default_format
from django_problems.problem import Problem

_ABOUT_THE_BODY = (
    *("Content-Length", "Content-Encoding", "Content-Disposition", "Content-Location"),
    *("Content-MD5", "Content-Digest", "Repr-Digest", "Digest", "ETag", "Last-Modified"),
)


def answer_problem(request: HttpRequest, exc: ProblemException, view: Any = None) -> Response:
    """The response for a declared problem, which is one on any path."""
    fmt = choose_format(request, view) or default_format()
    return _answer(convert(exc, fmt.validation_status) or crash(exc), exc, request, fmt)


def answer_exception(request: HttpRequest, exc: Exception) -> Response | None:
    """The response for a known exception outside DRF's handler. A bug goes on to Django."""
    if isinstance(exc, ProblemException):
        return answer_problem(request, exc)
    fmt = choose_format(request)
    if fmt is None or not _is_api_request(request):
        return None
    problem = convert(exc, fmt.validation_status)
    return None if problem is None else _answer(problem, exc, request, fmt)


def answer_escaped(request: HttpRequest, exc: Exception) -> Response | None:
    """The response for a crash that Django could not answer, as when `500.html` is broken."""
    fmt = choose_format(request)
    if fmt is None or not _is_api_request(request) or settings.DEBUG_PROPAGATE_EXCEPTIONS:
        return None
    return _answer(crash(exc), exc, request, fmt)


def _answer(problem: Problem, exc: Exception, request: HttpRequest, fmt: Format) -> Response:
    response = rendered(respond(Response(), problem, request, fmt))
    report(exc, request, response)
    return response


def oversized_json(request: HttpRequest, callback: Any) -> Exception | None:
    """The exception for a JSON body that DRF 3.16 would read whatever its size."""
    if is_too_large(request) and is_parsed_as_json(request, callback) and choose_format(request):
        return RequestDataTooBig("Request body exceeded settings.DATA_UPLOAD_MAX_MEMORY_SIZE.")
    return None


def rewrite_returned(request: HttpRequest, response: Response) -> Response:
    """Turn a DRF response with an error status into a problem, before it is rendered."""
    view = (getattr(response, "renderer_context", None) or {}).get("view")
    fmt = choose_format(request, view)
    is_own_page = isinstance(getattr(response, "accepted_renderer", None), TemplateHTMLRenderer)
    if fmt is None or view is None or is_own_page or response.content_type == PROBLEM_JSON:
        return response
    data = keeping_oauth_error(response.data) if fmt is BUILT_IN["oauth"] else response.data
    problem = from_data(data, response.status_code, fmt.validation_status)
    problem = with_retry_after(problem, response.headers)
    _forget_body(response)
    response._is_rendered = False  # type: ignore[attr-defined]
    return respond(response, problem, request, fmt, view)


def note_crash(request: Any = None, **kwargs: Any) -> None:
    """Receives `got_request_exception`, the only sign of a crash in other middleware."""
    if has_middleware(request):
        request._problems_crash = sys.exception()


def rewrite_page(request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
    """Turn a finished error response into a problem, unless someone meant it as it is."""
    exc = vars(request).pop("_problems_crash", None)
    if response.status_code != 500:
        exc = None
    if problem_of(response) or not isinstance(response, HttpResponse):
        return response
    if exc is None and not _is_page(response):
        return response
    fmt = choose_format(request)
    if fmt is None:
        return response
    if not isinstance(exc, ProblemException) and not _is_ours(request, response, exc):
        patch_vary_headers(response, ["Accept"])
        return response

    if exc is None:
        problem = with_retry_after(from_page(response, request), response.headers)
    elif isinstance(exc, APIException):
        problem = convert(exc, fmt.validation_status) or crash(exc)
    else:
        problem = crash(exc)
    successor = rendered(respond(_successor(response), problem, request, fmt))
    successor["Content-Length"] = len(successor.content)
    return successor


def _is_page(response: HttpResponse) -> bool:
    if isinstance(response, Response) or response.has_header("Content-Disposition"):
        return False
    media_type = response.get("Content-Type", "")
    return not response.content or media_type.startswith(("text/html", "text/plain"))


def _is_ours(request: HttpRequest, response: HttpResponse, exc: BaseException | None) -> bool:
    if not _is_api_request(request):
        return False
    if not prefers_html(request):
        return True
    # A browser keeps the DEBUG traceback, and a page that a view made for it.
    if exc is not None:
        return not settings.DEBUG
    return not (request.resolver_match and response.content and not was_logged(response))


def _is_api_request(request: HttpRequest) -> bool:
    return (
        request.path_info.startswith(_api_prefixes())
        or drf_class(callback_of(request)) is not None
        or prefers_json(request)
    )


@cached()
def _api_prefixes() -> tuple[str, ...]:
    return (*conf().API_PATHS, *conf().PATH_FORMATS)


def _successor(old: HttpResponse) -> Response:
    """An empty response with what other middleware put on the old one."""
    new = Response(headers=dict(old.items()))
    _forget_body(new)
    new.cookies = old.cookies
    new._resource_closers = old._resource_closers  # type: ignore[attr-defined]
    new._has_been_logged = was_logged(old)  # type: ignore[attr-defined]
    return new


def _forget_body(response: Response) -> None:
    for name in _ABOUT_THE_BODY:
        del response[name]
