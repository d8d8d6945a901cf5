import pytest
from django.core.exceptions import ImproperlyConfigured
from django.http import Http404
from django.views import View
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import viewsets
from rest_framework.decorators import api_view, permission_classes
from rest_framework.permissions import IsAdminUser

from django_problems import exceptions as problems
from django_problems.decorators import problem_format
from tests.support.views import api, throw


def test_opting_out_leaves_crashes_and_unknown_urls_to_django(
    client, answer, configure, middleware
):
    configure(PATH_FORMATS={"/api/": None})
    assert answer(ValueError())["Content-Type"].startswith("text/html")
    assert client.get("/api/nowhere")["Content-Type"].startswith("text/html")


@problem_format("oauth")
@api_view()
def above(request):
    raise Http404


@api_view()
@problem_format("oauth")
@permission_classes([IsAdminUser])
def below(request):
    raise AssertionError


class Actions(viewsets.ViewSet):
    @problem_format("oauth")
    def list(self, request):
        raise ValueError


@problem_format("oauth")
class Plain(View):
    def get(self, request):
        raise Http404


@pytest.mark.parametrize(
    "view",
    [
        above,
        below,
        Actions.as_view({"get": "list"}),
        Plain.as_view(),
        problem_format("oauth")(throw(Http404)),
        problem_format("oauth")(api(throw(Http404))),
    ],
    ids=["above api_view", "below api_view", "action", "class", "function", "in the URLconf"],
)
def test_the_decorator(client, route, middleware, view):
    assert "error_description" in client.get(route(view)).json()


def test_the_decorator_refuses_a_misspelt_name():
    with pytest.raises(ImproperlyConfigured, match=r"no format 'oath'\. Did you mean 'oauth'\?"):
        problem_format("oath")


def test_a_format_is_found_behind_other_decorators_and_views(client, route):
    @extend_schema_view(post=extend_schema(summary="Refresh"))
    @api_view(["POST"])
    @problem_format("oauth")
    def decorated(request):
        raise problems.ReauthenticationRequired

    inner = api(throw(problems.ReauthenticationRequired))
    for view in (decorated, problem_format("oauth")(lambda request: inner(request))):
        assert client.post(route(view)).json()["error"] == "insufficient_user_authentication"


def test_a_method_is_not_looked_up_as_an_attribute(client, route):
    assert client.generic("TENANT", route(api(tenant=property(throw(Http404))))).status_code == 405
