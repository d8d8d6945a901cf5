"""An exception that stock DRF reports goes quiet only on proof, and shows no stored value."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from uuid import UUID

import pytest
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from rest_framework import generics, serializers
from rest_framework.parsers import JSONParser
from rest_framework.request import Request
from rest_framework.response import Response

from django_problems._diagnose.request_values import RequestValues
from tests.shop.sellers import Contract, Seller
from tests.support.views import api

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def seller(either_entry_point):
    """Store a seller as it is, without validation."""
    with connection.schema_editor() as editor:
        editor.create_model(Seller)
    yield lambda **values: Seller.objects.bulk_create([Seller(pk=1, name="Ada", **values)])
    with connection.schema_editor() as editor:
        editor.delete_model(Seller)


@pytest.fixture
def patch(client, route):
    def send(body, fields):
        meta = type("Meta", (), {"model": Seller, "fields": fields})
        # Declared, so that DRF does not copy the model's validators.
        declared = {name: serializers.CharField() for name in fields}
        serializer = type("Sellers", (serializers.ModelSerializer,), {"Meta": meta, **declared})
        view = generics.UpdateAPIView.as_view(queryset=Seller.objects, serializer_class=serializer)
        url = route(view, "/api/<int:pk>").replace("<int:pk>", "1")
        return client.patch(url, body, "application/json")

    return send


def descriptions(response):
    return [error["description"] for error in response.json()["errors"]]


@pytest.mark.parametrize("query", ["", "?zone=Mars/Olympus"])
def test_a_row_that_cannot_be_loaded_is_a_bug(client, route, seller, signals, query):
    seller()
    connection.cursor().execute("UPDATE shop_seller SET zone = 'Mars/Olympus'")
    response = client.get(route(api(lambda request: Seller.objects.get())) + query)
    assert response.status_code == 500
    assert "Mars" not in response.json()["detail"]
    assert list(map(type, signals)) == [ValidationError]


@pytest.mark.parametrize("stored", ["XX4711", "YY4711", "ZZ4711", "WW4711"])
class TestAValidatorOfTheProjects:
    def test_on_a_field_that_the_client_cannot_send(self, patch, seller, signals, stored):
        seller(account=stored)
        response = patch({"name": "Bo"}, ["name"])
        assert response.status_code == 400
        assert set(descriptions(response)) == {"This value is not valid."}
        assert len(signals) == 1

    def test_on_a_value_that_the_client_sent(self, patch, seller, signals, stored):
        seller()
        response = patch({"account": stored}, ["name", "account"])
        assert descriptions(response)[0] == f"{stored} is not valid"
        assert signals == []

    def test_on_a_stored_value_that_the_client_could_replace(self, patch, seller, stored):
        seller(account=stored)
        response = patch({"name": "Bo"}, ["name", "account"])
        assert response.json()["errors"][0]["field"] == "account"
        assert stored not in response.text


def test_a_stored_value_is_not_quoted_in_another_spelling(patch, seller):
    seller(account="vv4711")
    assert descriptions(patch({"name": "Bo"}, ["name", "account"])) == ["This value is not valid."]


@pytest.mark.usefixtures("either_entry_point")
class TestAnItemOfAnArray:
    def test_a_stored_one(self, client, route, signals):
        view = api(lambda request: Contract(accounts=["XX4711"]).full_clean())
        assert descriptions(client.post(route(view))) == ["This value is not valid."]
        assert len(signals) == 1

    def test_a_stored_one_that_a_service_passes_on(self, client, route):
        def view(request):
            try:
                Contract(accounts=["XX4711"]).full_clean()
            except ValidationError as exc:
                raise ValidationError(exc.error_dict) from exc

        assert descriptions(client.post(route(api(view)))) == ["This value is not valid."]

    def test_one_that_the_client_sent(self, client, route, signals):
        view = api(lambda request: Contract(**request.data).full_clean())
        response = client.post(route(view), {"accounts": ["XX4711"]}, "application/json")
        assert descriptions(response)[0].endswith("XX4711 is not valid")
        assert signals == []


def test_a_validator_may_name_an_uploaded_file(client, route, signals):
    view = api(lambda request: Contract(scan=request.data["scan"]).full_clean())
    response = client.post(route(view), {"scan": SimpleUploadedFile("a.pdf", b"%PDF")})
    assert descriptions(response) == ["a.pdf is too large."]
    assert signals == []


def test_a_models_clean_is_meant_for_a_blank_field_with_validators(patch, seller, signals):
    seller()
    assert descriptions(patch({"name": "paid"}, ["name"])) == ["A paid plan needs an account."]
    assert signals == []


def test_an_inferred_answer_has_no_limit(patch, seller):
    seller(fee=1)
    response = patch({"name": "Bo"}, ["name"])
    assert descriptions(response) == ["This value is not valid."]
    assert "i18n_args" not in response.json()["errors"][0]


def test_a_models_clean_is_meant_for_any_field(patch, seller, signals):
    seller()
    assert descriptions(patch({"name": "nobody"}, ["name"])) == ["Nobody pays no fee."]
    assert signals == []


def test_a_service_that_passes_errors_on_shows_no_stored_value(client, route, seller, signals):
    def view(request):
        try:
            Seller.objects.get().full_clean()
        except ValidationError as exc:
            raise ValidationError({"seller": exc.error_dict["account"]}) from exc

    seller(account="XX4711")
    assert descriptions(client.post(route(api(view)))) == ["This value is not valid."]
    assert signals == []


@pytest.mark.usefixtures("either_entry_point")
class TestTheUniqueMessageOfContribAuth:
    TAKEN = "A user with that username already exists."

    @pytest.fixture
    def sign_up(self, client, route):
        def send(body, keeps):
            def view(request):
                User.objects.create(**{name: request.data[name] for name in keeps})
                return Response(status=201)

            assert client.post(route(api(view)), body, "application/json").status_code == 201
            return client.post("/api/it", body, "application/json")

        return send

    def test_it_is_meant_for_the_clients_name(self, sign_up, signals):
        assert descriptions(sign_up({"username": "ada"}, keeps=["username"])) == [self.TAKEN]
        assert signals == []

    @pytest.mark.parametrize("body", [{"email": "a@b.c"}, {"email": "a@b.c", "username": "ada"}])
    def test_it_is_inferred_if_the_view_forgets_the_name(self, sign_up, signals, body):
        response = sign_up(body, keeps=["email"])
        assert response.status_code == 409
        assert self.TAKEN not in response.text
        assert len(signals) == 1

    @pytest.mark.parametrize("username", ["", "None"])
    def test_it_is_inferred_for_a_name_of_the_servers(self, client, route, signals, username):
        User.objects.create(username=username)

        def view(request):
            assert request.data == {"username": "ada"}
            User.objects.bulk_create([User(username=username)])

        response = client.post(route(api(view)), {"username": "ada"}, "application/json")
        assert response.status_code == 409
        assert self.TAKEN not in response.text
        assert len(signals) == 1


@pytest.mark.parametrize(
    ("sent", "own", "other"),
    [
        (" Ada ", "ada", "ad"),
        ("7", 7, 8),
        (7.9, 7, 8),
        ("0.1", 0.1, 0.2),
        (0.1, Decimal("0.10"), Decimal("0.11")),
        ("NaN", Decimal("NaN"), Decimal(0)),
        ("2030-01-02", date(2030, 1, 2), date(2030, 1, 3)),
        ("2030-01-02T03:04", datetime(2030, 1, 2, 3, 4, tzinfo=UTC), datetime(2030, 1, 2, tzinfo=UTC)),
        ("1 00:00:00", timedelta(1), timedelta(2)),
        ("0" * 32, UUID(int=0), UUID(int=1)),
        ({"b": [1], "a": 2}, {"a": 2, "b": [1]}, {"a": 2}),
        ("1e999999999", Decimal("1e999999999"), 1),
    ],
)  # fmt: skip
def test_whether_a_value_is_the_requests(rf, sent, own, other):
    request = Request(rf.post("/", {"value": sent}, "application/json"), [JSONParser()])
    assert request.data == {"value": sent}
    assert RequestValues(request).has(own)
    assert not RequestValues(request).has(other)
