"""DRF authentication with JSON Web Tokens."""

from typing import Any

from rest_framework.authentication import BaseAuthentication
from rest_framework.request import Request

from django_problems._base import PLAIN_CHALLENGE
from django_problems.tokens import Claims, StatelessUser, user_for, verify

__all__ = ["JWTAuthentication", "stateless_user"]


class JWTAuthentication(BaseAuthentication):
    """Authenticates `Authorization: Bearer <token>`, and makes `request.auth` its `Claims`.

    Any other scheme is left to the next authenticator.
    """

    def authenticate(self, request: Request) -> tuple[Any, Claims] | None:
        token = self.get_token(request)
        if token is None:
            return None
        claims = verify(token)
        return user_for(claims, request), claims

    def get_token(self, request: Request) -> str | None:
        """The request's token, or None if it has none. Replace this to read it from elsewhere."""
        return _bearer_token(request)

    def authenticate_header(self, request: Request) -> str:
        return PLAIN_CHALLENGE


def stateless_user(claims: Claims) -> Any:
    """A `USER_LOADER` that needs no query: the user's `pk` is the subject."""
    return None if claims.subject is None else StatelessUser(claims)


def _bearer_token(request: Request) -> str | None:
    header = request.META.get("HTTP_AUTHORIZATION", "")
    if isinstance(header, bytes):  # From test clients.
        header = header.decode("latin-1")
    scheme, _, token = header.strip(" \t").partition(" ")
    return token.lstrip(" ") if scheme.lower() == "bearer" else None
