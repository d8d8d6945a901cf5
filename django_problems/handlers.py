"""DRF's `EXCEPTION_HANDLER`."""

from collections.abc import Mapping
from typing import Any

from django.conf import settings
from django.core.signals import got_request_exception
from django.http import HttpRequest
from rest_framework import views
from rest_framework.response import Response

from django_problems._accept import prefers_html
from django_problems._convert.raised import convert, crash, headers_of
from django_problems._limits.failures import with_limits
from django_problems._report import report
from django_problems._respond import add_headers, has_middleware, respond
from django_problems._transactions import roll_back
from django_problems.formats._choice import choose_format

__all__ = ["exception_handler"]


def exception_handler(exc: Exception, context: Mapping[str, Any]) -> Response | None:
    """Answer an exception from a DRF view with its problem. None hands it on to Django."""
    view, drf_request = context.get("view"), context.get("request")
    request = getattr(drf_request, "_request", drf_request) or HttpRequest()

    exc = with_limits(exc, view)
    fmt = choose_format(request, view)
    if fmt is None:
        return _stock_response(exc, context)

    problem = convert(exc, fmt.validation_status)
    if problem is None:
        if _django_takes_crashes(request):
            return None
        got_request_exception.send_robust(sender=None, request=request)
        problem = crash(exc)
    elif problem.status < 400:
        return _stock_response(exc, context)

    response = respond(Response(getattr(exc, "detail", None)), problem, request, fmt, view)
    if drf_request is not None:
        # DRF is about to give the response the request's renderer.
        drf_request.accepted_renderer = response.accepted_renderer
        drf_request.accepted_media_type = response.accepted_media_type
    if roll_back(exc, request):
        # Once the transaction is over, because a log handler may write to the database.
        response.add_post_render_callback(lambda response: report(exc, request, response))
    else:
        report(exc, request, response)
    return response


def _stock_response(exc: Exception, context: Mapping[str, Any]) -> Response | None:
    response = views.exception_handler(exc, dict(context))
    if response is not None:
        add_headers(response, headers_of(exc))
    return response


def _django_takes_crashes(request: HttpRequest) -> bool:
    return (
        has_middleware(request)
        or settings.DEBUG_PROPAGATE_EXCEPTIONS
        or (settings.DEBUG and prefers_html(request))
    )
