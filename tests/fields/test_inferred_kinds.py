"""An inferred 400 says what kind of value the model field wanted."""

import pytest
from django.db import models

from tests.shop.models import Book
from tests.support.views import api

pytestmark = pytest.mark.django_db


@pytest.fixture
def error_for(client, route):
    def get(lookup, value):
        view = api(lambda request: list(Book.objects.filter(**{lookup: request.GET["q"]})))
        [error] = client.get(route(view), {"q": value}).json()["errors"]
        return error

    return get


@pytest.mark.parametrize(
    ("lookup", "value", "kind", "message"),
    [
        ("id", "undefined", "integer", "Enter a whole number."),
        ("shelf", "undefined", "integer", "Enter a whole number."),
        ("seen_on", "undefined", "integer", "Enter a whole number."),
        ("weight__gt", "heavy", "number", "Enter a number."),
        ("price", "1,50", "number", "Enter a number."),
        ("day", "31.12.2026", "date", "Enter a valid date."),
        ("day", "2026-02-30", "date", "Enter a valid date."),
        ("moment__gte", "yesterday", "datetime", "Enter a valid date/time."),
        ("moment__date", "yesterday", "date", "Enter a valid date."),
        ("hour", "25:00", "time", "Enter a valid time."),
        ("code", "undefined", "uuid", "Enter a valid UUID."),
        ("in_print", "maybe", "boolean", "This must be true or false."),
    ],
)
def test_the_kind_and_its_message(error_for, lookup, value, kind, message):
    error = error_for(lookup, value)
    assert error["code"] == "invalid"
    assert error["i18n_args"] == {"expected": kind}
    assert error["description"] == message


@pytest.mark.parametrize(("lookup", "value"), [("day__year", "last"), ("day__year", "99999")])
def test_a_part_of_a_date_is_not_asked_to_be_a_date(error_for, lookup, value):
    error = error_for(lookup, value)
    assert "i18n_args" not in error
    assert error["description"] == "This value is not valid."


@pytest.mark.parametrize("language", ["de", "es", "fr", "pt", "pt-br", "zh-hans"])
@pytest.mark.parametrize(("lookup", "kind"), [("day", "date"), ("moment", "datetime")])
def test_in_another_language(error_for, settings, language, lookup, kind):
    settings.LANGUAGE_CODE = language
    assert error_for(lookup, "yesterday")["i18n_args"] == {"expected": kind}


def test_a_custom_message_of_the_model_field_stays_on_the_server(error_for, monkeypatch):
    field = Book._meta.get_field("day")
    messages = {**models.DateField().error_messages, "invalid": "Ask the archive."}
    monkeypatch.setattr(field, "error_messages", messages)
    assert error_for("day", "x")["description"] == "Enter a valid date."


def test_a_value_in_a_header(client, route):
    view = api(lambda request: Book.objects.get(pk=request.headers["X-Book"]))
    [error] = client.get(route(view), headers={"X-Book": "undefined"}).json()["errors"]
    assert error["location"] == "header"
    assert error["i18n_args"] == {"expected": "integer"}
