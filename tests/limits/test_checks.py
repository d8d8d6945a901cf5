"""The checks of the rate limit cache speak only to a project that has limits."""

import subprocess
import sys

import pytest

from django_problems.throttling import ratelimit
from tests.limits.caches import DJANGO_REDIS
from tests.support.checks import findings
from tests.support.processes import own_environment

# In a process of its own, because this one has declared many limits.
PROGRAM = """
import django
from django.conf import settings
settings.configure(INSTALLED_APPS=["django_problems"], SECRET_KEY="x")
django.setup()
from django.core.checks import run_checks
from django_problems.openapi import AutoSchema
from django_problems.throttling import FailedAuthThrottle, RateLimitThrottle, ratelimit

def warns():
    messages = run_checks(tags=["django_problems"], include_deployment_checks=True)
    return any(message.id.endswith("W020") for message in messages)

print(warns())
{declaration}
print(warns())
"""


@pytest.mark.parametrize(
    "declaration",
    [
        "class Guesses(FailedAuthThrottle): rate = '5/m'",
        "class ByPlan(RateLimitThrottle): rate = property(lambda self: '5/m')",
        "ratelimit(rate='5/m')(lambda request: None)",
    ],
    ids=["throttle", "property", "decorator"],
)
def test_it_takes_a_limit_and_not_just_our_schema(declaration):
    command = [sys.executable, "-c", PROGRAM.format(declaration=declaration)]
    before, after = subprocess.check_output(command, env=own_environment(), text=True).split()
    assert before == "False"
    assert after == "True"


@pytest.mark.once
@pytest.mark.parametrize(
    ("client_class", "expected"),
    [
        ("django_redis.client.HerdClient", ["W023"]),
        ("django_valkey.client.HerdClient", ["W023"]),
        ("tests.limits.own_django_redis.Herd", ["W023"]),
        ("django_redis.client.DefaultClient", []),
        ("not_installed.Client", []),
    ],
)
def test_a_client_that_cannot_count(settings, client_class, expected):
    ratelimit(rate="5/m")
    config = {"BACKEND": DJANGO_REDIS, "OPTIONS": {"CLIENT_CLASS": client_class}}
    settings.CACHES = {**settings.CACHES, "herd": config}
    settings.RATELIMIT_USE_CACHE = "herd"
    assert [finding[:4] for finding in findings()] == expected
