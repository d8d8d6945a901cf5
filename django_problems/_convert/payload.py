"""Free-form data, from an exception's detail or a returned response, as parts of a problem."""

from collections.abc import Mapping
from typing import Any

from django.utils.datastructures import CaseInsensitiveMapping
from django.utils.functional import Promise

from django_problems._convert.draft import Draft
from django_problems._values import STANDARD_MEMBERS, jsonable, translate

MESSAGE_KEYS = ("detail", "message", "error")


def add_payload(draft: Draft, data: Any) -> None:
    """Make the data's message the detail and the rest of it members, so that nothing is lost."""
    if isinstance(data, str):
        draft["detail"] = str(data) or draft["detail"]
    elif message := _as_message(data):
        draft["detail"] = message
    elif isinstance(data, Mapping):
        members = {str(name): value for name, value in data.items()}
        for name in MESSAGE_KEYS:
            if message := _as_message(members.get(name)):
                draft["detail"] = message
                del members[name]
                break
        draft["members"] = {**draft.get("members", {}), **_beside_standard(members)}
    elif data not in (None, [], ()):
        draft["members"] = {**draft.get("members", {}), "data": data}


def add_retry_after(draft: Draft, headers: Mapping[str, Any]) -> None:
    """Have the body agree with a Retry-After that came as a header."""
    seconds = str(CaseInsensitiveMapping(headers).get("Retry-After", ""))
    if seconds.isdecimal() and len(seconds) < 12:
        draft.setdefault("retry_after", int(seconds))


def plain_members(members: Mapping[str, Any]) -> Mapping[str, Any]:
    """A copy that any format can write as it is."""
    return _beside_standard(jsonable(members)) if members else {}


def _beside_standard(members: Mapping[str, Any]) -> Mapping[str, Any]:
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
