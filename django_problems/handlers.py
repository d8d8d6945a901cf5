"""The door for exceptions in DRF views: DRF's `EXCEPTION_HANDLER`."""

from collections.abc import Mapping
from contextvars import ContextVar
from typing import Any

from django.http import HttpRequest
from rest_framework import views
from rest_framework.renderers import StaticHTMLRenderer, TemplateHTMLRenderer
from rest_framework.response import Response

from django_problems._conf import STOCK_HANDLER, cached, conf, load, logger
from django_problems._convert import ANSWERED_BY_DRF, headers_of, recognize
from django_problems._pipeline import answer, answer_anywhere, view_error_hooks
from django_problems._request import Exchange, exchange_of, view_of
from django_problems._response import add_headers, negotiated_for, vary
from django_problems.exceptions import ProblemException

__all__ = ["exception_handler", "problem_response"]


_in_fallback = ContextVar("in_fallback", default=False)


def exception_handler(exc: Exception, context: Mapping[str, Any]) -> Response | None:
    """Answer an exception from a DRF view with its problem. None hands it on to Django."""
    if _in_fallback.get():
        logger.error("FALLBACK_HANDLER leads back to our handler. Using DRF's in its place.")
        return views.exception_handler(exc, dict(context))
    view, request = context.get("view"), context.get("request") or HttpRequest()
    exchange = exchange_of(request)
    for hook in view_error_hooks:
        exc = hook(exc, view)

    fmt = exchange.choose_format(view)
    if fmt is None or _has_own_page(exc, exchange, request):
        return _fall_back(exc, context, exchange)
    error = recognize(exc, request)
    if error.is_crash and (exchange.has_middleware or exchange.shows_crashes):
        return None
    if error.meaning is not None and error.meaning.status_code < 400:
        return _fall_back(exc, context, exchange)
    return answer(error, exchange, fmt, context)


def problem_response(request: HttpRequest, exc: BaseException) -> Response:
    """The finished response for an exception, for other middleware and callbacks to return."""
    if not isinstance(exc, BaseException):
        raise TypeError(f"problem_response() takes an exception, such as NotFound(), not {exc!r}.")
    return answer_anywhere(request, exc, view_of(request))


def _has_own_page(exc: Exception, exchange: Exchange, request: Any) -> bool:
    """Whether the view renders templates, so that DRF would show the site's `404.html`."""
    renderer = negotiated_for(request)
    if not isinstance(renderer, TemplateHTMLRenderer) or isinstance(exc, ProblemException):
        return False
    exchange.varies = True
    # A view of static HTML is often one page of an API, whose other clients send `*/*`.
    for_page = ("html",) if isinstance(renderer, StaticHTMLRenderer) else ("html", None)
    wants_page = exchange.accept.prefers in for_page and exchange.accept.xml != "problem"
    return wants_page and isinstance(exc, ANSWERED_BY_DRF)


def _fall_back(exc: Exception, context: Any, exchange: Exchange) -> Response | None:
    """Let the project's old handler answer, as it did before ours."""
    token = _in_fallback.set(True)
    try:
        response: Response | None = _fallback_handler()(exc, context)
    finally:
        _in_fallback.reset(token)
    if response is not None and isinstance(exc, ProblemException):
        add_headers(response, headers_of(exc))
    if response is not None and exchange.varies:
        vary(response, exchange.view)
    return response


@cached()
def _fallback_handler() -> Any:
    try:
        handler = load(conf().FALLBACK_HANDLER or STOCK_HANDLER)
        if not callable(handler):
            raise TypeError(f"{handler!r} is not a function.")
    except Exception:
        logger.exception("FALLBACK_HANDLER cannot be used. Using DRF's in its place.")
        return views.exception_handler
    return handler
