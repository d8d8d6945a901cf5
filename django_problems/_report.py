"""Telling operators about an error, as Django would have if we had not answered it."""

import logging

from django.core.exceptions import (
    RequestDataTooBig,
    SuspiciousOperation,
    TooManyFieldsSent,
    TooManyFilesSent,
)
from django.http import HttpRequest, HttpResponse
from django.utils.log import log_response

from django_problems._correlation import assigned_request_id, trace_ids
from django_problems.exceptions import ServerError


def report(exc: Exception, request: HttpRequest, response: HttpResponse) -> None:
    """Log what calls for a traceback. Django logs any other error response itself, once."""
    if isinstance(exc, SuspiciousOperation):
        if isinstance(exc, RequestDataTooBig | TooManyFieldsSent | TooManyFilesSent):
            # Or else a log handler that reads request.POST would raise the same again.
            request._mark_post_parse_error()  # type: ignore[attr-defined]
        log_response(
            "%s",
            str(exc),
            response=response,
            request=request,
            exception=exc,
            level="error",
            logger=logging.getLogger(f"django.security.{type(exc).__name__}"),
        )
    elif response.status_code >= 500:
        reason = response.reason_phrase
        log_response(
            "%s: %s", reason, request.path, response=response, request=request, exception=exc
        )


def structure(record: logging.LogRecord) -> bool:
    """A filter on `django.request` that gives the record of a 5xx what an operator searches by.

    Django writes that record itself for a crash in other middleware, before we see the response.
    """
    if record.levelno < logging.ERROR:
        return True
    request = getattr(record, "request", None)
    request_id = assigned_request_id(request)
    if request_id and isinstance(request, HttpRequest) and hasattr(record, "status_code"):
        problem = getattr(request, "_problem", None)
        answered = problem is not None and problem.status == record.status_code
        vars(record).update(
            request_id=request_id,
            trace_id=trace_ids(request)[0],
            code=getattr(problem, "code", None) if answered else ServerError.default_code,
            method=request.method,
            path=request.path.encode("unicode_escape").decode("ascii"),
        )
        # In the message too, because Django's default logging shows no attributes.
        if record.args and isinstance(record.args, tuple):
            record.msg, record.args = f"{record.msg} [%s]", (*record.args, request_id)
    return True
