"""A constraint with words of its own answers in them, on real databases."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import connections
from django.test import Client
from rest_framework import generics, serializers
from rest_framework.response import Response

from tests.shop.ferries import Crossing, Ferry, Port, Sailor
from tests.support.views import api


@pytest.fixture(params=["sqlite", "postgres", pytest.param("mariadb", marks=pytest.mark.once)])
def vendor(request, database, route_to, tmp_path):
    if request.param == "sqlite":
        connection = database("sqlite3", NAME=tmp_path / "db", OPTIONS={"timeout": 20})
    elif request.param == "postgres":
        port = request.getfixturevalue("server").port
        connection = database("postgresql", NAME="postgres", USER="postgres", PORT=port)
    else:
        connection = database("mysql", NAME="test", PORT=request.getfixturevalue("mariadb_port"))
    route_to("shaky")
    models = [Port, Ferry, Sailor, *([Crossing] if request.param == "postgres" else [])]
    with connection.schema_editor() as editor:
        for model in models:
            editor.create_model(model)
    yield request.param
    with connection.schema_editor() as editor:
        for model in models:
            editor.delete_model(model)


only_on_postgres = pytest.mark.parametrize("vendor", ["postgres"], indirect=True)


class FerrySerializer(serializers.ModelSerializer):
    """Its fields are declared, so that it leaves each constraint to the database."""

    name = serializers.CharField(required=False)
    sign = serializers.CharField(source="call_sign", required=False)
    hull = serializers.CharField(required=False)
    radio = serializers.CharField(required=False)
    capacity = serializers.IntegerField(source="seats", required=False)
    place = serializers.IntegerField(source="berth", required=False)

    class Meta:
        model = Ferry
        fields = ["name", "sign", "hull", "radio", "capacity", "booked", "decks", "place"]
        validators = []


class Ferries(generics.CreateAPIView):
    serializer_class = FerrySerializer


@pytest.fixture
def post(client, route, vendor):
    def send(body, view=None, **headers):
        response = client.post(route(view or Ferries.as_view()), body, "application/json", headers=headers)  # fmt: skip
        assert not any(word in response.text for word in ("secret", "shop_"))
        return response

    return send


def summary(response):
    body = response.json()
    errors = [(each["pointer"], each["code"], each["description"]) for each in body.get("errors", ())]  # fmt: skip
    return response.status_code, body["type"].rpartition("/")[2], *errors


TAKEN = "A resource with these values already exists."
CASES = {
    "check on two fields": ({"capacity": 2, "booked": 3}, (400, "validation_error", ("#", "overbooked", "More are booked than there are seats."))),
    "check on one field": ({"capacity": 501}, (400, "validation_error", ("#/capacity", "invalid", "Enter a valid value."))),
    "a code alone": ({"booked": -1}, (400, "validation_error", ("#/booked", "negative", "This value is not valid."))),
    "a message with the name": ({"decks": 0}, (400, "validation_error", ("#/decks", "invalid", "This value is not valid."))),
    "unique field": ({"name": "Ada"}, (409, "conflict", ("#/name", "unique", "A Ferry has this name."))),
    "unique constraint": ({"sign": "x' for key 'hull"}, (409, "conflict", ("#/sign", "call_sign_taken", "100% taken."))),
    "unique expression": ({"radio": "VHF"}, (409, "conflict", ("#/radio", "unique", "This radio is in use."))),
}  # fmt: skip


@pytest.mark.usefixtures("either_entry_point")
def test_a_constraint_with_words_answers_in_them_and_is_quiet(post, vendor, signals, caplog):
    Ferry.objects.create(name="Ada", call_sign="x' for key 'hull", radio="vhf")
    # MariaDB has no index on an expression.
    names = [name for name in CASES if (vendor, name) != ("mariadb", "unique expression")]
    assert [summary(post(CASES[name][0])) for name in names] == [CASES[name][1] for name in names]
    assert signals == []
    assert {record.levelname for record in caplog.records} == {"WARNING"}


def test_one_without_words_is_reported(post, signals):
    Ferry.objects.create(hull="H1")
    assert summary(post({"decks": 10})) == (500, "server_error")
    assert summary(post({"hull": "H1"})) == (409, "conflict", ("#/hull", "unique", TAKEN))
    assert len(signals) == 2


def test_the_message_is_translated(post, settings):
    settings.MIDDLEWARE = ["django.middleware.locale.LocaleMiddleware"]
    response = post({"capacity": 501}, accept_language="de")
    assert response.json()["errors"][0]["description"] == "Bitte einen gültigen Wert eingeben."


def test_a_field_that_the_client_does_not_know_is_not_named(post):
    view = api(lambda request: Ferry.objects.create(seats=request.data["n"] + 1))
    assert summary(post({"n": 500}, view))[2][0] == "#"
    view = api(lambda request: Ferry.objects.create(**request.data))
    assert summary(post({"seats": 501}, view))[2][0] == "#/seats"


def test_the_item_of_a_nested_list(post):
    class Fleet(serializers.ModelSerializer):
        ferries = FerrySerializer(many=True)

        class Meta:
            model = Port
            fields = ["ferries"]

        def create(self, validated_data):
            for values in validated_data["ferries"]:
                Ferry.objects.create(**values)

    view = Ferries.as_view(serializer_class=Fleet)
    assert summary(post({"ferries": [{"capacity": 5}, {"capacity": 501}]}, view))[2][0] == "#/ferries/1/capacity"  # fmt: skip
    assert summary(post({"ferries": [{"booked": 1}, {"booked": 99}]}, view))[2][0] == "#/ferries/1"


@pytest.mark.parametrize(("values", "message"), [({"decks": 10}, "This value is not valid."), ({"booked": 11}, "More are booked than there are seats.")])  # fmt: skip
def test_full_clean_does_not_name_a_constraint(post, signals, values, message):
    response = post(values, api(lambda request: Ferry(**request.data).full_clean()))
    assert response.json()["errors"][0]["description"] == message
    assert signals == []


def test_nor_where_a_serializer_calls_it(post):
    class Cleaning(FerrySerializer):
        def validate(self, attrs):
            Ferry(**attrs).full_clean()

    response = post({"decks": 10}, Ferries.as_view(serializer_class=Cleaning))
    assert summary(response) == (
        400,
        "validation_error",
        ("#", "invalid", "This value is not valid."),
    )


@only_on_postgres
def test_an_exclusion_constraint(post):
    Crossing.objects.create(hours=(1, 4))
    view = api(lambda request: Crossing.objects.create(hours=request.data["hours"]))
    assert summary(post({"hours": [3, 5]}, view)) == (409, "conflict", ("#/hours", "overlap", "Another crossing is under way."))  # fmt: skip


@only_on_postgres
@pytest.mark.parametrize("atomic_requests", [False, True])
def test_a_deferred_constraint(post, middleware, signals, atomic_requests):
    connections["shaky"].settings_dict["ATOMIC_REQUESTS"] = atomic_requests
    Ferry.objects.create(berth=1)
    assert summary(post({"place": 1})) == (409, "conflict", ("#/place", "unique", "This berth is taken."))  # fmt: skip
    assert signals == []
    assert Ferry.objects.count() == 1


def test_two_requests_that_both_pass_validation(vendor, route, middleware, signals):
    both_validated = Barrier(2, timeout=20)

    class Named(serializers.ModelSerializer):
        class Meta:
            model = Ferry
            fields = ["name"]

    def view(request):
        serializer = Named(data=request.data)
        serializer.is_valid(raise_exception=True)
        both_validated.wait()
        serializer.save()
        return Response(status=201)

    def send(url):
        try:
            return Client().post(url, {"name": "Ada"}, "application/json")
        finally:
            connections.close_all()

    with ThreadPoolExecutor(2) as pool:
        winner, loser = sorted(pool.map(send, [route(api(view))] * 2), key=lambda r: r.status_code)
    assert winner.status_code == 201
    assert signals == []
    assert summary(loser) == (409, "conflict", ("#/name", "unique", "A Ferry has this name."))


def test_a_generated_key_is_never_the_clients(post, vendor, signals):
    Ferry.objects.create(pk=1)
    view = api(lambda request: Ferry.objects.create(pk=request.data["id"]))
    assert summary(post({"id": 1}, view)) == (409, "conflict", ("#/id", "unique", TAKEN))
    if vendor == "postgres":  # The others move their counter past a key that is given.
        assert summary(post({})) == (500, "server_error")


class SailorSerializer(serializers.ModelSerializer):
    mail = serializers.CharField(source="email")
    bunk = serializers.IntegerField(required=False)
    deck = serializers.IntegerField(required=False)

    class Meta:
        model = Sailor
        fields = ["mail", "bunk", "deck"]
        validators = []

    def create(self, validated_data):
        sailor = Sailor(company=1, **validated_data)
        if self.context["request"].GET.get("clean"):
            sailor.full_clean()
        sailor.save()
        return sailor


class TestARuleOverSeveralColumns:
    @pytest.fixture
    def enlist(self, post):
        Sailor.objects.create(company=1, email="ada@example.com", bunk=1, deck=1)
        return lambda body: post(body, Ferries.as_view(serializer_class=SailorSerializer))

    def test_it_names_only_what_the_client_can_send(self, enlist, signals):
        response = enlist({"mail": "ada@example.com"})
        [error] = response.json()["errors"]
        assert summary(response) == (409, "conflict", ("#", "unique", TAKEN))
        assert error["fields"] == ["mail"]
        assert "company" not in response.text
        assert len(signals) == 1

    def test_unique_together(self, enlist):
        [error] = enlist({"mail": "bo@example.com", "bunk": 1, "deck": 1}).json()["errors"]
        assert error["fields"] == ["bunk", "deck"]

    def test_a_check(self, post):
        [error] = post({"capacity": 2, "booked": 3}).json()["errors"]
        assert error["fields"] == ["capacity", "booked"]

    def test_full_clean(self, enlist, client, signals):
        enlist({})
        response = client.post("/api/it?clean=1", {"mail": "ada@example.com"}, "application/json")
        [error] = response.json()["errors"]
        assert error["pointer"] == "#"
        assert error["fields"] == ["mail"]
        assert signals == []

    def test_in_a_list(self, enlist, post):
        class Crew(serializers.Serializer):
            sailors = SailorSerializer(many=True)

            def create(self, validated_data):
                for values in validated_data["sailors"]:
                    Sailor.objects.create(company=1, **values)

        body = {"sailors": [{"mail": "bo@example.com"}, {"mail": "ada@example.com"}]}
        [error] = post(body, Ferries.as_view(serializer_class=Crew)).json()["errors"]
        assert error["pointer"] == "#/sailors/1"
        assert error["fields"] == ["sailors[1].mail"]

    def test_no_field_error_if_the_client_can_send_none_of_them(self, enlist, post):
        view = api(lambda request: Sailor.objects.create(company=1, email="ada@example.com"))
        assert summary(post({"note": "a"}, view)) == (409, "conflict")
