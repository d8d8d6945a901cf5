"""DRF authentication with JSON Web Tokens."""

from typing import Any

from rest_framework.authentication import BaseAuthentication, SessionAuthentication
from rest_framework.request import Request

from django_problems._base import PLAIN_CHALLENGE
from django_problems._request import get_view
from django_problems.tokens import Claims, StatelessUser, get_user, token_from_header, verify

__all__ = ["JWTAuthentication", "JWTCookieAuthentication", "stateless_user"]


class JWTAuthentication(BaseAuthentication):
    """Authenticates `Authorization: Bearer <token>`, and makes `request.auth` its `Claims`.

    With `ACCEPT_BOUND_TOKENS` it also takes the scheme `DPoP`. Any other scheme is left to the
    next authentication class.
    """

    def authenticate(self, request: Request) -> tuple[Any, Claims] | None:
        token = self.get_token(request)
        if token is None:
            return None
        claims = verify(token)
        return get_user(claims, request), claims

    def get_token(self, request: Request) -> str | None:
        """Return the request's token, or None. Override this to read another header.

        Never read a cookie here, because nothing would check CSRF. Use `JWTCookieAuthentication`.
        """
        return token_from_header(request)

    def authenticate_header(self, request: Request) -> str:
        return PLAIN_CHALLENGE


class JWTCookieAuthentication(JWTAuthentication):
    """Authenticates the token in the cookie `cookie_name`.

    A browser also sends a cookie with requests that other sites make. So an unsafe method must
    pass Django's CSRF check, as it must with DRF's `SessionAuthentication`.
    """

    cookie_name: str = "access_token"

    def authenticate(self, request: Request) -> tuple[Any, Claims] | None:
        _vary_on_cookie(request)
        user_and_claims = super().authenticate(request)
        if user_and_claims is not None:
            SessionAuthentication().enforce_csrf(request)
        return user_and_claims

    def get_token(self, request: Request) -> str | None:
        # A cookie that has been deleted may still be sent, empty.
        return request.COOKIES.get(self.cookie_name) or None


def _vary_on_cookie(request: Request) -> None:
    """Keep a cache from giving one user's response to another, as SessionMiddleware does."""
    headers = getattr(get_view(request), "headers", None)
    if headers is not None:
        # DRF merges this into the response's own Vary.
        headers["Vary"] = f"{headers['Vary']}, Cookie" if "Vary" in headers else "Cookie"


def stateless_user(claims: Claims) -> Any:
    """Return a user whose `pk` is the token's subject, or `None` if the token has no subject.

    Set it as the `USER_LOADER` to authenticate without a database query.
    """
    return None if claims.subject is None else StatelessUser(claims)
