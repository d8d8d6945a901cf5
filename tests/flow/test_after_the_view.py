"""A write that has happened is never answered as if it had not."""

import pytest
from django.core.cache import caches
from django.db import connections, transaction
from django.http import HttpResponse
from django.utils.deprecation import MiddlewareMixin
from rest_framework.response import Response

from django_problems.exceptions import Conflict
from django_problems.handlers import problem_response
from tests.shop.models import Shelf
from tests.support import postgres
from tests.support.processes import require
from tests.support.views import MIDDLEWARE, api

pytestmark = pytest.mark.django_db(transaction=True)


def collide():
    Shelf.objects.create(slug="audit")
    Shelf.objects.create(slug="audit")


def collides_afterwards(get_response):
    def middleware(request):
        get_response(request)
        collide()

    return middleware


def collides_before(get_response):
    return lambda request: collide()


def refuses_afterwards(get_response):
    def middleware(request):
        get_response(request)
        raise Conflict

    return middleware


def words_its_own_collision(get_response):
    def middleware(request):
        try:
            collide()
        except Exception as exc:
            return problem_response(request, exc)

    return middleware


def break_a_deferred_constraint():
    with connections["postgres"].cursor() as cursor:
        cursor.execute("CREATE TABLE seat (n int UNIQUE DEFERRABLE INITIALLY DEFERRED)")
        cursor.execute("INSERT INTO seat VALUES (1), (1)")


def fails_to_commit_afterwards(get_response):
    def middleware(request):
        get_response(request)
        with transaction.atomic("postgres"):
            break_a_deferred_constraint()

    return middleware


def one_transaction(get_response):
    return transaction.atomic("postgres")(get_response)


class Hooks:
    def __init__(self, get_response):
        self.get_response = get_response

    def __call__(self, request):
        return self.get_response(request)


class CollidesInProcessView(Hooks):
    def process_view(self, *args):
        collide()


class CollidesInProcessTemplateResponse(Hooks):
    def process_template_response(self, *args):
        collide()


def save(request):
    Shelf.objects.create(slug="saved")
    return Response(status=201)


@pytest.fixture
def use(settings):
    return lambda name: setattr(settings, "MIDDLEWARE", [MIDDLEWARE, f"{__name__}.{name}"])


@pytest.mark.parametrize(("method", "status"), [("POST", 500), ("DELETE", 500), ("GET", 503)])
def test_saving_the_session_finds_redis_down(
    send, route, settings, use_redis, signals, method, status
):
    def view(request):
        request.session["seen"] = True
        return save(request)

    use_redis()
    settings.SESSION_ENGINE = "django.contrib.sessions.backends.cache"
    settings.SESSION_CACHE_ALIAS = "redis"
    settings.MIDDLEWARE = [MIDDLEWARE, "django.contrib.sessions.middleware.SessionMiddleware"]
    response = send(method, route(api(view)))
    caches["redis"].close()
    assert Shelf.objects.filter(slug="saved").exists()
    assert response.json()["status"] == status
    assert response.has_header("Retry-After") == (status == 503)
    assert len(signals) == 1


@pytest.mark.parametrize(
    ("name", "method", "status"),
    [
        ("collides_afterwards", "POST", 500),
        ("collides_afterwards", "GET", 409),
        ("CollidesInProcessTemplateResponse", "POST", 500),
        ("collides_before", "POST", 409),
        ("CollidesInProcessView", "POST", 409),
        ("words_its_own_collision", "POST", 409),
        ("refuses_afterwards", "POST", 409),
    ],
)
def test_an_error_in_other_middleware(send, route, use, name, method, status):
    use(name)
    assert send(method, route(api(save))).json()["status"] == status


@pytest.mark.parametrize(("method", "status"), [("POST", 500), ("GET", 400)])
def test_a_lazy_query_fails_in_rendering(send, route, middleware, method, status):
    def view(request):
        save(request)
        pk = request.GET["pk"]
        return Response(Shelf.objects.filter(pk=each).count() for each in [pk])

    assert send(method, route(api(view)) + "?pk=seven").json()["status"] == status
    assert Shelf.objects.count() == 1


def test_a_plain_view_that_fails_itself_keeps_its_answer(send, route, middleware):
    assert send("POST", route(lambda request: collide())).status_code == 409


def test_a_helper_with_the_name_of_a_hook_is_a_part_of_the_view(send, route, middleware):
    def process_template_response():
        collide()

    assert send("POST", route(lambda request: process_template_response())).status_code == 409


@pytest.mark.parametrize(("method", "status"), [("POST", 500), ("GET", 409)])
def test_finalize_response_fails(send, route, middleware, method, status):
    def finalize_response(self, *args, **kwargs):
        collide()

    url = route(api(save, finalize_response=finalize_response))
    assert send(method, url).json()["status"] == status
    assert Shelf.objects.filter(slug="saved").exists()


@pytest.mark.django_db(transaction=True, databases="__all__")
@pytest.mark.parametrize("around", ["view", "middleware"])
@pytest.mark.parametrize("response_class", [HttpResponse, Response])
def test_a_commit_that_fails_keeps_its_answer(send, route, middleware, use, around, response_class):
    def handler(request):
        break_a_deferred_constraint()
        return response_class()

    require(postgres.BIN, "PostgreSQL")
    view = api(handler)
    if around == "middleware":
        use("one_transaction")
    else:
        view = transaction.atomic("postgres")(view)
    assert send("POST", route(view)).status_code == 409
    assert "seat" not in connections["postgres"].introspection.table_names()


class AsyncFailsToCommitAfterwards(MiddlewareMixin):
    def process_response(self, request, response):
        with transaction.atomic("postgres"):
            break_a_deferred_constraint()


@pytest.mark.django_db(transaction=True, databases="__all__")
@pytest.mark.parametrize("name", ["fails_to_commit_afterwards", "AsyncFailsToCommitAfterwards"])
@pytest.mark.parametrize(("method", "status"), [("POST", 500), ("GET", 409)])
def test_a_later_commit_is_not_the_views(send, route, use, name, method, status):
    require(postgres.BIN, "PostgreSQL")
    use(name)
    assert send(method, route(api(save))).json()["status"] == status
    assert Shelf.objects.filter(slug="saved").exists()
