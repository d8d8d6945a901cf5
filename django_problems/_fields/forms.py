"""A Django form's errors, and the parameters behind its fields. django-filter uses such a form."""

from typing import Any

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.forms.utils import ErrorDict, ErrorList
from rest_framework.exceptions import ErrorDetail


class _FormMessage(ErrorDetail):
    """A message that has kept the `params` of Django's error, as well as its code."""

    params: object = None


def is_form_errors(data: object) -> bool:
    """Return whether this is the `errors` of a form, or the list of them that a formset has."""
    if type(data) is list:
        return any(isinstance(each, ErrorDict) for each in data)
    return isinstance(data, ErrorDict)


def with_codes(tree: Any) -> Any:
    """Return a tree of errors in which each message of a form's has its code, as DRF's have."""
    if isinstance(tree, ErrorList):
        return [_form_message(error) for error in tree.as_data()]
    if isinstance(tree, dict):
        return {name: with_codes(branch) for name, branch in tree.items()}
    if isinstance(tree, list):
        return [with_codes(branch) for branch in tree]
    return tree


def _form_message(error: ValidationError) -> _FormMessage:
    message = _FormMessage(error.messages[0], error.code)
    message.params = error.params
    return message


def errors_by_parameter(errors: dict[str, Any], form: forms.BaseForm) -> dict[str, Any]:
    """Return a form's errors under the names that the client sent.

    A range is one field, `built`, that reads two parameters, `built_after` and `built_before`.
    """
    renamed = {}
    for name, messages in errors.items():
        field = form.fields.get(name)
        messages = _restore_codes(messages, form.errors.get(name))
        if name == NON_FIELD_ERRORS or field is None:
            renamed[name] = messages
        elif isinstance(field.widget, forms.MultiWidget):
            renamed.update(_errors_by_part(form, name, field.widget, messages))
        else:
            renamed[form.add_prefix(name)] = messages
    return renamed


def _restore_codes(messages: Any, form_messages: ErrorList | None) -> Any:
    """Return the form's own message for each of these. DRF calls them all `invalid`."""
    if not isinstance(messages, list):
        return messages
    own = {str(message): message for message in with_codes(form_messages or [])}
    restored = []
    for message in messages:
        original = own.get(str(message))
        is_same = original is not None and getattr(message, "code", 0) in ("invalid", original.code)
        restored.append(original if is_same else message)
    return restored


def _errors_by_part(
    form: forms.BaseForm, name: str, widget: forms.MultiWidget, messages: list[Any]
) -> dict[str, list[Any]]:
    """Return the messages of a field with several parameters, each under those that caused it."""
    parameters = _parameter_names(widget, form.add_prefix(name))
    if not parameters:
        return {form.add_prefix(name): messages}
    values = widget.value_from_datadict(form.data, form.files, form.add_prefix(name))
    subfields = getattr(form.fields[name], "fields", ())

    # The form has merged the messages, so each part is asked again for its own.
    own_messages = {
        parameter: _messages_for(subfield, value)
        for parameter, subfield, value in zip(parameters, subfields, values, strict=False)
    }
    sent = [parameter for parameter in parameters if parameter in form.data]

    errors: dict[str, list[Any]] = {}
    for message in messages:
        causes = [parameter for parameter, own in own_messages.items() if str(message) in own]
        for parameter in causes or sent or parameters:
            errors.setdefault(parameter, []).append(message)
    return errors


def _parameter_names(widget: forms.MultiWidget, name: str) -> list[str]:
    """Return the parameters that a widget reads, or none if it does not tell.

    Neither `suffixed` nor `widgets_names` is documented. The documented `get_context()` would run
    the query of a choice field.
    """
    if not hasattr(widget, "suffixes"):
        return [name + suffix for suffix in getattr(widget, "widgets_names", ())]
    suffixed = getattr(widget, "suffixed", None)  # It is one of django-filter's.
    return [suffixed(name, suffix) for suffix in widget.suffixes] if suffixed else []


def _messages_for(field: forms.Field, value: object) -> list[str]:
    # A limit that is a function has been called once, and must not be called again.
    has_function = any(callable(getattr(each, "limit_value", None)) for each in field.validators)
    check = field.to_python if has_function else field.clean
    try:
        check(value)
    except ValidationError as exc:
        return exc.messages
    return []
