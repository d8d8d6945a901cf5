import pytest
from rest_framework.permissions import IsAuthenticated
from rest_framework.response import Response

from django_problems.authentication import JWTAuthentication
from tests.limits.caches import lagging_replica, replication, start_cache  # noqa: F401
from tests.support.tokens import SECRET
from tests.support.views import api
from tests.tokens.key_server import issuer  # noqa: F401

STATELESS = "django_problems.authentication.stateless_user"


@pytest.fixture(autouse=True)
def jwt_settings(configure):
    def use(**values):
        configure(JWT={"KEY": SECRET, "ALGORITHMS": ["HS256"], "USER_LOADER": STATELESS, **values})

    use()
    return use


@pytest.fixture
def present(client, route):
    """Send a token to a protected view, which answers with who it took the caller for."""

    def whoami(request):
        return Response({"user": str(request.user), "scopes": sorted(request.auth.scopes)})

    def send(token, scheme="Bearer ", method="GET", **attributes):
        policy = {
            "authentication_classes": [JWTAuthentication],
            "permission_classes": [IsAuthenticated],
        }
        url = route(api(whoami, **{**policy, **attributes}))
        return client.generic(method, url, HTTP_AUTHORIZATION=scheme + token)

    return send


@pytest.fixture
def verdict(present):
    """`ok`, or the code of the problem that a token gets."""

    def send(*args, **kwargs):
        response = present(*args, **kwargs)
        return "ok" if response.status_code == 200 else response.json()["type"].rpartition("/")[2]

    return send
