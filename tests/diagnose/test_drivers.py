"""Any driver will do, and none is needed."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.drivers import run_tests_with
from tests.support.processes import own_environment

FILES = ["test_lost_connections.py", "test_mysql_values.py", "test_long_names.py"]


@pytest.mark.once
@pytest.mark.parametrize(
    ("module", "servers"),
    [("psycopg2", "postgres"), ("MySQLdb", "mariadb or mysql")],
    ids=["psycopg2", "mysqlclient"],
)
def test_the_answers_are_the_same_with(module, servers):
    paths = [Path(__file__).with_name(name) for name in FILES]
    result = run_tests_with(module, "-q", "-k", servers, *paths)
    assert result.returncode == 0, result.stdout + result.stderr


def run_python(program):
    command = [sys.executable, "-c", program]
    return subprocess.check_output(command, env=own_environment(), text=True).split()


def test_a_python_without_sqlite():
    program = """
import importlib, pkgutil, sys
sys.modules["_sqlite3"] = None
import django, django_problems
from django.conf import settings
settings.configure(INSTALLED_APPS=["django.contrib.auth", "django.contrib.contenttypes", "django_problems"])
django.setup()
for module in pkgutil.walk_packages(django_problems.__path__, "django_problems."):
    importlib.import_module(module.name)
from django.db import IntegrityError
from django.test import RequestFactory
from django_problems.handlers import problem_response
duplicate = IntegrityError(1062, "Duplicate entry 'a' for key 'name'")
print(problem_response(RequestFactory().get("/"), duplicate).status_code)
"""
    assert run_python(program) == ["409"]


def test_a_diagnosis_does_not_load_the_client():
    program = """
import sys, django
from django.conf import settings
settings.configure(INSTALLED_APPS=["django_problems"])
django.setup()
from django.test import RequestFactory
from django_problems.handlers import problem_response
print(problem_response(RequestFactory().get("/"), KeyError()).status_code, *sys.modules)
"""
    status, *modules = run_python(program)
    assert status == "500"
    assert "django_problems.client" not in modules
