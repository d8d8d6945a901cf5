"""The door for the errors that DRF's handler never sees. It also gives out request ids."""

from collections.abc import Callable
from typing import Any

from asgiref.sync import iscoroutinefunction, markcoroutinefunction, sync_to_async
from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.http import HttpRequest, HttpResponse
from rest_framework.renderers import TemplateHTMLRenderer
from rest_framework.response import Response

from django_problems._conf import conf
from django_problems._convert import Error, recognize
from django_problems._internals import set_accept, was_logged, when_closed
from django_problems._pipeline import answer, answer_anywhere
from django_problems._request import (
    PROBLEM_JSON,
    Exchange,
    current_exchange,
    exchange_of,
    is_oversized_json,
)
from django_problems._response import problem_of, vary
from django_problems.exceptions import ProblemException

__all__ = ["ProblemMiddleware"]


class ProblemMiddleware:
    """Put it first in `MIDDLEWARE`: it sees only the errors of what comes after it."""

    sync_capable = True
    async_capable = True

    def __init__(self, get_response: Callable[[HttpRequest], Any]) -> None:
        self.get_response = get_response
        self._is_async = iscoroutinefunction(get_response)
        if self._is_async:
            markcoroutinefunction(self)
            # Django would run the sync hooks in a thread, on every request.
            vars(self).update(
                process_view=self._aprocess_view,
                process_template_response=self._aprocess_template_response,
            )

    def __call__(self, request: HttpRequest) -> Any:
        if self._is_async:
            return self._acall(request)
        exchange = _begin(request)
        token = current_exchange.set(exchange)
        try:
            response = self.get_response(request)
            if response.status_code >= 400 and problem_of(response) is None:
                response = _answer_page(exchange, response)
        except Exception as exc:
            if (response := _answer_escaped(exchange, exc)) is None:
                raise
        finally:
            current_exchange.reset(token)
        return _finish(exchange, response)

    async def _acall(self, request: HttpRequest) -> Any:
        exchange = _begin(request)
        token = current_exchange.set(exchange)
        # Answers are made in a thread: CUSTOMIZE and log handlers may block.
        try:
            response = await self.get_response(request)
            if response.status_code >= 400 and problem_of(response) is None:
                response = await sync_to_async(_answer_page)(exchange, response)
        except Exception as exc:
            if (response := await sync_to_async(_answer_escaped)(exchange, exc)) is None:
                raise
        finally:
            current_exchange.reset(token)
        return _finish(exchange, response)

    def process_view(self, request: HttpRequest, view: Any, *args: Any) -> HttpResponse | None:
        is_refused = request.META.get("CONTENT_LENGTH") and is_oversized_json(request, view)
        return _refuse_body(request) if is_refused else None

    async def _aprocess_view(self, request: HttpRequest, view: Any, *args: Any) -> Any:
        is_refused = is_oversized_json(request, view)
        return await sync_to_async(_refuse_body)(request) if is_refused else None

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        return _answer_exception(request, exception)

    def process_template_response(self, request: HttpRequest, response: Any) -> Any:
        if response.status_code >= 400 and problem_of(response) is None:
            return _answer_returned(request, response)
        return response

    async def _aprocess_template_response(self, request: HttpRequest, response: Any) -> Any:
        if response.status_code >= 400 and problem_of(response) is None:
            return await sync_to_async(_answer_returned)(request, response)
        return response


def _begin(request: HttpRequest) -> Exchange:
    exchange = exchange_of(request)
    exchange.has_middleware = True
    may_name_problems = "problem+" in request.META.get("HTTP_ACCEPT", "").lower()
    if may_name_problems and (wider := exchange.accept.widened) and exchange.format_for([]):
        set_accept(request, wider)
    return exchange


def _finish(exchange: Exchange, response: Any) -> Any:
    response.headers.setdefault(conf().REQUEST_ID_HEADER, exchange.id)
    if exchange.varies:
        vary(response)  # Also because middleware further in may have assigned its own.
    if exchange.limits and response.status_code >= 400:
        # An exception left the view before its limits could be put on a response.
        exchange.limits.add_headers(response.headers)
    if response.streaming:
        # The view's generator runs, and logs, after we have returned.
        current_exchange.set(exchange)
        when_closed(response, lambda: current_exchange.set(None))
    elif exchange.request.method == "HEAD" and problem_of(response):
        response.headers.setdefault("Content-Length", len(response.content))
        response.content = b""
    return response


def _refuse_body(request: HttpRequest) -> Response | None:
    message = "Request body exceeded settings.DATA_UPLOAD_MAX_MEMORY_SIZE."
    return _answer_exception(request, RequestDataTooBig(message))


def _answer_exception(request: HttpRequest, exc: Exception) -> Response | None:
    """Answer a known exception. A bug goes on to Django, and comes back as a page."""
    if isinstance(exc, ProblemException):
        return answer_anywhere(request, exc)
    exchange = exchange_of(request)
    if exchange.format is None or not exchange.is_for_api:
        return None
    error = recognize(exc, request)
    if error.meaning is None or (error.is_crash and exchange.shows_crashes):
        return None
    return answer(error, exchange, exchange.format)


def _answer_escaped(exchange: Exchange, exc: Exception) -> Response | None:
    """Answer a crash that Django could not, as when `500.html` is broken."""
    if exchange.format is None or not exchange.is_for_api or settings.DEBUG_PROPAGATE_EXCEPTIONS:
        return None
    exchange.crash = exc  # Django has announced the crash that led to it.
    return answer(Error(exc, is_crash=True), exchange, exchange.format)


def _answer_returned(request: HttpRequest, response: Any) -> Any:
    """Answer the data that a DRF view returned, unless it made a page or a problem of it itself."""
    context = getattr(response, "renderer_context", None) or {}
    if not isinstance(response, Response) or context.get("view") is None:
        return response
    exchange = exchange_of(request)
    fmt = exchange.choose_format(context["view"])
    is_page = isinstance(getattr(response, "accepted_renderer", None), TemplateHTMLRenderer)
    if fmt is None or is_page or response.content_type == PROBLEM_JSON:
        return response
    return answer(Error(response=response), exchange, fmt, context)


def _answer_page(exchange: Exchange, response: Any) -> Any:
    """Answer in place of a finished error response, unless someone meant it as it is."""
    exc = exchange.crash if response.status_code == 500 else None
    is_replaceable = isinstance(response, HttpResponse) and (exc is not None or _is_page(response))
    if exchange.format is None or not is_replaceable:
        return response
    if not isinstance(exc, ProblemException) and not _is_ours(exchange, response, exc):
        exchange.varies = True
        return response
    error = Error() if exc is None else recognize(exc, exchange.request)
    error.response = response
    return answer(error, exchange, exchange.format)


def _is_page(response: HttpResponse) -> bool:
    if isinstance(response, Response) or response.has_header("Content-Disposition"):
        return False
    media_type = response.get("Content-Type", "")
    return not response.content or media_type.startswith(("text/html", "text/plain"))


def _is_ours(exchange: Exchange, response: HttpResponse, exc: BaseException | None) -> bool:
    if exchange.accept.prefers != "html" or not exchange.is_for_api:
        return exchange.is_for_api
    # A browser keeps the DEBUG traceback, and a page that a view made for it.
    if exc is not None:
        return not settings.DEBUG
    return not (exchange.request.resolver_match and response.content and not was_logged(response))
