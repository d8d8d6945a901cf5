"""The values that MySQL and MariaDB refuse. test_drivers.py repeats this on mysqlclient."""

import json

import pytest
from django.db import models
from django.db.models import F, Q
from rest_framework import filters, generics, serializers
from rest_framework.response import Response

from tests.support.views import api

pytestmark = [
    pytest.mark.once,
    pytest.mark.parametrize("connection", ["mariadb", "mysql"], indirect=True),
]


@pytest.fixture
def things(create_model):
    collations = {
        "old": "utf8mb3_general_ci",
        "older": "utf8mb3_unicode_ci",
        "new": "utf8mb4_general_ci",
        "latin": "latin1_swedish_ci",
    }
    fields = {
        name: models.CharField(max_length=20, db_collation=collation)
        for name, collation in collations.items()
    }
    model = create_model(fields)
    model.objects.create(old="a", new="a")
    return model.objects


@pytest.fixture
def send(client, route, signals):
    """Return the status and the fields at fault, from a view that works with the client's data."""

    def request(work, method="get", **data):
        def view(request):
            work(request.data or request.query_params)
            return Response(status=204)

        signals.clear()
        url = route(api(view))
        response = getattr(client, method)(url, data, content_type="application/json")
        if response.status_code == 204:
            return 204, []
        assert len(signals) == 1
        assert "shop_" not in response.text
        return response.status_code, [each["field"] for each in response.json().get("errors", ())]

    return request


# MySQL's number for each pattern. Python takes some of them, and MariaDB some others.
BROKEN_PATTERNS = {
    r"\N{none}": 1139,
    r"\p{None}": 3685,
    "[[:none:]]": 3685,
    "*": 3688,
    "(?P<name>a)": 3688,
    "\\": 3689,
    "(a)?(?(1)a|b)": 3690,
    "(": 3691,
    "a{1": 3692,
    "a{2,1}": 3693,
    r"\9": 3694,
    "(?<=a*)b": 3695,
    "[": 3696,
    "[b-a]": 3697,
    r"\k<none>": 3887,
    "a{20000000}": 4007,
}
FINE_ON_MARIADB = {"(?P<name>a)", "(a)?(?(1)a|b)", "a{1"}


@pytest.mark.filterwarnings("ignore:Possible nested set")
@pytest.mark.parametrize("lookup", ["new__iregex", "latin__regex"])
def test_a_broken_regular_expression_is_a_400(send, things, connection, signals, lookup):
    for pattern, number in BROKEN_PATTERNS.items():
        answer = send(lambda data: things.filter(**{lookup: data["q"]}).count(), q=pattern)
        if connection.mysql_is_mariadb and pattern in FINE_ON_MARIADB:
            assert answer == (204, []), pattern
        else:
            assert answer == (400, ["q"]), pattern
            assert signals[0].args[0] == (1139 if connection.mysql_is_mariadb else number)


@pytest.mark.parametrize("pattern", ["[", "a{20000000}"])
def test_the_servers_broken_regular_expression_is_a_500(send, things, pattern):
    def work(data):
        things.filter(Q(new__iregex=pattern) | Q(new__iregex=data["q"])).count()

    assert send(work, q="b") == (500, [])


def test_the_servers_empty_regular_expression_is_not_the_clients(send, things, connection):
    answer = send(lambda data: things.filter(new__iregex="").count(), q="b")
    assert answer == (204 if connection.mysql_is_mariadb else 500, [])


@pytest.mark.parametrize("write", ["create", "update"])
@pytest.mark.parametrize(
    ("column", "text"), [("old", "é 😀 and more"), ("latin", "😀"), ("latin", "é Ω")]
)
def test_a_character_that_a_column_cannot_store_is_a_400(send, things, write, column, text):
    body = {"new": f"also {text}", column: text}
    assert send(lambda data: getattr(things, write)(**data), "post", **body) == (400, [column])


@pytest.mark.parametrize("method", ["get", "post"])
@pytest.mark.parametrize(
    "lookup", ["exact", "iexact", "gt", "icontains", "istartswith", "iendswith", "iregex"]
)
def test_an_emoji_in_a_lookup_on_utf8mb3_is_a_400(send, things, lookup, method):
    def work(data):
        things.filter(**{f"old__{lookup}": data["q"].lower()}).count()

    assert send(work, method, q="%A_😀%", other="b") == (400, ["q"])


@pytest.mark.parametrize("prefix", ["", "^", "=", "$"])
def test_an_emoji_among_search_terms_is_a_400(client, route, things, prefix):
    class Things(generics.ListAPIView):
        queryset = things.all()
        serializer_class = serializers.Serializer
        filter_backends = [filters.SearchFilter]
        search_fields = [f"{prefix}old"]

    response = client.get(route(Things.as_view()), {"search": "a b😀"})
    assert response.status_code == 400
    assert response.json()["errors"][0]["field"] == "search"


@pytest.mark.parametrize(
    ("values", "answer"),
    [("😀", (400, ["q"])), ("a,😀", (400, ["q"])), ("a,b,😀", (500, []))],
    ids=["one", "two", "three, for which the server names no character set"],
)
def test_an_emoji_in_a_list(send, things, values, answer):
    assert (
        send(lambda data: things.filter(old__in=data["q"].split(",")).count(), q=values) == answer
    )


@pytest.mark.parametrize(("depth", "on_mysql"), [(100, (204, [])), (101, (400, ["notes"]))])
def test_json_that_is_too_deep(send, create_model, connection, depth, on_mysql):
    model = create_model({"notes": models.JSONField()})
    notes = json.loads("[" * depth + "]" * depth)
    answer = send(lambda data: model.objects.create(**data), "post", notes=notes)
    # MariaDB reports it as it does any check that fails.
    assert answer == ((500, []) if connection.mysql_is_mariadb else on_mysql)


BUGS = {
    "the server writes an emoji": lambda things, sent: things.create(old="by 😀", new=sent),
    "the server looks for one": lambda things, sent: things.filter(old="🎉", new=sent).count(),
    "the server looks for Greek": lambda things, sent: things.filter(latin="Ω", new=sent).count(),
    "two columns do not agree": lambda things, sent: things.filter(
        old=F("older"), new=sent
    ).count(),
}


@pytest.mark.parametrize("name", BUGS)
def test_a_bug_stays_a_500_beside_the_clients_emoji(send, things, name):
    assert send(lambda data: BUGS[name](things, data["q"]), q="😀") == (500, [])
