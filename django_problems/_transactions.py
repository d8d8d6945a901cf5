"""Undoing the writes of a view whose exception we answer, and so keep from its transaction."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import connections
from django.http import Http404, HttpRequest
from rest_framework.exceptions import APIException

from django_problems._declarations import callback_of

# Stock DRF answers these, and lets any other exception through.
ANSWERED_BY_DRF = (APIException, Http404, PermissionDenied)


def roll_back(exc: Exception, request: HttpRequest) -> bool:
    """Mark the view's transactions, and say whether it has any. No query can run in them after.

    DRF's set_rollback() ignores non_atomic_requests, and breaks a transaction that is not ours.
    """
    would_have_escaped = not isinstance(exc, ANSWERED_BY_DRF)
    marked = False
    for alias, database in connections.settings.items():
        if (database["ATOMIC_REQUESTS"] and _is_atomic_request(request, alias)) or (
            would_have_escaped and _is_in_atomic_view(connections[alias])
        ):
            connections[alias].set_rollback(True)
            marked = True
    return marked


def _is_atomic_request(request: HttpRequest, alias: str) -> bool:
    exempt = getattr(callback_of(request), "_non_atomic_requests", ())
    return connections[alias].in_atomic_block and alias not in exempt


def _is_in_atomic_view(connection: Any) -> bool:
    """Whether there is an atomic() around dispatch(), which would commit half of the writes."""
    blocks = connection.atomic_blocks
    return bool(blocks) and not getattr(blocks[-1], "_from_testcase", False)
