"""Decorators that let a view, or one of its methods, say how it fails."""

from collections.abc import Callable
from typing import Any, TypeVar

from django_problems._internals import is_api_view
from django_problems._request import resolve_format
from django_problems.exceptions import ProblemException
from django_problems.problem import Problem

__all__ = ["problem_format", "raises"]

_View = TypeVar("_View")


def problem_format(name: str | Callable[[Problem], Any] | None) -> Callable[[_View], _View]:
    """Answer a view's errors in this format. `None` leaves them to DRF and Django."""
    # A dotted path may lead back into the module that is being imported.
    if isinstance(name, str) and "." not in name:
        resolve_format(name)

    def decorate(view: _View) -> _View:
        _holder(view).problem_format = name
        return view

    return decorate


def raises(*types: type[ProblemException]) -> Callable[[_View], _View]:
    """List, for the OpenAPI schema, the problem types that a method or an action raises."""
    for cls in types:
        if not (isinstance(cls, type) and issubclass(cls, ProblemException)):
            raise TypeError(f"raises() takes subclasses of ProblemException, not {cls!r}.")

    def decorate(view: _View) -> _View:
        holder = _holder(view)
        holder.problems = [*getattr(holder, "problems", ()), *types]
        return view

    return decorate


def _holder(view: Any) -> Any:
    cls: Any = getattr(view, "cls", None)
    return cls if is_api_view(cls) else view
