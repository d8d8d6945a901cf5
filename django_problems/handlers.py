"""The door for exceptions in DRF views: DRF's `EXCEPTION_HANDLER`."""

from collections.abc import Mapping
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from rest_framework import views
from rest_framework.response import Response

from django_problems._convert import headers_of, recognize
from django_problems._pipeline import answer, view_error_hooks
from django_problems._request import Exchange, exchange_of
from django_problems._response import add_headers

__all__ = ["exception_handler"]


def exception_handler(exc: Exception, context: Mapping[str, Any]) -> Response | None:
    """Answer an exception from a DRF view with its problem. None hands it on to Django."""
    view, exchange = context.get("view"), exchange_of(context.get("request") or HttpRequest())
    for hook in view_error_hooks:
        exc = hook(exc, view)

    fmt = exchange.choose_format(view)
    if fmt is None:
        return _stock_response(exc, context)
    error = recognize(exc)
    if error.is_crash and _django_takes_crashes(exchange):
        return None
    if error.meaning is not None and error.meaning.status_code < 400:
        return _stock_response(exc, context)
    return answer(error, exchange, fmt, context)


def _stock_response(exc: Exception, context: Mapping[str, Any]) -> Response | None:
    response = views.exception_handler(exc, dict(context))
    if response is not None:
        add_headers(response, headers_of(exc))
    return response


def _django_takes_crashes(exchange: Exchange) -> bool:
    return (
        exchange.has_middleware
        or settings.DEBUG_PROPAGATE_EXCEPTIONS
        or (settings.DEBUG and exchange.prefers == "html")
    )
