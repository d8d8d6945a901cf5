"""What the handler does with an exception, for each `Answerer`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NoReturn

from django.http import HttpRequest
from rest_framework.response import Response

from django_problems._conf import logger
from django_problems._diagnose import Diagnosis, was_caught_by_drf
from django_problems._flow.escape import get_escape
from django_problems._flow.finalize import around_finalize
from django_problems._flow.log_records import log_error, needs_log_record
from django_problems._flow.pipeline import answer, plain_answer
from django_problems._flow.report import report, send_request_exception
from django_problems._flow.rollback import has_marked_transaction, roll_back
from django_problems._request import RequestState, get_api_view_class, get_callback
from django_problems._response import (
    after_render,
    forbid_caching,
    forbids_caching,
    keeping_renderer,
)

if TYPE_CHECKING:
    from rest_framework.views import APIView

Finalize = Callable[[], Response]

# Where a response that was made for a caller has its diagnosis.
_WORDED = "_problems_diagnosis"

# Where features attach. Each is shown a DRF view's exception, and returns the one to answer.
view_error_hooks: list[Callable[[Exception, APIView | None], Exception]] = []


def let_out(
    diagnosis: Diagnosis, request: HttpRequest, state: RequestState, view: APIView, is_wrapped: bool
) -> Response | None:
    """Have the exception leave the view as in stock DRF. The middleware then asks the view."""
    escape = get_escape(state)
    escape.begin(diagnosis, view)
    if not is_wrapped:
        return None
    # The handler around ours counts on a response, and is to run once. DRF's dispatch() gives us
    # the next word after it. With any other caller, there may be no next word.
    if not was_caught_by_drf(diagnosis.exception):
        raise diagnosis.exception

    def keep_and_raise(response: Response, finalize: Finalize) -> NoReturn:
        escape.keep_response(response)
        raise diagnosis.exception

    response = answer_for_middleware(diagnosis, request, state, view)
    escape.note_wrapper()
    around_finalize(view, keep_and_raise)
    return response


def answer_for_middleware(
    diagnosis: Diagnosis, request: HttpRequest, state: RequestState, view: APIView
) -> Response:
    """Return the response for an exception that leaves the view. The middleware reports it."""
    response = answer(diagnosis, request, state)
    if forbids_caching(response):
        around_finalize(view, _keep_no_store)
    return response


def answer_for_caller(
    diagnosis: Diagnosis, request: HttpRequest, state: RequestState, view: APIView | None
) -> Response:
    """Return the response for an exception that the project has caught. The view goes on."""
    with keeping_renderer(request):
        response = answer(diagnosis, request, state)
    vars(response)["pinned_renderer"] = response.accepted_renderer  # The view may send it as it is.
    report(diagnosis, state, response)
    if not diagnosis.leaves_view:  # DRF's handler does this too, whoever calls it.
        roll_back(diagnosis, state)
    elif view is not None:
        vars(response)[_WORDED] = diagnosis
        around_finalize(view, _roll_back_if_sent, state)
    return response


def answer_in_view(
    diagnosis: Diagnosis, request: HttpRequest, state: RequestState, view: APIView | None
) -> Response:
    """Return the response that ends the view, and roll back what stock DRF would."""
    response = answer(diagnosis, request, state)
    if view is None or not was_caught_by_drf(diagnosis.exception):
        # The project's own code has called handle_exception(), and may never send the response.
        report(diagnosis, state, response)
        roll_back(diagnosis, state)
        if diagnosis.leaves_view and view is not None:
            around_finalize(view, _roll_back_again, diagnosis, state)
        return response

    if diagnosis.leaves_view:
        around_finalize(view, _survive_failure, diagnosis, state)
        around_finalize(view, _roll_back_again, diagnosis, state)
    if forbids_caching(response):
        around_finalize(view, _keep_no_store)
    if needs_log_record(diagnosis):
        send_request_exception(diagnosis, state)
        if get_api_view_class(get_callback(state.request)) is type(view):
            around_finalize(view, _log_afterwards, diagnosis, state)
        else:  # Another view has called this one, and may never render its response.
            log_error(diagnosis, state, response)
    roll_back(diagnosis, state)
    return response


def _survive_failure(
    diagnosis: Diagnosis, state: RequestState, response: Response, finalize: Finalize
) -> Response:
    """Stock DRF does not finalize after this exception, so the view may not be ready for it."""
    try:
        return finalize()
    except Exception:
        logger.exception("The view could not finish its problem. Sending the plain one.")
        return plain_answer(diagnosis, state)


def _roll_back_again(
    diagnosis: Diagnosis, state: RequestState, response: Response, finalize: Finalize
) -> Response:
    """A view may clear the mark to write a row of its own, as drf-api-tracking's mixin does."""
    try:
        return finalize()
    finally:
        roll_back(diagnosis, state)


def _roll_back_if_sent(state: RequestState, response: Response, finalize: Finalize) -> Response:
    """A view that returns the handler's response has given up. In stock DRF it returns None."""
    diagnosis = getattr(response, _WORDED, None)
    if diagnosis is None:
        return finalize()
    delattr(response, _WORDED)
    return _roll_back_again(diagnosis, state, response, finalize)


def _keep_no_store(response: Response, finalize: Finalize) -> Response:
    """A handler that wraps ours may have answered with a response of its own."""
    final = finalize()
    forbid_caching(final)
    return final


def _log_afterwards(
    diagnosis: Diagnosis, state: RequestState, response: Response, finalize: Finalize
) -> Response:
    """Log the final response, and after the rollback: a log handler may write to the database."""
    try:
        final = finalize()
    except Exception:
        log_error(diagnosis, state, response)
        raise
    if has_marked_transaction():
        after_render(final, partial(log_error, diagnosis, state))
    else:
        log_error(diagnosis, state, final)
    return final
