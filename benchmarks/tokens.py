"""The time of authenticate(), as a ratio to simplejwt's stateless authenticator's."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from itertools import product, repeat
from typing import Any
from uuid import uuid4

import django
import jwt
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from django.conf import settings
from django.http import HttpRequest

from benchmarks.timing import compare

ROUNDS, CALLS = 60, 50
ISSUER, AUDIENCE = "https://id.example.com", "api"


def keys(algorithm: str) -> tuple[Any, str]:
    if algorithm == "HS256":
        return ("only for the benchmarks, and long enough to sign with",) * 2
    private = rsa.generate_private_key(65537, 2048)
    form = serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo
    return private, private.public_key().public_bytes(*form).decode()


def main(algorithm: str, issuers: int) -> None:
    private, public = keys(algorithm)
    shared = {"ISSUER": ISSUER, "AUDIENCE": AUDIENCE, "USER_ID_CLAIM": "user_id"}
    ours = {"KEY": public, "ALGORITHMS": [algorithm]}
    entry = {**shared, **ours, "USER_LOADER": "django_problems.authentication.stateless_user"}
    others = [{**entry, "ISSUER": f"{ISSUER}/{number}"} for number in range(1, issuers)]
    settings.configure(
        SECRET_KEY=public,
        INSTALLED_APPS=["django.contrib.auth", "django.contrib.contenttypes", "django_problems"],
        SIMPLE_JWT={**shared, "ALGORITHM": algorithm, "VERIFYING_KEY": public},
        DJANGO_PROBLEMS={"JWT": [*others, entry] if others else entry},
    )
    django.setup()
    from rest_framework.request import Request
    from rest_framework.views import APIView
    from rest_framework_simplejwt.authentication import JWTStatelessUserAuthentication

    from django_problems.authentication import JWTAuthentication

    def request() -> Request:
        now, plain = int(time.time()), HttpRequest()
        claims = {"token_type": "access", "exp": now + 3600, "iat": now, "jti": uuid4().hex}
        claims |= {"user_id": "7", "iss": ISSUER, "aud": AUDIENCE, "scope": "read write"}
        plain.META["HTTP_AUTHORIZATION"] = f"Bearer {jwt.encode(claims, private, algorithm)}"
        plain.method = "GET"
        # With a view, because ours looks there for `max_auth_age`.
        return Request(plain, parser_context={"view": APIView()})

    def authenticating(cls: type, requests: Iterator[Request]) -> Callable[[], object]:
        return lambda: cls().authenticate(next(requests))[0]

    fresh = [request() for _ in range(ROUNDS * CALLS + 1)]
    contenders = {
        "simplejwt": authenticating(JWTStatelessUserAuthentication, iter(fresh)),
        "ours, first time": authenticating(JWTAuthentication, iter(fresh)),
        "ours, repeated": authenticating(JWTAuthentication, repeat(request())),
    }
    print(f"\n{algorithm}, issuers: {issuers}, PyJWT {jwt.__version__}")
    for name, result in compare(contenders, ROUNDS, CALLS).items():
        print(f"  {name:30} {result.seconds * 1e6:6.1f} µs  {result}")


if __name__ == "__main__":
    if sys.argv[1:]:
        main(sys.argv[1], int(sys.argv[2]))
    else:
        # simplejwt reads its algorithm once in a process.
        for each in product(("HS256", "RS256"), ("1", "3")):
            subprocess.run([sys.executable, "-m", "benchmarks.tokens", *each], check=True)
