"""A client's value that the ORM or the database refuses is a 400. The server's own is a bug."""

import json
import sqlite3
from base64 import b64encode
from bisect import bisect
from urllib.parse import parse_qs, quote, urlencode

import pytest
from django.db import connections
from django.db.models import F, Q
from django.urls import include, path
from django_filters import rest_framework as django_filter
from hypothesis import assume, given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from rest_framework import authentication, filters, pagination, routers, serializers, viewsets
from rest_framework.renderers import JSONRenderer
from rest_framework.response import Response

from tests import urls
from tests.shop.models import Book, Shelf
from tests.support.views import api

pytestmark = pytest.mark.django_db(transaction=True, databases="__all__")


class BookSerializer(serializers.ModelSerializer):
    by_slug = serializers.SlugRelatedField(
        "slug", source="shelf", queryset=Shelf.objects.all(), required=False
    )

    class Meta:
        model = Book
        fields = "__all__"


class Books(viewsets.ModelViewSet):
    serializer_class = BookSerializer
    renderer_classes = [JSONRenderer]
    authentication_classes = [authentication.BasicAuthentication, authentication.TokenAuthentication]  # fmt: skip
    filter_backends = [filters.SearchFilter, filters.OrderingFilter, django_filter.DjangoFilterBackend]  # fmt: skip
    search_fields = ["title", "^blurb", "$contact", "=shelf__slug"]
    ordering = ["id"]
    filterset_fields = {
        **{name: ["exact", "gte", "in"] for name in ("pages", "weight", "price", "loan", "day")},
        **{name: ["exact", "in"] for name in ("id", "code", "address", "shelf", "hour")},
        "title": ["exact", "icontains", "regex"],
        "moment": ["gte", "year", "date"],
    }
    queryset = Book.objects.all()

    def get_queryset(self):
        lookups = {"named": "title", "on": "shelf_id", "shelf_id": "shelf_id", "coded": "code", "since": "moment__gte", "year": "day__year"}  # fmt: skip
        query = self.request.query_params
        return Book.objects.filter(**{lookups[k]: query[k] for k in lookups if k in query})


PAGINATORS = {
    "limits": pagination.LimitOffsetPagination,
    "pages": type("Pages", (pagination.PageNumberPagination,), {"page_size": 2, "page_size_query_param": "size"}),
    "cursors": type("Cursors", (pagination.CursorPagination,), {"page_size": 2, "page_size_query_param": "size"}),
}  # fmt: skip


@pytest.fixture(autouse=True)
def _shop(alias, route, route_to):
    route_to(alias)
    if alias == "default":  # Builds of SQLite differ in this limit.
        connections[alias].ensure_connection()
        connections[alias].connection.setlimit(sqlite3.SQLITE_LIMIT_EXPR_DEPTH, 1000)
    router = routers.SimpleRouter()
    for name, paginator in PAGINATORS.items():
        router.register(name, type("Books", (Books,), {"pagination_class": paginator}), name)
    slugs = type("Books", (Books,), {"lookup_field": "title"})
    router.register("titles", slugs, "titles")
    urls.urlpatterns.append(path("api/", include(router.urls)))
    route(api())
    shelf = Shelf.objects.create(pk=1, slug="a")
    Book.objects.bulk_create(Book(title="a", contact="a@example.com", shelf=shelf) for _ in "abc")


def b64(text):
    return b64encode(text.encode()).decode()


def fields(response):
    return [error.get("field") for error in response.json().get("errors", ())]


HUGE = str(10**30)
BOTH, POSTGRES, SQLITE = ("default", "postgres"), ("postgres",), ("default",)
# The request, the databases that refuse it, and the field or the detail that says where.
REFUSED = {
    "NUL": ({"path": "limits/?named=a%00b"}, POSTGRES, "named"),
    "not a number": ({"path": "limits/?on=seven"}, BOTH, "on"),
    "empty, under the field's name": ({"path": "limits/?shelf_id="}, BOTH, "shelf_id"),
    "not a UUID": ({"path": "limits/?coded=seven"}, BOTH, "coded"),
    "not a date": ({"path": "limits/?since=2026-13-45"}, BOTH, "since"),
    "no year": ({"path": "limits/?year=99999"}, BOTH, "year"),
    "limit": ({"path": f"limits/?limit={HUGE}"}, BOTH, "limit"),
    "page size": ({"path": f"cursors/?size={HUGE}"}, BOTH, "size"),
    "cursor": ({"path": f"cursors/?cursor={b64('p=seven')}"}, BOTH, "cursor"),
    "cursor by duration": ({"path": f"cursors/?ordering=loan&cursor={b64('p=seven')}"}, BOTH, "cursor"),
    "interval": ({"path": f"cursors/?ordering=loan&cursor={b64('p=' + HUGE)}"}, BOTH, "cursor"),
    "fraction of a year": ({"path": "limits/?moment__year=0.5"}, BOTH, "moment__year"),
    "long duration": ({"path": "limits/?loan=999999999+00:00:00"}, SQLITE, "loan"),
    "huge repeat": ({"path": "limits/?title__regex=a{99999999999}"}, BOTH, "title__regex"),
    "one of a list": ({"path": f"limits/?pages__in=1,{HUGE}"}, SQLITE, "pages__in"),
    "pattern": ({"path": "limits/?search=a+("}, BOTH, "search"),
    "too many terms": ({"path": "limits/?search=" + "a+" * 1100}, SQLITE, "search"),
    "NUL in JSON": ({"body": {"title": "a", "notes": {"k": ["a\0b"]}}}, POSTGRES, "notes.k[0]"),
    "NUL in a key": ({"body": {"title": "a", "notes": {"k\0": 1}}}, POSTGRES, "notes"),
    "duration": ({"body": {"title": "a", "loan": "999999999 00:00:00"}}, SQLITE, "loan"),
    "path": ({"path": "titles/a%00b/"}, POSTGRES, "A value in the URL's path is not valid."),
    "Basic": ({"auth": "Basic " + b64("a\0b:c")}, POSTGRES, "The Authorization header has a value that is not valid."),
    "Token": ({"auth": "Token a\0b"}, POSTGRES, "The Authorization header has a value that is not valid."),
}  # fmt: skip


def ask(client, path="limits/", body=None, auth=None, method=None):
    method = method or ("GET" if body is None else "POST")
    headers = {"Authorization": auth} if auth else {}
    return client.generic(method, f"/api/{path}", json.dumps(body), "application/json", headers=headers)  # fmt: skip


@pytest.mark.usefixtures("either_entry_point")
@pytest.mark.parametrize("name", REFUSED)
def test_a_clients_value_is_a_400_that_says_where(client, alias, caplog, signals, name):
    request, refusing, where = REFUSED[name]
    response = ask(client, **request)
    if alias not in refusing:
        assert response.status_code < 500
        return
    assert response.status_code == 400
    assert fields(response) == [where] or response.json()["detail"] == where
    location = {"path": "path", "Basic": "header", "Token": "header"}.get(name, "query")
    assert response.json()["errors"][0].get("location") == (None if "body" in request else location)
    assert not any(word in response.text for word in ("shop_", "SELECT", "NUL", "expected a"))
    [record] = caplog.records
    assert (record.name, record.levelname, signals) == (
        "django.request",
        "ERROR",
        [record.exc_info[1]],
    )


@pytest.mark.parametrize("name", ["NUL", "limit", "one of a list", "NUL in JSON"])
def test_also_while_django_logs_queries(client, alias, settings, name):
    settings.DEBUG = True
    request, refusing, _ = REFUSED[name]
    assert (ask(client, **request).status_code == 400) is (alias in refusing)


def raw(alias, sql, *params):
    with connections[alias].cursor() as cursor:
        cursor.execute(sql, params)


@pytest.mark.parametrize(
    ("use", "value", "refusing"),
    [
        (lambda it, db: Book.objects.create(title=it), "x" * 21, POSTGRES),
        (lambda it, db: Book.objects.update(pages=it), 2**40, POSTGRES),
        (lambda it, db: Book.objects.update(pages=it), -1, BOTH),
        (lambda it, db: Book.objects.create(price=it), "12345.6", POSTGRES),
        (lambda it, db: Book.objects.filter(title__icontains=it).count(), "5%_\0", POSTGRES),
        (lambda it, db: Book.objects.filter(title=f"old-{it}").count(), "A\ud800", BOTH),
        (lambda it, db: Book.objects.filter(pk=it), {"a": [1]}, BOTH),
        (lambda it, db: Book.objects.filter(in_print=it), "perhaps", BOTH),
        (lambda it, db: Book.objects.all()[it:], -5, BOTH),
        (lambda it, db: raw(db, "SELECT CAST(%s AS integer)", it), "seven", POSTGRES),
        (lambda it, db: Book.objects.create(blurb=it), "".join(str(n**9) for n in range(900)), POSTGRES),
    ],
    ids=["too long", "too large", "negative", "digits", "LIKE", "surrogate", "object", "boolean", "slice", "raw SQL", "index"],
)  # fmt: skip
def test_a_value_that_a_view_takes_straight_from_the_body(
    client, route, alias, use, value, refusing
):
    def view(request):
        use(request.data["rows"][0]["it"], alias)
        return Response(status=204)

    response = client.post(route(api(view)), {"rows": [{"it": value}]}, "application/json")
    assert response.status_code == (400 if alias in refusing else 204)
    assert alias not in refusing or fields(response) == ["rows[0].it"]


@pytest.mark.parametrize("content_type", ["application/json", "application/x-www-form-urlencoded"])
def test_in_a_plain_view(client, route, middleware, content_type):
    def view(request):
        Book.objects.filter(pk=(request.POST or json.loads(request.body))["id"])

    body = '{"id": "seven"}' if "json" in content_type else "id=seven"
    assert fields(client.post(route(view), body, content_type)) == ["id"]


def test_json_that_is_just_shallow_enough_to_be_parsed(client):
    def status(depth):
        body = '{"title": "a", "notes": ' + "[" * depth + "]" * depth + "}"
        return client.post("/api/limits/", body, "application/json").status_code

    deepest = bisect(range(100_000), False, key=lambda depth: status(depth + 1) != 201)
    assert {status(depth) for depth in range(deepest - 5, deepest + 40)} == {201, 400}


def test_of_two_fields_with_the_value_neither_is_blamed(client):
    response = ask(client, "limits/?on=seven&other=seven")
    assert (response.status_code, fields(response)) == (400, [None])


def test_the_exception_map_wins(client, configure):
    configure(EXCEPTION_MAP={"builtins.ValueError": "django_problems.exceptions.Conflict"})
    assert ask(client, "limits/?on=seven").status_code == 409


@pytest.mark.parametrize(("rows", "status"), [(1_000, 400), (60_000, 500)])
def test_the_search_is_bounded(client, route, rows, status):
    url = route(api(lambda request: Book.objects.filter(pk=request.data[-1])))
    assert client.post(url, [0] * rows + ["seven"], "application/json").status_code == status


def recurse(data):
    json.dumps(data)
    recurse(data)


BUGS = {
    "the server's NUL": (lambda r, db: Book.objects.filter(title="\0").count(), POSTGRES),
    "the server's NUL beside the client's": (lambda r, db: Book.objects.filter(title="x\0", blurb=r.GET["a"]).count(), POSTGRES),
    "the server's word": (lambda r, db: Book.objects.filter(pk="seven"), BOTH),
    "the server's empty text": (lambda r, db: Book.objects.filter(pk=""), BOTH),
    "the server's UUID": (lambda r, db: Book.objects.filter(code="seven"), BOTH),
    "the server's limit": (lambda r, db: list(Book.objects.all()[: 10**25]), BOTH),
    "the server's long text": (lambda r, db: Book.objects.create(title="y" * 21, blurb=r.data["long"]), POSTGRES),
    "the server's pattern": (lambda r, db: Book.objects.filter(Q(title__regex="[") | Q(blurb__regex=r.GET["b"])).count(), BOTH),
    "the server's arithmetic": (lambda r, db: Book.objects.update(pages=F("pages") - 1), BOTH),
    "a user for an id": (lambda r, db: Book.objects.filter(shelf_id=r.user), BOTH),
    "a missing parameter": (lambda r, db: Book.objects.filter(pages__gt=r.GET.get("none")), BOTH),
    "an unrelated ValueError": (lambda r, db: int("x"), BOTH),
    "the view's own int()": (lambda r, db: int(r.GET["b"]), BOTH),
    "endless recursion": (lambda r, db: recurse(r.data), BOTH),
    "a misspelt field": (lambda r, db: Book.objects.filter(titel=r.GET["b"]), BOTH),
    "NOT NULL": (lambda r, db: Book.objects.create(title=None, blurb=r.GET["b"]), BOTH),
    "bad SQL": (lambda r, db: raw(db, "SELEC %s", r.GET["b"]), BOTH),
    "a missing table": (lambda r, db: raw(db, "SELECT %s FROM nothing", r.GET["b"]), BOTH),
    "division by zero": (lambda r, db: raw(db, "SELECT %s, 1 / 0", r.GET["b"]), POSTGRES),
}  # fmt: skip


@pytest.mark.usefixtures("either_entry_point")
@pytest.mark.parametrize("name", BUGS)
def test_a_bug_stays_a_500_whatever_the_request_holds(client, route, alias, signals, caplog, name):
    bug, failing = BUGS[name]

    def view(request):
        len(request.data)
        bug(request, alias)
        return Response(status=204)

    body = {"text": "the seven seas, seven", "long": "x" * 21, "odd": "\ud800", "n": 10**30}
    response = client.post(f"{route(api(view))}?a=a%00b&b=eight&c={HUGE}", body, "application/json")
    assert (response.status_code, len(signals)) == ((500, 1) if alias in failing else (204, 0))
    assert "django_problems" not in [record.name for record in caplog.records]


AWKWARD = st.sampled_from(
    [
        *("", " ", "\0", "a\0b", "seven", "(", "[[:x:]]", "a{99999999999}", "%", "\\", '"a (" b', "é", "٣", "²", "1_0"),
        *("-1", "1", HUGE, f"-{HUGE}", str(2**63), str(2**63 - 1), str(2**31), "9" * 5000, f"1,{HUGE}", "1,,2"),
        *("1e40", "1e999", "1e-99999", "nan", "inf", "1.5", "99999", "0", "::1", "1.2.3.999", "fe80::1%a\0"),
        *("0001-01-01T00:00:00+14:00", "9999-12-31T23:59:59-14:00", "2026-01-01T00:00+23:00", "9999-12-31", "2026-13-45"),
        *("999999999 00:00:00", "-999999999 00:00:00", "P9999999999D", "25:00", "10:00+02:00"),
    ]
)  # fmt: skip
TEXT = AWKWARD | AWKWARD | st.text(max_size=6)
VALUES = st.recursive(
    TEXT | st.sampled_from(["\ud800", None, True, 1, 1e300, 10**30, -(10**30), 2**31]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(TEXT, inner, max_size=2),
    max_leaves=3,
)
PARAMETERS = [
    *("named", "on", "coded", "since", "year", "limit", "offset", "page", "size", "search", "ordering"),
    *(name if each == "exact" else f"{name}__{each}" for name, all in Books.filterset_fields.items() for each in all),
]  # fmt: skip
CURSORS = st.dictionaries(st.sampled_from("pro"), TEXT).map(lambda parts: b64(urlencode(parts)))
QUERIES = st.dictionaries(st.sampled_from(PARAMETERS), TEXT, min_size=1, max_size=2) | st.fixed_dictionaries(
    {"cursor": CURSORS}, optional={"ordering": st.sampled_from(["title", "day", "moment", "price", "code"])}
)  # fmt: skip
BODIES = st.dictionaries(st.sampled_from(list(BookSerializer().fields)), VALUES, min_size=1, max_size=2)  # fmt: skip
REQUESTS = st.one_of(
    st.builds(lambda name, query: {"path": f"{name}/?{urlencode(query)}"}, st.sampled_from(list(PAGINATORS)), QUERIES),
    st.builds(lambda name, text: {"path": f"{name}/{quote(text, safe='')}/"}, st.sampled_from(["limits", "titles"]), TEXT),
    st.builds(lambda name, secret: {"auth": "Basic " + b64(f"{name}:{secret}")}, TEXT, TEXT),
    st.builds(lambda text: {"auth": "Token " + text.encode().decode("latin-1")}, TEXT),
    st.builds(lambda body: {"body": {"title": "a", **body}}, BODIES),
)  # fmt: skip


@pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::FutureWarning")
@hypothesis_settings(max_examples=600)
@given(REQUESTS)
def test_no_value_gets_a_500_from_stock_parts(client, signals, sent):
    assume("\\ud800" not in json.dumps(sent.get("body", {}).get("notes")))  # See the next test.
    # A blank value, under a name that is not its field's, is no evidence.
    query = parse_qs(sent.get("path", "").partition("?")[2], keep_blank_values=True)
    assume(all(query.get(name, "x")[0].strip() for name in ("on", "coded", "since", "year")))
    signals.clear()
    status = ask(client, **sent).status_code
    Book.objects.filter(shelf=None).delete()
    assert status < 500, repr(signals)


def test_a_value_that_was_stored_and_cannot_be_rendered_is_a_500(client, alias):
    """SQLite takes a lone surrogate in JSON. A 400 would say that nothing was written."""
    status = ask(client, body={"title": "b", "notes": "\ud800"}).status_code
    stored = Book.objects.filter(title="b").count()
    assert (status, stored) == ((500, 1) if alias in SQLITE else (400, 0))
