import logging

import pytest
from django.core.exceptions import ValidationError
from django.db import connections, transaction
from rest_framework.exceptions import NotFound

from tests.shop.models import Customer, Invoice, Order
from tests.support.views import api

pytestmark = pytest.mark.django_db(transaction=True, databases="__all__")


@pytest.fixture
def atomic(alias, monkeypatch):
    for name in (alias, "other"):
        monkeypatch.setitem(connections.settings[name], "ATOMIC_REQUESTS", True)


TAKEN = "A resource with these values already exists."
IN_USE = "This resource cannot be deleted, because others refer to it."
BUG = "The server could not complete the request."


@pytest.mark.usefixtures("atomic", "either_entry_point")
@pytest.mark.parametrize(
    ("write", "status", "detail"),
    [
        (lambda db: Customer.objects.using(db).create(email="a@example.com"), 409, TAKEN),
        (lambda db: Customer.objects.using(db).create(pk=900, email="b@example.com"), 409, TAKEN),
        (lambda db: Customer.objects.using(db).all().delete(), 409, IN_USE),
        (lambda db: Order.objects.using(db).all().delete(), 409, IN_USE),
        (lambda db: Customer.objects.using(db).create(email=None), 500, BUG),
        (lambda db: Customer.objects.using(db).create(email="unique", credit=-1), 500, BUG),
    ],
    ids=["unique", "primary key", "protected", "restricted", "not null", "check"],
)
def test_integrity_errors(client, route, alias, write, status, detail):
    customer = Customer.objects.using(alias).create(pk=900, email="a@example.com")
    Invoice.objects.using(alias).create(order=Order.objects.using(alias).create(customer=customer))
    response = client.post(route(api(lambda request: write(alias))))
    assert response.status_code == status
    assert response.json()["detail"] == detail
    assert b"shop" not in response.content
    assert b"example.com" not in response.content


def writing_view(alias, exc):
    def handler(request):
        for name in (alias, "other"):
            Customer.objects.using(name).create(email="a@example.com")
        raise exc

    return api(handler)


def counts(alias):
    return [Customer.objects.using(name).count() for name in (alias, "other")]


@pytest.mark.usefixtures("atomic", "either_entry_point")
@pytest.mark.parametrize(("exc", "status"), [(NotFound, 404), (ValueError, 500)])
def test_both_databases_roll_back(client, route, alias, exc, status):
    assert client.post(route(writing_view(alias, exc))).status_code == status
    assert counts(alias) == [0, 0]


@pytest.mark.usefixtures("atomic", "either_entry_point")
@pytest.mark.django_db(databases="__all__")
def test_a_non_atomic_view_keeps_its_writes_and_a_test_cases_transaction(client, route, alias):
    url = route(transaction.non_atomic_requests(alias)(writing_view(alias, NotFound)))
    assert client.post(url).status_code == 404
    assert counts(alias) == [1, 0]


@pytest.mark.usefixtures("atomic")
def test_customize_can_still_query(client, route, alias, configure):
    configure(CUSTOMIZE=lambda problem, request: problem.replace(members={"rows": counts(alias)}))
    assert client.post(route(writing_view(alias, NotFound))).json()["rows"] == [1, 1]


@pytest.mark.usefixtures("either_entry_point")
@pytest.mark.parametrize(("exc", "status"), [(ValueError, 500), (ValidationError("No."), 400)])
def test_an_atomic_view_rolls_back_for_what_stock_drf_lets_through(
    client, route, alias, exc, status
):
    url = route(transaction.atomic(alias)(writing_view(alias, exc)))
    assert client.post(url).status_code == status
    assert counts(alias) == [0, 1]


@pytest.mark.django_db(databases="__all__")
def test_a_crash_does_not_break_a_test_cases_transaction(client, route, alias):
    assert client.post(route(writing_view(alias, ValueError))).status_code == 500
    assert counts(alias) == [1, 1]


@pytest.mark.usefixtures("atomic", "either_entry_point")
def test_a_log_handler_can_write_to_the_database(client, route, alias, monkeypatch):
    rows, handler = Customer.objects.using(alias), logging.Handler()
    handler.emit = lambda record: rows.create(email=f"{record.status_code}@example.com")
    monkeypatch.setattr(logging.getLogger("django.request"), "handlers", [handler])
    response = client.post(route(api(lambda request: rows.create(email=None))))
    assert response.json()["detail"] == BUG
    assert [row.email for row in rows.all()] == ["500@example.com"]


def test_an_unused_database_needs_no_driver(answer, monkeypatch):
    unused = {**connections.settings["other"], "ENGINE": "django.db.backends.oracle"}
    with monkeypatch.context() as patch:
        patch.setitem(connections.settings, "unused", unused)
        assert answer(ValidationError("No.")).json()["detail"] == "No."
