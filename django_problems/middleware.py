"""Problems for the errors that DRF's handler never sees, and a request id on every response."""

from collections.abc import Callable
from typing import Any

from asgiref.sync import iscoroutinefunction, markcoroutinefunction, sync_to_async
from django.http import HttpRequest, HttpResponse
from rest_framework.response import Response

from django_problems._accept import PROBLEM_JSON, accepts_only_problems
from django_problems._conf import conf
from django_problems._correlation import current_request_id, request_id
from django_problems._limits.usage import add_limit_headers
from django_problems._respond import problem_of
from django_problems._rewrite import (
    answer_escaped,
    answer_exception,
    oversized_json,
    rewrite_page,
    rewrite_returned,
)
from django_problems.formats._choice import choose_format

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
        this_id = _begin(request)
        token = current_request_id.set(this_id)
        try:
            response = self.get_response(request)
            if _needs_rewrite(response):
                response = rewrite_page(request, response)
        except Exception as exc:
            if (response := answer_escaped(request, exc)) is None:
                raise
        finally:
            current_request_id.reset(token)
        return _finish(request, response, this_id)

    async def _acall(self, request: HttpRequest) -> Any:
        this_id = _begin(request)
        token = current_request_id.set(this_id)
        # Answers are made in a thread: CUSTOMIZE and log handlers may block.
        try:
            response = await self.get_response(request)
            if _needs_rewrite(response):
                response = await sync_to_async(rewrite_page)(request, response)
        except Exception as exc:
            if (response := await sync_to_async(answer_escaped)(request, exc)) is None:
                raise
        finally:
            current_request_id.reset(token)
        return _finish(request, response, this_id)

    def process_view(self, request: HttpRequest, view: Any, *args: Any) -> HttpResponse | None:
        exc = oversized_json(request, view)
        return None if exc is None else answer_exception(request, exc)

    async def _aprocess_view(self, request: HttpRequest, view: Any, *args: Any) -> Any:
        exc = oversized_json(request, view)
        return None if exc is None else await sync_to_async(answer_exception)(request, exc)

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        return answer_exception(request, exception)

    def process_template_response(self, request: HttpRequest, response: Any) -> Any:
        if _needs_rewrite(response) and isinstance(response, Response):
            return rewrite_returned(request, response)
        return response

    async def _aprocess_template_response(self, request: HttpRequest, response: Any) -> Any:
        if _needs_rewrite(response) and isinstance(response, Response):
            return await sync_to_async(rewrite_returned)(request, response)
        return response


def _begin(request: HttpRequest) -> str:
    request._problems_middleware = True  # type: ignore[attr-defined]
    accept = request.META.get("HTTP_ACCEPT", "")
    if PROBLEM_JSON in accept and accepts_only_problems(accept) and choose_format(request):
        # Such a client says how it wants its errors. It does not mean to refuse every success.
        request.META["HTTP_ACCEPT"] = f"{accept}, application/json, */*"
        vars(request).pop("headers", None)
    return request_id(request)


def _needs_rewrite(response: Any) -> bool:
    return response.status_code >= 400 and problem_of(response) is None


def _finish(request: HttpRequest, response: Any, this_id: str) -> Any:
    response.headers[conf().REQUEST_ID_HEADER] = this_id
    if response.status_code >= 400:
        # An exception left the view before its limits could be put on a response.
        add_limit_headers(response.headers, request)
    if response.streaming:
        # The view's generator runs, and logs, after we have returned.
        current_request_id.set(this_id)
        response._resource_closers.append(lambda: current_request_id.set(None))
    elif request.method == "HEAD" and problem_of(response):
        response.headers.setdefault("Content-Length", len(response.content))
        response.content = b""
    return response
