"""The door for exceptions in DRF views: DRF's `EXCEPTION_HANDLER`."""

from collections.abc import Mapping
from typing import Any

from django.http import HttpRequest
from rest_framework import views
from rest_framework.response import Response

from django_problems._convert import headers_of, recognize
from django_problems._pipeline import answer, answer_anywhere, view_error_hooks
from django_problems._request import exchange_of, view_of
from django_problems._response import add_headers

__all__ = ["exception_handler", "problem_response"]


def exception_handler(exc: Exception, context: Mapping[str, Any]) -> Response | None:
    """Answer an exception from a DRF view with its problem. None hands it on to Django."""
    view, request = context.get("view"), context.get("request") or HttpRequest()
    exchange = exchange_of(request)
    for hook in view_error_hooks:
        exc = hook(exc, view)

    fmt = exchange.choose_format(view)
    if fmt is None:
        return _stock_response(exc, context)
    error = recognize(exc, request)
    if error.is_crash and (exchange.has_middleware or exchange.shows_crashes):
        return None
    if error.meaning is not None and error.meaning.status_code < 400:
        return _stock_response(exc, context)
    return answer(error, exchange, fmt, context)


def problem_response(request: HttpRequest, exc: BaseException) -> Response:
    """The finished response for an exception, for other middleware and callbacks to return."""
    if not isinstance(exc, BaseException):
        raise TypeError(f"problem_response() takes an exception, such as NotFound(), not {exc!r}.")
    return answer_anywhere(request, exc, view_of(request))


def _stock_response(exc: Exception, context: Mapping[str, Any]) -> Response | None:
    response = views.exception_handler(exc, dict(context))
    if response is not None:
        add_headers(response, headers_of(exc))
    return response
