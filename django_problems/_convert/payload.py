"""Free-form data, from an exception's detail or a returned response, as parts of a problem."""

from collections.abc import Mapping
from typing import Any

from django.utils.functional import Promise

from django_problems._registry import STANDARD_MEMBERS
from django_problems._text import translate
from django_problems.problem import Problem

MESSAGE_KEYS = ("detail", "message", "error")


def with_payload(problem: Problem, data: Any) -> Problem:
    """Make the data's message the detail and the rest of it members, so that nothing is lost."""
    if isinstance(data, str):
        return problem.replace(detail=str(data)) if data else problem
    if message := _as_message(data):
        return problem.replace(detail=message)
    if not isinstance(data, Mapping):
        members = {} if data in (None, [], ()) else {"data": data}
        return problem.replace(members={**problem.members, **members})

    members = {str(name): value for name, value in data.items()}
    for name in MESSAGE_KEYS:
        if message := _as_message(members.get(name)):
            problem = problem.replace(detail=message)
            del members[name]
            break
    return problem.replace(members={**problem.members, **beside_standard(members)})


def beside_standard(members: Mapping[str, Any]) -> Mapping[str, Any]:
    """Move the members that would overwrite a standard one into the member `data`."""
    if STANDARD_MEMBERS.isdisjoint(members):
        return members
    moved = {name: members[name] for name in members if name in STANDARD_MEMBERS or name == "data"}
    return {**{name: members[name] for name in members if name not in moved}, "data": moved}


def _as_message(data: Any) -> str:
    parts = data if isinstance(data, list | tuple) else [data]
    if all(isinstance(part, str | Promise) for part in parts):
        return " ".join(map(translate, parts))
    return ""
