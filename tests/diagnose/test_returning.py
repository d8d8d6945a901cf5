"""From Django 6 on, a save() that reads values back takes another way through the ORM.

These tests are not marked `once`, because it is tox that has Django 6.
"""

import pytest
from django.db import models
from django.db.models import F

from tests.support.views import api

pytestmark = pytest.mark.parametrize("connection", ["postgres"], indirect=True)


@pytest.fixture(params=["F()", "GeneratedField"])
def thing(request, create_model):
    fields = {"name": models.CharField(max_length=5), "n": models.IntegerField(default=1)}
    if request.param == "GeneratedField":
        fields["double"] = models.GeneratedField(
            expression=F("n") * 2, output_field=models.IntegerField(), db_persist=True
        )
    thing = create_model(fields).objects.create(name="a")
    if request.param == "F()":
        thing.n = F("n") + 1
    return thing


def rename(thing, name):
    thing.name = name
    thing.save()


def test_a_clients_value_that_is_too_long_is_a_400(client, route, thing):
    url = route(api(lambda request: rename(thing, request.data["name"])))
    response = client.post(url, {"name": "too long"}, "application/json")
    assert response.status_code == 400
    assert response.json()["errors"][0]["field"] == "name"


def test_the_servers_own_is_a_500(client, route, thing):
    url = route(api(lambda request: rename(thing, f"{request.data['name']} (copy)")))
    assert client.post(url, {"name": "b"}, "application/json").status_code == 500
