"""A constraint keeps its custom message when Django or the database shortens a name."""

import pytest
from django.db import models

from tests.support.views import api

pytestmark = pytest.mark.once

on_postgres = pytest.mark.parametrize("connection", ["postgres"], indirect=True)

TABLE = "shop_subscription_renewal_reminder_for_a_customer"
# Shortening leaves the same of both.
FIRST, SECOND = "external_reference_number_at_the_bank", "external_reference_number_at_the_shop"


@pytest.fixture
def message_for(client, route):
    """Return the message that a client gets when the database refuses a write."""

    def get(write):
        url = route(api(lambda request: request.data and write()))
        # A field's `unique` message is only for a field that the client sends.
        sent = dict.fromkeys([FIRST, SECOND, "key", "n"], 1)
        body = client.post(url, sent, "application/json").json()
        return body["errors"][0]["description"] if "errors" in body else None

    return get


def unique_field(message, **options):
    options = {"unique": True, "null": True, **options}
    return models.IntegerField(error_messages={"unique": message}, **options)


def hide_columns(connection, model):
    """Have PostgreSQL name only the constraint, as it does under row-level security."""
    table = connection.ops.quote_name(model._meta.db_table)
    with connection.cursor() as cursor:
        cursor.execute(f"ALTER TABLE {table} ENABLE ROW LEVEL SECURITY")
        cursor.execute(f"ALTER TABLE {table} FORCE ROW LEVEL SECURITY")
        cursor.execute(f"CREATE POLICY everyone ON {table} USING (true)")
        cursor.execute(f"ALTER TABLE {table} OWNER TO pg_monitor")
        cursor.execute("SET ROLE pg_monitor")  # A superuser is exempt.


@pytest.mark.parametrize("table", ["shop_thing", TABLE, f"_{TABLE}"])
def test_a_field_that_a_migration_made_unique(connection, create_model, message_for, table):
    messages = {FIRST: "First.", SECOND: "Second."}
    model = create_model({name: unique_field(messages[name]) for name in messages}, db_table=table)
    with connection.schema_editor() as editor:
        for name in messages:
            plain = models.IntegerField(null=True)
            plain.set_attributes_from_name(name)
            plain.model = model
            editor.alter_field(model, model._meta.get_field(name), plain)
            editor.alter_field(model, plain, model._meta.get_field(name))
    if connection.vendor == "postgresql":
        hide_columns(connection, model)
    model.objects.create(**{FIRST: 1, SECOND: 1})
    assert message_for(lambda: model.objects.create(**{FIRST: 1})) == "First."
    assert message_for(lambda: model.objects.create(**{SECOND: 1})) == "Second."


@on_postgres
@pytest.mark.parametrize(
    "name", ["n" * 70, "ü" * 40, "n" + "名" * 30], ids=["ASCII", "two bytes", "three"]
)
def test_a_constraint_whose_name_postgresql_cuts(create_model, message_for, name):
    constraints = [
        models.UniqueConstraint(fields=["n"], name=f"u{name}", violation_error_message="Taken."),
        models.CheckConstraint(
            condition=models.Q(n__gt=0), name=name, violation_error_message="Low."
        ),
    ]
    model = create_model({"n": models.IntegerField()}, constraints=constraints)
    model.objects.create(n=1)
    assert message_for(lambda: model.objects.create(n=1)) == "Taken."
    assert message_for(lambda: model.objects.create(n=0)) == "Low."


@on_postgres
@pytest.mark.parametrize("hidden", [False, True], ids=["columns named", "columns hidden"])
@pytest.mark.parametrize(
    ("table", "column"),
    [(TABLE, FIRST), (TABLE + TABLE, "n"), ("shop_thing", FIRST + FIRST), ("ü" * 40, "名" * 30)],
    ids=["both", "table", "column", "several bytes"],
)
def test_a_unique_field_whose_names_postgresql_cuts(
    connection, create_model, message_for, table, column, hidden
):
    fields = {
        "key": unique_field("Same key.", primary_key=True, null=False),
        "n": unique_field("Taken.", db_column=column),
    }
    model = create_model(fields, db_table=table)
    if hidden:
        hide_columns(connection, model)
    model.objects.create(key=1, n=1)

    def raw_insert():
        with connection.cursor() as cursor:
            cursor.execute(f'INSERT INTO "{table}" VALUES (2, 1)')

    assert message_for(lambda: model.objects.create(key=1, n=2)) == "Same key."
    assert message_for(lambda: model.objects.create(key=2, n=1)) == "Taken."
    assert message_for(raw_insert) == "Taken."
