"""A cause that calls for a cure of its own is a field error, where there is proof of it."""

import json

import pytest
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.views.generic import ListView
from rest_framework import exceptions as drf
from rest_framework.authentication import BaseAuthentication, SessionAuthentication
from rest_framework.pagination import CursorPagination, PageNumberPagination
from rest_framework.permissions import IsAuthenticated
from rest_framework.response import Response

from tests.shop.models import Shelf
from tests.support.typescript import export
from tests.support.views import MIDDLEWARE, api, throw

CSRF = "django.middleware.csrf.CsrfViewMiddleware"
EXPIRED = 'Bearer realm="api",error="invalid_token",error_description="It has expired."'


def causes(response):
    errors = response.json().get("errors", [])
    return [(error["location"], error["field"], error["code"]) for error in errors]


class LoggedIn(SessionAuthentication):
    def authenticate(self, request):
        self.enforce_csrf(request)


def challenged(challenge):
    methods = {"authenticate": lambda *args: None, "authenticate_header": lambda *args: challenge}
    authenticator = type("Challenge", (BaseAuthentication,), methods)
    return api(authentication_classes=[authenticator], permission_classes=[IsAuthenticated])


class OnePerPage(PageNumberPagination):
    page_size = 1


def paginated(paginator, rows=lambda: [1]):
    return api(lambda request: Response(paginator.paginate_queryset(rows(), request)))


@pytest.mark.usefixtures("either_entry_point")
def test_drfs_csrf_check(send, route):
    response = send("POST", route(api(authentication_classes=[LoggedIn])))
    assert causes(response) == [("header", "X-CSRFToken", "csrf_failed")]
    assert response.json()["type"] == "/problems/forbidden"
    assert response.json()["detail"] == "CSRF Failed: CSRF cookie not set."


def test_djangos_csrf_check_and_a_header_of_the_projects(send, route, settings):
    settings.MIDDLEWARE = [MIDDLEWARE, CSRF]
    settings.CSRF_HEADER_NAME = "HTTP_X_XSRF_TOKEN"
    response = send("POST", route(lambda request: HttpResponse()))
    assert causes(response) == [("header", "X-Xsrf-Token", "csrf_failed")]


def test_a_message_about_csrf_is_no_proof(answer):
    assert causes(answer(drf.PermissionDenied("CSRF Failed: CSRF cookie not set."))) == []


def refuses(get_response):
    return throw(PermissionDenied)


@pytest.mark.parametrize("method", ["GET", "POST"])
def test_a_403_page_that_mentions_csrf_is_no_proof(send, settings, method):
    loader = ("django.template.loaders.locmem.Loader", {"403.html": "<script>X-CSRFToken</script>"})
    backend = "django.template.backends.django.DjangoTemplates"
    settings.TEMPLATES = [{"BACKEND": backend, "OPTIONS": {"loaders": [loader]}}]
    settings.MIDDLEWARE = [MIDDLEWARE, f"{__name__}.refuses", CSRF]
    response = send(method, "/api/it")
    assert response.status_code == 403
    assert "CSRF" not in response.text


@pytest.mark.parametrize("page", ["9", "0", "nine"])
def test_a_page_that_does_not_exist(client, route, page):
    paginator = PageNumberPagination()
    paginator.page_size, paginator.page_query_param = 1, "p"
    response = client.get(route(paginated(paginator)), {"p": page})
    assert causes(response) == [("query", "p", "invalid_page")]
    assert response.json()["type"] == "/problems/not_found"
    assert response.json()["detail"] == "Invalid page."


@pytest.mark.django_db
@pytest.mark.parametrize("page", ["9", "nine"])
def test_a_page_of_djangos_list_view(client, route, middleware, page):
    view = ListView.as_view(queryset=Shelf.objects.order_by("pk"), paginate_by=1, page_kwarg="p")
    assert causes(client.get(route(view), {"p": page})) == [("query", "p", "invalid_page")]


def test_a_cursor_that_cannot_be_read(client, route):
    paginator = CursorPagination()
    paginator.page_size, paginator.ordering = 1, "slug"
    response = client.get(route(paginated(paginator, Shelf.objects.all)), {"cursor": "x"})
    assert causes(response) == [("query", "cursor", "invalid_page")]


def test_a_message_about_a_page_is_no_proof(answer):
    assert causes(answer(drf.NotFound("Invalid page."), "?page=9")) == []


@pytest.mark.parametrize(
    ("challenge", "expected"),
    [
        (EXPIRED, [("header", "Authorization", "invalid_token")]),
        ("Bearer error=invalid_token", [("header", "Authorization", "invalid_token")]),
        ('Bearer realm="api"', []),
        ('Bearer error="invalid_request"', []),
        ('Bearer realm="api", last_error="invalid_token"', []),
    ],
)
def test_a_challenge(client, route, challenge, expected):
    response = client.get(route(challenged(challenge)))
    assert causes(response) == expected
    assert response.json()["type"] == "/problems/unauthorized"


def test_the_challenge_of_a_returned_response(client, route, middleware):
    url = route(api(lambda request: Response(status=401, headers={"WWW-Authenticate": EXPIRED})))
    assert causes(client.get(url)) == [("header", "Authorization", "invalid_token")]


@pytest.mark.parametrize(
    ("method", "view", "expected"),
    [
        ("POST", api(authentication_classes=[LoggedIn]), "Das CSRF-Token fehlt"),
        ("GET", paginated(OnePerPage()), "Diese Seite"),
        ("GET", challenged(EXPIRED), "Das Zugriffstoken"),
    ],
    ids=["csrf_failed", "invalid_page", "invalid_token"],
)
def test_the_messages_export_has_its_template(send, route, method, view, expected):
    [error] = send(method, route(view) + "?page=9").json()["errors"]
    german = json.loads(export("--format=messages", "--language=de"))
    assert german[f"{error['i18n_key']}_{error['i18n_args']['variant']}"].startswith(expected)


@pytest.mark.parametrize("name", ["minimal", "oauth"])
def test_a_format_that_would_write_it_into_the_detail_goes_without(client, route, configure, name):
    configure(FORMAT=name)
    detail = client.get(route(challenged(EXPIRED))).json()["detail"]
    assert detail == "Authentication credentials were not provided."


def test_an_envelope_keeps_its_members(client, route, configure, middleware):
    configure(FORMAT="envelope")
    headers = {"WWW-Authenticate": EXPIRED}
    url = route(api(lambda request: Response({"login": "/in"}, 401, headers=headers)))
    assert client.get(url).json()["details"] == {"login": "/in"}


@pytest.mark.parametrize(
    ("view", "others"),
    [
        (api(lambda request: request.data), []),
        (lambda request: request.POST, []),
        (lambda request: HttpResponse(), [CSRF]),
    ],
    ids=["DRF's parser", "plain view", "other middleware"],
)
def test_a_multipart_body_without_a_boundary(send, route, settings, view, others):
    settings.MIDDLEWARE = [MIDDLEWARE, *others]
    cookie = f"csrftoken={'a' * 32}"
    response = send("POST", route(view), "--a--", "multipart/form-data", cookie=cookie)
    assert response.json()["type"] == "/problems/invalid_request"
    assert response.json()["detail"] == (
        "The Content-Type header of this multipart request has no boundary. "
        "Do not set that header yourself: let your HTTP library set it."
    )
