"""Throttles and failed requests. DRF runs throttles only after authentication and permissions."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import Http404
from rest_framework.exceptions import APIException, Throttled

from django_problems._conf import logger
from django_problems._limits.usage import add_limit_headers, tightest
from django_problems.exceptions import ProblemException, RateLimited, ServiceUnavailable


def with_limits(exc: Exception, view: Any) -> Exception:
    """Show the exception to the view's throttles, and return the one to answer with."""
    if not hasattr(view, "headers") or isinstance(exc, ServiceUnavailable):
        return exc
    try:
        for throttle in view.get_throttles():
            if hasattr(throttle, "_on_exception"):
                throttle._on_exception(exc, view.request, view)
    except (RateLimited, ServiceUnavailable) as refusal:
        # Only an answer gives way. A bug must still be seen.
        exc = refusal if isinstance(exc, APIException | Http404 | PermissionDenied) else exc
    except Exception:
        logger.exception("A throttle failed while an error was being answered.")
    add_limit_headers(view.headers, view.request._request)
    if isinstance(exc, Throttled):
        _wait_for_all(exc, view.request._request)
    return exc


def _wait_for_all(exc: Any, request: Any) -> None:
    """The request may have used up a limit that did not refuse it, and that holds longer."""
    usage = tightest(request)
    if usage and usage.remaining == 0 and exc.wait is not None and exc.wait < usage.wait:
        setattr(exc, "retry_after" if isinstance(exc, ProblemException) else "wait", usage.wait)
