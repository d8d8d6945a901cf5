"""From a token's text to claims that its issuer really signed."""

import json
from collections.abc import Iterator
from functools import lru_cache
from threading import Lock

import jwt
from django.utils.translation import gettext_lazy as _

from django_problems._conf import cached
from django_problems.exceptions import InvalidToken
from django_problems.tokens._claims import Claims, access_claims
from django_problems.tokens._conf import jwt_conf
from django_problems.tokens._jwks import KeySet
from django_problems.tokens._keys import Key

MAX_LENGTH = 16 * 1024

_MALFORMED = _("The access token is malformed.")
_BADLY_SIGNED = _("The access token is not signed with a trusted key.")

_jws = jwt.PyJWS()
_lock = Lock()


def authentic_claims(token: object) -> Claims:
    """The claims of a well-signed access token for this service, whether expired or not."""
    conf = jwt_conf()
    if not isinstance(token, str) or len(token) > MAX_LENGTH or not token.isascii():
        raise InvalidToken(_MALFORMED)
    claims, key = _remembered(token)
    if key in conf.KEY or _key_set().holds(key):
        return claims
    return _decode(token)[0]


def _decode(token: str) -> tuple[Claims, Key]:
    # Always `from None`: PyJWT's messages quote the token, and tracebacks end up in logs.
    try:
        algorithm, kid, media_type = _header(token.partition(".")[0])
    except Exception:
        raise InvalidToken(_MALFORMED) from None
    for key in _candidates(algorithm, kid):
        try:
            payload = json.loads(_jws.decode(token, key.material, [algorithm]))
        except jwt.InvalidSignatureError:
            continue
        except Exception:
            raise InvalidToken(_MALFORMED) from None
        return access_claims(payload, media_type, token.rpartition(".")[0]), key
    raise InvalidToken(_BADLY_SIGNED)


# Only what cannot change for a token is remembered, and only for tokens that were well signed.
_remembered = cached(size=2048)(_decode)


# All of an issuer's tokens share a few headers.
@lru_cache(64)
def _header(segment: str) -> tuple[str, str | None, str]:
    header = jwt.get_unverified_header(f"{segment}..")
    algorithm, media_type = header["alg"], header.get("typ", "JWT")
    # We know no extension, so any `crit` must be refused (RFC 7515, section 4.1.11).
    if not isinstance(algorithm, str) or "crit" in header or "b64" in header:
        raise ValueError
    return algorithm, header.get("kid"), media_type.lower().removeprefix("application/")


def _candidates(algorithm: str, kid: str | None) -> Iterator[Key]:
    conf = jwt_conf()
    yield from (key for key in conf.KEY if algorithm in key.algorithms)
    if conf.JWKS_URL and algorithm in conf.ALGORITHMS and not algorithm.startswith("HS"):
        yield from _key_set().find(kid, algorithm)


def _key_set() -> KeySet:
    # Threads that start together must not each make a set, and each fetch it.
    with _lock:
        return _shared_key_set()


@cached()
def _shared_key_set() -> KeySet:
    return KeySet(jwt_conf().JWKS_URL or "", jwt_conf().ALGORITHMS)
