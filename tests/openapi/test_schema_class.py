import subprocess
import sys

import pytest
from drf_spectacular import openapi as spectacular
from drf_spectacular.utils import extend_schema
from rest_framework import (
    viewsets,
)
from rest_framework.decorators import action

from django_problems.openapi import AutoSchema
from tests.openapi.conftest import Thing, errors, responses, view
from tests.shop.problems import OutOfCredit
from tests.support.checks import findings
from tests.support.processes import ROOT, own_environment


def test_as_a_mixin(schema_of):
    class Mine(spectacular.AutoSchema):
        def get_tags(self):
            return ["mine"]

    schema = schema_of(view(schema=type("Both", (AutoSchema, Mine), {})(), problems=[OutOfCredit]))
    assert (schema["paths"]["/api/it"]["get"]["tags"], errors(schema)) == (
        ["mine"],
        {"403 out_of_credit"},
    )


@pytest.mark.parametrize(
    ("own_errors", "first"), [({423: Thing}, "application/json"), ({}, "application/problem+json")]
)
def test_old_clients_come_first_where_another_class_describes_their_errors(
    schema_of, configure, own_errors, first
):
    class Mine(spectacular.AutoSchema):
        def get_response_serializers(self):
            return {200: Thing, **own_errors}

    configure(FORMAT=None, OPT_IN_FORMAT="detailed")
    listed = responses(schema_of(view(schema=type("Both", (AutoSchema, Mine), {})())))
    assert {next(iter(listed[key]["content"])) for key in listed if key != "200"} == {first}


def test_all_else_works_without_drf_spectacular():
    program = """
import importlib, pkgutil, sys
sys.modules["drf_spectacular"] = None
import django, django_problems
from django.conf import settings
from django.core.management import call_command
settings.configure(INSTALLED_APPS=["django_problems"])
django.setup()
for module in pkgutil.walk_packages(django_problems.__path__, "django_problems."):
    try:
        importlib.import_module(module.name)
    except ImportError as exc:
        print(exc)
call_command("problems", format="typescript")
"""
    result = subprocess.run(
        [sys.executable, "-c", program],
        cwd=ROOT,
        env=own_environment(),
        capture_output=True,
        text=True,
    )
    assert result.stdout.startswith(
        "django_problems.openapi needs drf-spectacular: install django-problems[openapi].\n// Made by"
    ), result.stderr


class Theirs(spectacular.AutoSchema):
    pass


def viewset(**attributes):
    """The route of an action that has a schema of its own."""
    extra = action(detail=False, schema=Theirs())(lambda self, request: None)
    extra.__name__ = "extra"
    cls = type(
        "View",
        (viewsets.GenericViewSet,),
        {"extra": extra, "serializer_class": Thing, **attributes},
    )
    return cls.as_view({"get": "extra"}, **extra.kwargs)


described = extend_schema(responses=Thing)

OWN_SCHEMAS = {
    "the default": (view(), True),
    "extend_schema on the class": (described(view().cls).as_view(), True),
    "on the class": (view(schema=Theirs()), False),
    "under extend_schema": (
        view(schema=Theirs(), get=described(lambda self, request: None)),
        True,
    ),
    "given to as_view": (view().cls.as_view(schema=Theirs()), False),
    "mixed with ours": (view(schema=type("Both", (AutoSchema, Theirs), {})()), True),
    "on an action": (viewset(), True),
    "on an action and its class": (viewset(schema=Theirs()), False),
}


@pytest.mark.parametrize("kind", OWN_SCHEMAS)
def test_a_check_names_each_view_whose_own_schema_lists_no_errors(schema_of, kind):
    callback, lists_errors = OWN_SCHEMAS[kind]
    assert ("500" in responses(schema_of(callback))) is lists_errors
    assert [finding[:4] for finding in findings()] == ([] if lists_errors else ["W030"])


def test_a_schema_of_its_own_is_fine_where_we_would_list_nothing(route, settings, configure):
    route(view(schema=None), "/hidden")
    route(view(schema=Theirs(), problem_format=None), "/opted-out")
    route(view(schema=Theirs()), "/old/it")
    configure(PATH_FORMATS={"/old/": None})
    assert findings() == []
    configure(PATH_FORMATS={})
    assert len(findings()) == 1
    settings.REST_FRAMEWORK = {
        **settings.REST_FRAMEWORK,
        "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    }
    assert findings() == []
