import pytest
from rest_framework import exceptions as drf
from rest_framework.authentication import BasicAuthentication, SessionAuthentication
from rest_framework.renderers import StaticHTMLRenderer

from django_problems import exceptions as problems
from tests.support.views import api


@pytest.mark.parametrize(
    ("exc", "authenticators", "status", "code", "challenge"),
    [
        (drf.NotAuthenticated, [BasicAuthentication], 401, "unauthorized", 'Basic realm="api"'),
        (drf.NotAuthenticated, [SessionAuthentication], 403, "unauthorized", None),
        (drf.AuthenticationFailed, [BasicAuthentication], 401, "invalid_credentials", 'Basic realm="api"'),
        (problems.InvalidCredentials, [], 401, "invalid_credentials", 'Bearer realm="api"'),
        (problems.InvalidToken, [], 401, "invalid_token", 'Bearer realm="api", error="invalid_token"'),
    ],
)  # fmt: skip
def test_challenges(answer, exc, authenticators, status, code, challenge):
    response = answer(exc(), authentication_classes=authenticators)
    assert (response.status_code, response.json()["type"]) == (status, f"/problems/{code}")
    assert response.get("WWW-Authenticate") == challenge


def test_allow_and_retry_after_are_kept(client, route, answer):
    assert client.put(route(api()))["Allow"] == "GET, POST, DELETE, HEAD, OPTIONS"
    throttled = answer(drf.Throttled(2.1))
    assert (throttled["Retry-After"], throttled.json()["retry_after"]) == ("3", 3)


def test_a_bad_header_is_left_out(answer, caplog):
    response = answer(problems.Conflict(headers={"X-Bad": "a\r\nb: c", "X-Good": "d"}))
    assert (response.status_code, response.get("X-Bad"), response["X-Good"]) == (409, None, "d")
    assert "The header 'X-Bad' was left out: it is not valid in HTTP." in caplog.messages


def test_the_renderer_is_ours_whatever_the_view_has(answer):
    response = answer(drf.NotFound(), renderer_classes=[StaticHTMLRenderer])
    assert response["Content-Type"] == "application/problem+json"
