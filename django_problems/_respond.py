"""From a `Problem` to the response that carries it."""

from collections.abc import Mapping
from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.utils.cache import patch_vary_headers
from django.utils.datastructures import CaseInsensitiveMapping
from rest_framework.renderers import BaseRenderer, BrowsableAPIRenderer
from rest_framework.response import Response
from rest_framework.settings import api_settings

from django_problems._accept import prefers_html
from django_problems._base import PLAIN_CHALLENGE
from django_problems._conf import conf, load, logger
from django_problems._convert.payload import beside_standard
from django_problems._correlation import correlate
from django_problems._json import jsonable
from django_problems._pages import BrowsableRenderer, PageRenderer
from django_problems.formats._choice import DETAILED, Format
from django_problems.problem import Problem
from django_problems.renderers import ProblemJSONRenderer

_JSON = ProblemJSONRenderer()
_PAGE = PageRenderer()


def has_middleware(request: object) -> bool:
    return hasattr(request, "_problems_middleware")


def problem_of(response: object) -> Problem | None:
    return getattr(response, "_problem", None)


def respond(
    response: Response, problem: Problem, request: HttpRequest, fmt: Format, view: Any = None
) -> Response:
    """Make an unrendered DRF response carry the problem, in place of its status and data."""
    problem = correlate(problem, request)
    if problem.headers:
        problem = with_retry_after(problem, problem.headers)
    problem, fmt, body = _shape(problem, request, fmt)

    renderer = _renderer(request, view, response.data)
    response.accepted_renderer = renderer
    response.accepted_media_type = renderer.media_type
    response.content_type = fmt.media_type if renderer is _JSON else None
    response.status_code = problem.status
    response.data = body
    response._problem = request._problem = problem  # type: ignore[attr-defined]
    _set_headers(response, problem, fmt, request, view)
    return response


def rendered(response: Response) -> Response:
    """Render a response that no DRF view will finish."""
    response.renderer_context = {}  # type: ignore[attr-defined]
    response.render()
    return response


def with_retry_after(problem: Problem, headers: Mapping[str, Any]) -> Problem:
    """Have the body agree with a Retry-After that came as a header."""
    seconds = str(CaseInsensitiveMapping(headers).get("Retry-After", ""))
    if problem.retry_after is None and seconds.isdecimal() and len(seconds) < 12:
        return problem.replace(retry_after=int(seconds))
    return problem


def _shape(problem: Problem, request: HttpRequest, fmt: Format) -> tuple[Problem, Format, Any]:
    problem = _with_own_dicts(problem)
    customized = _customize(problem, request) if conf().CUSTOMIZE else problem
    try:
        body = fmt.shape(customized)
        if not isinstance(body, dict):
            raise TypeError(f"A format must return a dict, not {type(body).__name__}.")
    except Exception:
        logger.exception("The format failed. Answering in 'detailed'.")
        return problem, DETAILED, DETAILED.shape(problem)
    return customized, fmt, body


def _with_own_dicts(problem: Problem) -> Problem:
    """Members as plain JSON, and in new dicts: a type's problems share theirs until here."""
    members = beside_standard(jsonable(problem.members)) if problem.members else {}
    return problem.replace(members=members, headers=dict(problem.headers))


def _customize(problem: Problem, request: HttpRequest) -> Problem:
    try:
        # A hook that fails halfway must leave no trace.
        own = problem.replace(members=dict(problem.members), headers=dict(problem.headers))
        result = load(conf().CUSTOMIZE)(own, request)
        if not isinstance(result, Problem):
            raise TypeError(f"CUSTOMIZE must return a Problem, not {type(result).__name__}.")
        if result.status not in range(400, 600):
            raise ValueError(f"CUSTOMIZE must keep an error status, not {result.status!r}.")
        return _with_own_dicts(result)
    except Exception:
        logger.exception("CUSTOMIZE failed. Answering without it.")
        return problem


def _renderer(request: HttpRequest, view: Any, data: Any) -> BaseRenderer:
    negotiated = vars(view.request).get("accepted_renderer") if hasattr(view, "request") else None
    if isinstance(negotiated, BrowsableAPIRenderer):
        return BrowsableRenderer(negotiated, data)
    return _PAGE if prefers_html(request) and not _asks_for_json(request, view) else _JSON


def _asks_for_json(request: HttpRequest, view: Any) -> bool:
    """Whether the URL overrules Accept, with `.json` or `?format=json`."""
    parameters = request.META.get("QUERY_STRING", "").split("&")
    suffix = getattr(view, "format_kwarg", None)
    return suffix == "json" or f"{api_settings.URL_FORMAT_OVERRIDE}=json" in parameters


def _set_headers(
    response: Response, problem: Problem, fmt: Format, request: HttpRequest, view: Any
) -> None:
    if fmt.headers or problem.headers:
        add_headers(response, {**fmt.headers, **problem.headers})
    if problem.retry_after is not None:
        add_headers(response, {"Retry-After": problem.retry_after})
    if problem.request_id and not has_middleware(request):
        add_headers(response, {conf().REQUEST_ID_HEADER: problem.request_id})
    if problem.status == 401:  # RFC 9110, section 15.5.2: a 401 must have a challenge.
        response.headers.setdefault("WWW-Authenticate", PLAIN_CHALLENGE)
    # A view with several renderers is about to add it itself.
    if getattr(view, "headers", {}).get("Vary") != "Accept":
        patch_vary_headers(response, ["Accept"])


def add_headers(response: HttpResponseBase, headers: Mapping[str, Any]) -> None:
    for name, value in headers.items():
        try:
            response.headers[name] = value
        except ValueError:
            logger.error("The header %r was left out: it is not valid in HTTP.", name)
