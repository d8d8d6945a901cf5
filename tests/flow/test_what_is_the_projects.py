"""Names, exceptions and languages of the project's own are not taken for ours or for DRF's."""

import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.http import HttpResponse
from django.utils import translation
from rest_framework.response import Response
from rest_framework.views import APIView

from django_problems.exceptions import NotFound
from django_problems.handlers import exception_handler, problem_response
from tests.shop.models import Shelf
from tests.support.views import MIDDLEWARE, api


def save_each(view, request):
    statuses = []
    for slug in request.data:
        try:
            with transaction.atomic():
                Shelf.objects.create(slug=slug)
            statuses.append(201)
        except IntegrityError as exc:
            statuses.append(exception_handler(exc, request.parser_context).status_code)
    return statuses


def renamed(function, name):
    return type(function)(function.__code__.replace(co_name=name), function.__globals__)


@pytest.mark.django_db(transaction=True)
@pytest.mark.usefixtures("either_entry_point")
@pytest.mark.parametrize("name", ["dispatch", "async_dispatch", "handle_exception"])
def test_a_helper_with_the_name_of_a_views_method_saves_its_batch(client, route, name):
    class Batch(APIView):
        @transaction.atomic
        def post(self, request):
            return Response(renamed(save_each, name)(self, request))

    response = client.post(route(Batch.as_view()), ["a", "b", "a"], "application/json")
    assert response.json() == [201, 201, 409]
    assert Shelf.objects.count() == 2


@pytest.mark.parametrize("name", ["from_db_value", "get_prep_value", "get_db_prep_value"])
def test_a_helper_with_the_name_of_a_model_fields_method_may_refuse(client, route, name):
    def refuse(value):
        raise ValidationError("Pick another day.")

    response = client.get(route(api(renamed(refuse, name))))
    assert response.status_code == 400
    assert response.json()["detail"] == "Pick another day."


@pytest.mark.usefixtures("either_entry_point")
def test_handle_exception_may_pass_on_a_new_exception(client, route, caplog):
    class Reworded(APIView):
        default_response_headers = {"X-Shop": "open"}

        def get(self, request):
            raise ValidationError("Internal words.")

        def handle_exception(self, exc):
            return super().handle_exception(ValidationError("Other words."))

    response = client.get(route(Reworded.as_view()))
    assert response.json()["detail"] == "Other words."
    assert response["X-Shop"] == "open"
    assert [record.name for record in caplog.records] == ["django.request"]


def refuses_strangers(get_response):
    def middleware(request):
        if "stranger" in request.GET:
            return problem_response(request, NotFound())
        return get_response(request)

    return middleware


LOCALE, STRANGERS = "django.middleware.locale.LocaleMiddleware", f"{__name__}.refuses_strangers"


def test_an_error_ahead_of_locale_middleware_has_not_the_last_requests_language(
    client, route, settings
):
    settings.MIDDLEWARE = [MIDDLEWARE, STRANGERS, LOCALE]
    url = route(lambda request: HttpResponse())
    assert client.get(url, headers={"Accept-Language": "de"})["Content-Language"] == "de"
    assert client.get(f"{url}?stranger").json()["title"] == "Not found"


def test_locale_middleware_ahead_of_ours_keeps_its_language(client, settings):
    settings.MIDDLEWARE = [LOCALE, MIDDLEWARE, STRANGERS]
    response = client.get("/api/it?stranger", headers={"Accept-Language": "de"})
    assert response.json()["title"] == "Nicht gefunden"


def test_without_locale_middleware_the_language_is_left_alone(client, settings):
    settings.MIDDLEWARE = [MIDDLEWARE, STRANGERS]
    with translation.override("de"):
        assert client.get("/api/it?stranger").json()["title"] == "Nicht gefunden"
