import json
import time
from functools import cache

import jwt
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa

SECRET = "s3cret-for-the-tests-" * 4

_CURVES = {"ES256": ec.SECP256R1, "ES384": ec.SECP384R1, "ES512": ec.SECP521R1}


@cache
def private_key(algorithm="RS256", name="a"):
    if algorithm == "EdDSA":
        return ed25519.Ed25519PrivateKey.generate()
    if algorithm in _CURVES:
        return ec.generate_private_key(_CURVES[algorithm]())
    return (
        rsa.generate_private_key(65537, 2048)
        if algorithm == "RS256"
        else private_key("RS256", name)
    )


def pem(key):
    encoding, form = serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo
    return key.public_key().public_bytes(encoding, form).decode()


def make(key=SECRET, algorithm="HS256", headers=None, **claims):
    """A token for subject 1. A claim that is `...` is left out."""
    payload = {"sub": "1", "exp": int(time.time()) + 600, **claims}
    payload = {name: value for name, value in payload.items() if value is not ...}
    return jwt.PyJWS().encode(json.dumps(payload).encode(), key, algorithm, headers)


def forge(header, payload=b'{"sub": "1", "exp": 4000000000}', secret=SECRET):
    """A token with any header at all, and a right HS256 signature."""
    signed = b".".join(map(jwt.utils.base64url_encode, (json.dumps(header).encode(), payload)))
    signature = jwt.get_algorithm_by_name("HS256").sign(signed, secret.encode())
    return (signed + b"." + jwt.utils.base64url_encode(signature)).decode()
