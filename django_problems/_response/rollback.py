"""Undoing the writes of a view whose exception we answer, and so keep from its transaction."""

from django.db import connections

from django_problems._convert import ANSWERED_BY_DRF, Error
from django_problems._internals import is_in_atomic, non_atomic_aliases
from django_problems._request import Exchange, callback_of


def roll_back(error: Error, exchange: Exchange) -> bool:
    """Mark the view's transactions, and say whether it has any. No query can run in them after.

    DRF's set_rollback() ignores non_atomic_requests, and breaks a transaction that is not ours.
    """
    # An atomic() around dispatch() would have seen it, and must not commit half of the writes.
    would_have_escaped = not isinstance(error.raised, ANSWERED_BY_DRF)
    marked = False
    for alias, database in connections.settings.items():
        if (database["ATOMIC_REQUESTS"] and _is_atomic_request(exchange, alias)) or (
            would_have_escaped and is_in_atomic(connections[alias])
        ):
            connections[alias].set_rollback(True)
            marked = True
    return marked


def _is_atomic_request(exchange: Exchange, alias: str) -> bool:
    exempt = non_atomic_aliases(callback_of(exchange.request))
    return connections[alias].in_atomic_block and alias not in exempt
