"""A rule over several fields names those that the client can send."""

from datetime import date

import pytest
from rest_framework import serializers as drf
from rest_framework.renderers import JSONRenderer
from rest_framework.validators import (
    UniqueForMonthValidator,
    UniqueTogetherValidator,
    UniqueValidator,
)

from django_problems.client import read_problem
from django_problems.exceptions import Conflict
from django_problems.problem import FieldError
from tests.fields.test_expected import exported
from tests.fields.test_stock_codes import worded
from tests.shop.models import Book

pytestmark = pytest.mark.django_db

TAKEN = {"book_title": "Emma", "pages": 7}
FREE = {"book_title": "Persuasion", "pages": 7}


@pytest.fixture(autouse=True)
def _book():
    Book.objects.create(title="Emma", pages=7, day=date(2026, 1, 2))


def together(names=("book_title", "pages"), **options):
    return UniqueTogetherValidator(Book.objects.all(), names, **options)


def books(*validators, **fields):
    fields = {"book_title": drf.CharField(source="title"), "pages": drf.IntegerField(), **fields}
    meta = type("Meta", (), {"validators": list(validators or [together()])})
    return type("Books", (drf.Serializer,), {**fields, "Meta": meta})


def test_a_unique_set(validate):
    assert validate(books(), TAKEN)["errors"] == [
        {
            "code": "unique",
            "description": "The fields book_title, pages must make a unique set.",
            "pointer": "#",
            "fields": ["book_title", "pages"],
            "i18n_key": "error.field.unique",
            "i18n_args": {"expected": "together"},
        }
    ]


@pytest.mark.parametrize(
    "pages", [drf.HiddenField(default=7), drf.IntegerField(read_only=True, default=7)]
)
def test_a_field_that_the_server_sets_is_not_named(validate, pages):
    [error] = validate(books(pages=pages), TAKEN)["errors"]
    assert error["fields"] == ["book_title"]


def test_the_fields_of_a_nested_object_have_their_full_paths(validate):
    fields = {"best": books()(), "lines": books()(many=True)}
    order = type("Order", (drf.Serializer,), fields)
    best, line = validate(order, {"best": TAKEN, "lines": [FREE, TAKEN]})["errors"]
    assert best["fields"] == ["best.book_title", "best.pages"]
    assert line["fields"] == ["lines[1].book_title", "lines[1].pages"]
    assert line["pointer"] == "#/lines/1"


def test_the_fields_of_an_item_of_the_whole_body(validate):
    [error] = validate(books(), [FREE, TAKEN], many=True)["errors"]
    assert error["fields"] == ["[1].book_title", "[1].pages"]


def test_each_validator_is_known_by_its_message(validate, settings):
    settings.LANGUAGE_CODE = "de"
    unbroken = together(["pages", "weight"], message="{never} filled in")
    validators = [unbroken, together(message="Taken."), together(["pages"])]
    errors = validate(books(*validators, weight=drf.FloatField(default=9)), TAKEN)["errors"]
    assert [error["fields"] for error in errors] == [["book_title", "pages"], ["pages"]]


def test_validators_with_the_same_custom_message_name_no_fields(validate):
    validators = [together(message="Taken."), together(["pages"], message="Taken.")]
    [error] = validate(books(*validators), FREE)["errors"]
    assert "fields" not in error


def test_another_error_of_the_object_names_no_fields(validate):
    def refuse(attrs):
        raise drf.ValidationError("Not today.", "unique")

    [error] = validate(books(together(), refuse), FREE)["errors"]
    assert error.keys().isdisjoint({"fields", "i18n_args"})


def test_each_kind_of_uniqueness_has_its_own_words(validate):
    monthly = UniqueForMonthValidator(Book.objects.all(), "title", "day")
    alone = drf.CharField(validators=[UniqueValidator(Book.objects.all())])
    serializers = [
        books(),
        books(monthly, title=drf.CharField(), day=drf.DateField()),
        books(title=alone),
    ]
    data = {**TAKEN, "title": "Emma", "day": "2026-01-30"}
    errors = [validate(serializer, data)["errors"][0] for serializer in serializers]
    assert [worded(error, exported("en")) for error in errors] == [
        "An entry with these values already exists.",
        "This value is already in use for the same period.",
        "This field must be unique.",
    ]
    assert errors[1]["i18n_args"] == {"date_field": "day", "expected": "for_date"}


def duplicate(*fields):
    return Conflict(errors=[FieldError("unique", "Taken.", ("order_lines", 1), fields=fields)])


def test_the_mapper_spells_fields(validate, answer, configure):
    configure(FIELD_NAME_MAPPER="django_problems.formats.camel_case")
    order = type("Order", (drf.Serializer,), {"order_lines": books()(many=True)})
    [found] = validate(order, {"order_lines": [TAKEN]})["errors"]
    assert found["fields"] == ["orderLines[0].bookTitle", "orderLines[0].pages"]
    [given] = answer(duplicate("order_lines[1].book_title", 'by_key["a.b"]')).json()["errors"]
    assert given["fields"] == ["orderLines[1].bookTitle", 'byKey["a.b"]']


def test_a_given_duplicate_of_several_fields_is_worded_as_one(answer):
    assert answer(duplicate("a", "b")).json()["errors"][0]["i18n_args"] == {"expected": "together"}
    assert "i18n_args" not in answer(duplicate()).json()["errors"][0]


@pytest.mark.parametrize("accept", ["application/json", "application/problem+xml"])
@pytest.mark.parametrize("fields", [("lines[1].sku",), ("a", "b")])
def test_read_problem_has_the_fields(answer, middleware, accept, fields):
    response = answer(duplicate(*fields), headers={"Accept": accept})
    problem = read_problem(response)
    assert ("xml" in response["Content-Type"]) == ("xml" in accept)
    assert problem.errors[0].fields == fields
    assert problem.members == {}


def test_the_page_lists_the_fields_as_text(answer):
    exc = duplicate("sku", 'labels["<b>"]')
    page = answer(
        exc, headers={"Accept": "text/html,*/*;q=0.8"}, renderer_classes=[JSONRenderer]
    ).text
    assert "<dt><code>sku</code>, <code>labels[&quot;&lt;b&gt;&quot;]</code></dt>" in page
