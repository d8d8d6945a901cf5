"""A client's value that nobody validated, and that the ORM or the database then refused.

Taking a bug for one would hide it. So each refused value must be found in the request.
"""

from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _
from rest_framework.exceptions import APIException

from django_problems._convert.fields import NO_MESSAGE
from django_problems._convert.suspects import suspects
from django_problems._request import Place, inputs_of, places_with
from django_problems._values import translate
from django_problems.exceptions import InvalidRequest, ValidationFailed

_MOST_SUSPECTS = 8
_IN_PATH = _("A value in the URL's path is not valid.")
_IN_HEADER = _("The {name} header has a value that is not valid.")


def mistake(exc: BaseException, request: Any) -> APIException | None:
    values = suspects(exc)[:_MOST_SUSPECTS]
    inputs = inputs_of(request) if values else []
    found = [places_with(value, inputs) for value in values]
    if not (found and all(found)):
        return None
    fields = [[place for place in places if place.source in ("query", "body")] for places in found]
    if any(fields):
        # Where several fields hold one value, there is no telling which was used.
        return _failed([each[0] for each in fields if len(each) == 1])
    source, path = found[0][0]
    text = translate(_IN_HEADER, {"name": path[0]}) if source == "header" else _IN_PATH
    return (ValidationFailed if isinstance(exc, ValidationError) else InvalidRequest)(text)


def _failed(places: list[Place]) -> APIException:
    tree: dict[Any, Any] = {}
    for place in places:
        branch = tree
        for step in place.path:
            branch = branch.setdefault(step, {})
    return ValidationFailed(_with_messages(tree) if tree else None)


def _with_messages(tree: dict[Any, Any]) -> Any:
    return {key: _with_messages(branch) for key, branch in tree.items()} or [NO_MESSAGE]
