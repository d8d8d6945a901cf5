import pytest

from django_problems.throttling import RateLimitThrottle


@pytest.fixture(autouse=True)
def _stopped(clock):
    """So that no test straddles the end of a window."""


def throttle(rate, base=RateLimitThrottle, **policy):
    return type("Throttle", (base,), {"rate": rate, **policy})


def numbers(response):
    return (
        response.status_code,
        response.get("X-RateLimit-Limit"),
        response.get("X-RateLimit-Remaining"),
    )
