import pytest

from django_problems.authentication import JWTAuthentication, stateless_user
from django_problems.throttling import RateLimitThrottle
from tests.limits.caches import lagging_replica, replication, start_cache  # noqa: F401
from tests.support.tokens import SECRET
from tests.support.views import api


@pytest.fixture(autouse=True)
def _stopped(clock):
    """So that no test straddles the end of a window."""


@pytest.fixture
def limited(route):
    return lambda *throttles, **policy: route(api(throttle_classes=throttles, **policy))


@pytest.fixture
def with_tokens(configure):
    configure(JWT={"KEY": SECRET, "ALGORITHMS": ["HS256"], "USER_LOADER": stateless_user})
    return {"authentication_classes": [JWTAuthentication]}


def throttle(rate, base=RateLimitThrottle, **policy):
    return type("Throttle", (base,), {"rate": rate, **policy})


def numbers(response):
    return (
        response.status_code,
        response.get("X-RateLimit-Limit"),
        response.get("X-RateLimit-Remaining"),
    )
