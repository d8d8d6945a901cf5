"""Transactions and sessions that other middleware has yet to end."""

import pytest
from django.contrib.sessions.backends.cache import SessionStore
from django.core.exceptions import BadRequest, ValidationError
from django.db import connection, connections, transaction
from django.http import HttpRequest

from django_problems._request import current_state, get_state
from django_problems.exceptions import Conflict
from django_problems.handlers import exception_handler
from tests.flow.test_leaving_the_view import Logging
from tests.shop.models import Shelf
from tests.support.views import MIDDLEWARE, api, throw

SESSIONS = "django.contrib.sessions.middleware.SessionMiddleware"
LOGGING = "tests.flow.test_leaving_the_view.Logging"


@pytest.fixture(autouse=True)
def _sessions(settings):
    settings.SESSION_ENGINE = "django.contrib.sessions.backends.cache"


def duplicating(request):
    Shelf.objects.create(slug="a")
    Shelf.objects.create(slug="a")


def paying(exc):
    def view(request):
        request.session["paid"] = True
        raise exc

    return view


def always_atomic(get_response):
    return transaction.atomic(get_response)


def by_hand(get_response):
    def middleware(request):
        transaction.set_autocommit(False)
        try:
            response = get_response(request)
            (transaction.rollback if response.status_code >= 500 else transaction.commit)()
            return response
        finally:
            transaction.set_autocommit(True)

    return middleware


@pytest.mark.django_db(transaction=True)
def test_a_view_cannot_clear_the_mark_on_a_middlewares_transaction(client, route, settings):
    def finalize_response(self, request, response):
        transaction.set_rollback(False)
        return super(type(self), self).finalize_response(request, response)

    settings.MIDDLEWARE = [MIDDLEWARE, f"{__name__}.always_atomic"]
    response = client.post(route(api(duplicating, finalize_response=finalize_response)))
    assert response.status_code == 409
    assert Shelf.objects.count() == 0


@pytest.mark.django_db(transaction=True)
def test_middleware_that_turns_autocommit_off_still_rolls_back(client, route, settings):
    def view(request):
        Shelf.objects.create(slug="a")
        raise ValidationError("No.")

    settings.MIDDLEWARE = [MIDDLEWARE, f"{__name__}.by_hand"]
    assert client.post(route(api(view))).status_code == 400
    assert Shelf.objects.count() == 0


@pytest.mark.django_db
def test_a_test_cases_own_transaction_and_an_unused_database_are_not_pending(
    client, route, settings, monkeypatch
):
    unused = connections.create_connection("default")
    settings.MIDDLEWARE = [MIDDLEWARE, LOGGING]
    with monkeypatch.context() as patch:
        patch.setattr(connections, "all", lambda **kwargs: [connections["default"], unused])
        client.post(route(api(throw(ValidationError("No.")))))
    assert Logging.statuses.pop() == 400


@pytest.mark.django_db
def test_a_view_that_a_test_calls_directly_is_marked_as_in_stock_drf(rf, monkeypatch):
    monkeypatch.setitem(connections.settings["default"], "ATOMIC_REQUESTS", True)
    api(throw(Conflict()))(rf.post("/"))
    assert connection.get_rollback() is True


@pytest.mark.parametrize(
    ("is_stored", "is_read", "is_always_saved", "seen"),
    [
        (True, True, False, 500),
        (True, False, True, 500),
        (True, False, False, 400),
        (False, True, True, 400),
    ],
)
def test_a_session_is_pending_only_if_it_may_be_saved(
    client, route, settings, is_stored, is_read, is_always_saved, seen
):
    def view(request):
        if is_read:
            request.session.get("cart")
        raise ValidationError("No.")

    settings.SESSION_SAVE_EVERY_REQUEST = is_always_saved
    settings.MIDDLEWARE = [MIDDLEWARE, SESSIONS, LOGGING]
    if is_stored:
        session = SessionStore()
        session.create()
        client.cookies["sessionid"] = session.session_key
    client.post(route(api(view, authentication_classes=[])))
    assert Logging.statuses.pop() == seen


def without_context(view):
    return lambda exc, context: exception_handler(exc, {})


@pytest.mark.parametrize(
    ("stack", "policy"),
    [
        ([SESSIONS, MIDDLEWARE], {}),
        ([MIDDLEWARE, SESSIONS], {"get_exception_handler": without_context}),
    ],
    ids=["sessions ahead of ours", "a wrapper that passes no request"],
)
def test_a_stored_session_is_not_saved(client, route, settings, stack, policy):
    session = SessionStore()
    session.create()
    client.cookies["sessionid"] = session.session_key
    settings.MIDDLEWARE = stack
    response = client.post(route(api(paying(ValidationError("No.")), **policy)))
    assert response.status_code == 400
    assert "sessionid" not in response.cookies
    assert "paid" not in SessionStore(session.session_key)


def test_a_session_is_saved_after_what_django_answers_with_a_400(client, route, settings):
    settings.MIDDLEWARE = [SESSIONS]
    assert "sessionid" in client.post(route(api(paying(BadRequest())))).cookies


def test_a_finished_request_is_not_taken_for_the_one_that_is_served():
    stale = get_state(HttpRequest())  # As a stream leaves it, if nothing closes the response.
    stale.finish()
    token = current_state.set(stale)
    try:
        view = api(throw(ValidationError("No.")))
        request = HttpRequest()
        request.method = "GET"
        assert view(request).status_code == 400
    finally:
        current_state.reset(token)
