"""A Django form's errors, returned or raised."""

import django_filters
import pytest
from django import forms
from django.core.validators import MinValueValidator
from django_filters.utils import translate_validation
from django_filters.widgets import SuffixedMultiWidget
from rest_framework.exceptions import ValidationError
from rest_framework.response import Response

from tests.shop.models import Book
from tests.support.views import api


class SignUp(forms.Form):
    name = forms.CharField(max_length=2, error_messages={"max_length": "Too long."})
    email = forms.EmailField()
    age = forms.IntegerField()

    def clean(self):
        raise forms.ValidationError("We are closed.", "closed")


DATA = {"name": "abc", "email": "x"}
ERRORS = [
    ("#/name", "max_length", {"max_length": 2}),
    ("#/email", "invalid", {"expected": "email"}),
    ("#/age", "required", None),
    ("#", "closed", None),
]


def summary(body):
    return [(each["pointer"], each["code"], each.get("i18n_args")) for each in body["errors"]]


@pytest.fixture
def returned(client, route, middleware):
    return lambda data, status=400: client.get(route(api(lambda r: Response(data, status)))).json()


@pytest.mark.parametrize("status", [400, 409])
@pytest.mark.parametrize(
    "wrap",
    [
        lambda errors: errors,
        lambda errors: {"errors": errors},
        lambda errors: {"success": False, "form": errors},
        lambda errors: {"message": "Check it.", "errors": errors},
    ],
    ids=["alone", "under a key", "beside a flag", "beside a message"],
)
def test_returned_errors_have_their_codes(returned, wrap, status):
    assert summary(returned(wrap(SignUp(DATA).errors), status)) == ERRORS


def test_errors_beside_other_data_also_stay_a_member(returned):
    body = returned({"msg": "Check it.", "form": SignUp(DATA).errors})
    assert body["detail"] == "Check it."
    assert body["form"]["name"] == ["Too long."]


@pytest.mark.parametrize("beside", [{}, {"message": "Check it."}])
def test_several_forms_keep_their_keys(returned, beside):
    body = returned({"user": SignUp(DATA).errors, "other": forms.Form({}).errors, **beside})
    assert summary(body)[0] == ("#/user/name", "max_length", {"max_length": 2})


def test_a_valid_form_gives_no_field_errors(returned):
    body = returned({"message": "Sold out.", "form": forms.Form({}).errors})
    assert body["type"] == "/problems/invalid_request"


def test_a_formset(returned):
    data = {"form-TOTAL_FORMS": 2, "form-INITIAL_FORMS": 0, "form-1-name": "abc"}
    body = returned({"errors": forms.formset_factory(SignUp)(data).errors})
    assert summary(body)[0] == ("#/1/name", "max_length", {"max_length": 2})


def test_raised_errors_get_their_codes_back(client, route):
    def view(request):
        form = SignUp(request.data)
        raise ValidationError(form.errors)

    assert summary(client.post(route(api(view)), DATA).json()) == ERRORS


@pytest.fixture
def filtered(client, route):
    def get(query, **filters):
        def view(request):
            filterset = type("Books", (django_filters.FilterSet,), filters)
            filterset = filterset(request.query_params, Book.objects.none())
            raise translate_validation(filterset.errors)

        return summary(client.get(route(api(view)) + query).json())

    return get


def test_a_filter_has_its_bound(filtered):
    errors = filtered("?pages=0", pages=django_filters.NumberFilter(min_value=1))
    assert errors == [("#/pages", "min_value", {"min_value": 1})]


def test_the_limit_of_a_ranges_part_is_called_once(filtered):
    calls = []
    low = forms.IntegerField(validators=[MinValueValidator(lambda: calls.append(1) or 5)])
    pages = django_filters.RangeFilter(fields=(low, forms.IntegerField()))
    assert filtered("?pages_min=1", pages=pages) == [("#/pages_min", "min_value", {"min_value": 5})]
    assert len(calls) == 1


def test_without_django_filters_names_for_the_parts_the_field_is_named(client, route, monkeypatch):
    def view(request):
        form = type("Form", (forms.Form,), {"pages": django_filters.fields.RangeField()})
        form = form(request.query_params)
        errors = form.errors
        monkeypatch.delattr(SuffixedMultiWidget, "suffixed")
        raise ValidationError(errors)

    [error] = client.get(route(api(view)) + "?pages_min=x").json()["errors"]
    assert error["field"] == "pages"


@pytest.mark.parametrize(("has_names", "field"), [(True, "when_0"), (False, "when")])
def test_without_djangos_names_for_the_parts_the_field_is_named(client, route, has_names, field):
    def view(request):
        form = type("Form", (forms.Form,), {"when": forms.SplitDateTimeField()})
        form = form(request.query_params)
        errors = form.errors
        if not has_names:
            del form.fields["when"].widget.widgets_names
        raise ValidationError(errors)

    [error] = client.get(route(api(view)) + "?when_0=x&when_1=12:00").json()["errors"]
    assert error["field"] == field
