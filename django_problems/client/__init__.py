"""For callers of an API that answers with problems. This needs no Django settings."""

from typing import Any

from django_problems.client._body import read_body
from django_problems.client._members import to_problem
from django_problems.problem import Problem

__all__ = ["RemoteProblem", "raise_for_problem", "read_problem"]


class RemoteProblem(Exception):
    """Another service's error. A view that lets it through answers 502 or 503."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.problem = problem

    def __str__(self) -> str:
        # This is what gets logged, so their text is quoted and cut short.
        found = self.problem
        kind = found.code if found.type == "about:blank" else found.type
        return f"{found.status} {kind!r:.300}, with the request id {found.request_id!r:.150}"


def read_problem(response: Any) -> Problem | None:
    """The problem in a response of requests, httpx or Django's test client. None below 400.

    A body that cannot be read as a problem gives a plain one for its status.
    """
    status = getattr(response, "status_code", None)
    if not (isinstance(status, int) and hasattr(response, "headers")):
        raise TypeError(
            "read_problem() takes a response of requests, httpx or Django's test client, "
            f"not a {type(response).__name__}."
        )
    return to_problem(int(status), response.headers, read_body(response)) if status >= 400 else None


def raise_for_problem(response: Any) -> None:
    """Raise `RemoteProblem` if the response is an error."""
    if (problem := read_problem(response)) is not None:
        raise RemoteProblem(problem)
