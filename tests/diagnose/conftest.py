import pytest
from django.apps import apps
from django.db import connections, models
from rest_framework.response import Response

from tests.support import mariadb, mysql, postgres
from tests.support.processes import require
from tests.support.views import api


@pytest.fixture
def database(django_db_blocker):
    """Give the project the database `shaky`."""

    def add(engine, **given):
        entry = {"ENGINE": f"django.db.backends.{engine}", "HOST": "127.0.0.1", **given}
        connections.settings["shaky"] = connections.configure_settings({"default": entry})["default"]  # fmt: skip
        return connections["shaky"]

    with django_db_blocker.unblock():
        yield add
        if "shaky" not in connections.settings:  # The test was skipped for want of its server.
            return
        connections["shaky"].close()
        getattr(connections["shaky"], "close_pool", bool)()
        del connections["shaky"], connections.settings["shaky"]


@pytest.fixture(scope="module")
def server():
    """A PostgreSQL server that a test may stop."""
    require(postgres.BIN, "PostgreSQL")
    with postgres.running() as running:
        yield running


@pytest.fixture(scope="session")
def mariadb_port(tmp_path_factory):
    with mariadb.running(tmp_path_factory.mktemp("mariadb")) as port:
        yield port


@pytest.fixture(scope="session")
def mysql_port(tmp_path_factory):
    with mysql.running(tmp_path_factory.mktemp("mysql")) as port:
        yield port


@pytest.fixture(params=["postgres", "mariadb", "mysql"])
def connection(request, route_to):
    """The database `shaky` on each kind of server. All queries go to it."""
    if request.param == "postgres":
        port = request.getfixturevalue("server").port
        engine, given = "postgresql", {"NAME": "postgres", "USER": "postgres"}
    else:
        port = request.getfixturevalue(f"{request.param}_port")
        engine, given = "mysql", {"NAME": "test", "USER": "root"}
    route_to("shaky")
    return request.getfixturevalue("database")(engine, PORT=port, **given)


@pytest.fixture
def create_model(connection):
    """Give the project a model with a table, for the length of a test."""

    def create(fields, **options):
        meta = type("Meta", (), {"app_label": "shop", **options})
        model = type("Thing", (models.Model,), {"__module__": __name__, "Meta": meta, **fields})
        with connection.schema_editor() as editor:
            editor.create_model(model)
        return model

    yield create
    model = apps.all_models["shop"].pop("thing")
    apps.clear_cache()
    with connection.schema_editor() as editor:
        editor.delete_model(model)


@pytest.fixture
def expect(client, route, signals, caplog):
    """Run some work in a view, and check all that goes with the status that it must give."""

    def check(status, work):
        signals.clear()
        caplog.clear()
        response = client.get(route(api(lambda request: Response(work()))))
        assert response.status_code == status, signals
        if status == 200:
            return
        [record] = [each for each in caplog.records if each.name.startswith("django")]
        assert record.name == "django.request"
        assert record.levelname == "ERROR"
        assert signals == [record.exc_info[1]]
        assert response.get("Retry-After") == ("5" if status == 503 else None)
        assert response.json()["detail"].startswith(("The service is", "The server could not"))
        assert response["Cache-Control"] == "no-store"
        assert "127.0.0.1" not in response.text

    return check
