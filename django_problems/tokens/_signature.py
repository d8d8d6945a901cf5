"""From a token's text to claims that its issuer really signed."""

import json
from base64 import urlsafe_b64decode
from collections.abc import Iterator
from functools import lru_cache
from threading import Lock
from typing import Any

import jwt
from django.utils.translation import gettext_lazy as _

from django_problems._conf import cached
from django_problems.exceptions import InvalidToken
from django_problems.tokens._claims import Claims
from django_problems.tokens._conf import JWTSettings
from django_problems.tokens._issuers import issuers
from django_problems.tokens._jwks import KeySet
from django_problems.tokens._keys import Key
from django_problems.tokens._policy import WRONG_ISSUER, access_payload

MAX_LENGTH = 16 * 1024

_MALFORMED = _("The access token is malformed.")
_BADLY_SIGNED = _("The access token is not signed with a trusted key.")

_jws = jwt.PyJWS()
_lock = Lock()


def authentic_claims(token: object) -> Claims:
    """The claims of a well-signed access token for this service, whether expired or not."""
    issuers()  # A wrong setting is to show, whatever the token is.
    if not isinstance(token, str) or len(token) > MAX_LENGTH or not token.isascii():
        raise InvalidToken(_MALFORMED)
    claims, key, key_set = _remembered(token)
    if key_set is None or key_set.holds(key):
        return claims
    return _decode(token)[0]


def _decode(token: str) -> tuple[Claims, Key, KeySet | None]:
    # Always `from None`: PyJWT's messages quote the token, and tracebacks end up in logs.
    try:
        algorithm, kid, media_type = _header(token.partition(".")[0])
    except Exception:
        raise InvalidToken(_MALFORMED) from None
    known = issuers()
    conf, iss, peeked, payload = known.first, "", None, None
    if known.are_apart or conf.discovers:
        peeked, payload = _peek(token)
        conf, iss = _entry(payload), payload.get("iss", "")
    for key, key_set in _candidates(conf, iss, algorithm, kid):
        try:
            if (signed := _jws.decode(token, key.material, [algorithm])) != peeked:
                payload = json.loads(signed)
        except jwt.InvalidSignatureError:
            continue
        except Exception:
            raise InvalidToken(_MALFORMED) from None
        claims = Claims(access_payload(payload, media_type, conf), token.rpartition(".")[0])
        return claims, key, key_set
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
    media_type = media_type.partition(";")[0].strip().lower().removeprefix("application/")
    return algorithm, header.get("kid"), media_type


def _peek(token: str) -> tuple[bytes, Any]:
    """The payload before anything is verified, as bytes and parsed."""
    try:
        raw = urlsafe_b64decode(token.split(".")[1] + "==")
        return raw, {**json.loads(raw.decode())}
    except Exception:
        raise InvalidToken(_MALFORMED) from None


def _entry(payload: dict[str, Any]) -> JWTSettings:
    iss = payload.get("iss")
    is_usable = isinstance(iss, str) or "iss" not in payload
    if not is_usable or (conf := issuers().by_iss.get(iss)) is None:
        raise InvalidToken(WRONG_ISSUER)
    return conf


def _candidates(
    conf: JWTSettings, iss: str, algorithm: str, kid: str | None
) -> Iterator[tuple[Key, KeySet | None]]:
    yield from ((key, None) for key in conf.KEY if algorithm in key.algorithms)
    is_public = algorithm in conf.ALGORITHMS and not algorithm.startswith("HS")
    if is_public and (conf.JWKS_URL or conf.discovers):
        # Threads that start together must not each make a set, and each fetch it.
        with _lock:
            key_set = _key_set(conf, "" if conf.JWKS_URL else iss)
        yield from ((key, key_set) for key in key_set.find(kid, algorithm))


@cached(size=None)
def _key_set(conf: JWTSettings, iss: str) -> KeySet:
    return KeySet(conf.JWKS_URL, iss, conf.ALGORITHMS)
