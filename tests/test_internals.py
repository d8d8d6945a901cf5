"""Each private name of Django and DRF that we use still does what we use it for."""

import ast
import traceback

import pytest
from django.db import IntegrityError, connection, transaction
from django.http import HttpResponse
from django.utils.log import log_response
from rest_framework.authentication import BaseAuthentication
from rest_framework.decorators import api_view
from rest_framework.exceptions import ParseError
from rest_framework.parsers import JSONParser
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from django_problems import _internals as internals
from tests.shop.models import Customer
from tests.support.processes import ROOT


def test_the_parsing_frame(rf):
    with pytest.raises(ParseError) as caught:
        len(Request(rf.post("/", "{", "application/json"), [JSONParser()]).data)
    frames = traceback.walk_tb(caught.tb)
    assert internals.PARSING in [(f.f_globals["__name__"], f.f_code.co_name) for f, _ in frames]


def test_the_wrapped_request(rf):
    request = rf.get("/")
    assert internals.django_request(Request(request)) is request


def test_having_and_dropping_a_user(rf):
    everyone = type("Everyone", (BaseAuthentication,), {"authenticate": lambda *a: ("user", "key")})
    request = Request(rf.get("/"), authenticators=[everyone()])
    assert not internals.has_user(request)
    assert (request.user, internals.has_user(request)) == ("user", True)
    internals.drop_user(request)
    assert (request.user.is_anonymous, request.auth) == (True, None)


def test_the_body_as_far_as_it_has_been_read(rf):
    request = Request(rf.post("/", "[1]", "application/json"), [JSONParser()])
    assert internals.parsed_body(request) is None
    assert request.data is internals.parsed_body(request)
    form, raw = rf.post("/", {"a": "1"}), rf.post("/", "[1]", "application/json")
    assert (form.POST, raw.body) == (internals.parsed_body(form), b"[1]")
    assert internals.parsed_body(raw) == [1]


def frames(caught):
    return [frame for frame, _ in traceback.walk_tb(caught.tb)]


def test_the_value_that_was_being_prepared():
    with pytest.raises(ValueError, match="expected a number") as caught:
        Customer.objects.filter(pk="seven")
    assert internals.being_prepared(frames(caught), in_any_field=False) == ["seven"]


@pytest.mark.django_db
def test_the_statement_that_was_being_run():
    with pytest.raises(IntegrityError) as caught:
        Customer.objects.create(email="a", credit=-1)
    sent = internals.statement(frames(caught))
    assert (sent.sql[:6], tuple(sent.params[:2]), sent.database.alias) == (
        "INSERT",
        ("a", -1),
        "default",
    )
    assert (Customer.credit.field, -1) in sent.written()


def test_setting_accept(rf):
    request = rf.get("/", headers={"Accept": "a/b"})
    assert request.headers["Accept"] == "a/b"
    internals.set_accept(request, "c/d")
    assert request.headers["Accept"] == "c/d"


def test_giving_up_on_a_form(rf):
    request = rf.post("/", {"a": "1"})
    internals.give_up_on_form(request)
    assert request.POST == {}


@pytest.mark.django_db  # Closing a response looks at the connections.
def test_a_response_that_takes_over_is_closed_and_not_logged_again(rf, caplog):
    old, new, closed = HttpResponse(status=404), HttpResponse(status=404), []
    internals.when_closed(old, lambda: closed.append(True))
    assert not internals.was_logged(old)
    log_response("Old", response=old, request=rf.get("/"))
    internals.take_over(new, old)
    log_response("New", response=new, request=rf.get("/"))
    new.close()
    assert (internals.was_logged(old), caplog.messages, closed) == (True, ["Old"], [True])


def test_rendering_again():
    response = Response(1)
    vars(response).update(
        accepted_renderer=JSONRenderer(), accepted_media_type="a/b", renderer_context={}
    )
    response.render().data = 2
    internals.render_again(response)
    assert response.render().content == b"2"


def test_non_atomic_aliases():
    view = transaction.non_atomic_requests("other")(lambda request: None)
    assert internals.non_atomic_aliases(view) == {"other"}


@pytest.mark.django_db
def test_a_test_cases_transaction_is_told_from_a_views():
    assert (connection.in_atomic_block, internals.is_in_atomic(connection)) == (True, False)
    with transaction.atomic():
        assert internals.is_in_atomic(connection)


def test_the_function_under_api_view():
    def view(request):
        pass

    assert internals.api_view_function(api_view()(view).cls) is view
    assert internals.api_view_function(APIView) is None


def test_no_other_module_touches_anything_private_to_others():
    nodes = [
        node
        for path in ROOT.glob("django_problems/**/*.py")
        if path.name != "_internals.py"
        for node in ast.walk(ast.parse(path.read_text()))
    ]
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    ours = {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)}
    ours |= {node.id for node in nodes if isinstance(node, ast.Name)}
    ours |= {
        node.attr
        for node in attributes
        if isinstance(node.ctx, ast.Store) and ast.unparse(node.value) == "self"
    }
    private = {node.attr for node in attributes if node.attr[0] == "_" != node.attr[1]}
    # Our two attributes, what is public despite its underscore, and drf-spectacular's for subclasses.
    assert private - ours == {"_problem", "_problems", "_replace", "_meta", "_default_manager", "_is_list_view"}  # fmt: skip
