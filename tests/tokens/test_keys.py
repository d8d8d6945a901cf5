import textwrap
from datetime import datetime

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from tests.support.checks import findings
from tests.support.tokens import SECRET, forge, make, pem, private_key

KEY = private_key()
PEM = pem(KEY)
JWKS = {"KEY": None, "ALGORITHMS": ["RS256"], "ISSUER": "a", "AUDIENCE": "b"}


def certificate(key):
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "issuer")])
    builder = x509.CertificateBuilder(
        name, name, key.public_key(), 1, datetime(2020, 1, 1), datetime(2040, 1, 1)
    )
    return builder.sign(key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM).decode()


@pytest.mark.parametrize(
    "algorithm", ["HS256", "HS384", "HS512", "RS256", "RS512", "PS256", "PS384", "ES256", "ES384", "ES512", "EdDSA"]
)  # fmt: skip
def test_algorithms(verdict, jwt_settings, algorithm):
    hmac = algorithm.startswith("HS")
    key, stranger = (
        (SECRET, SECRET[::-1]) if hmac else (private_key(algorithm), private_key(algorithm, "b"))
    )
    jwt_settings(KEY=key if hmac else pem(key), ALGORITHMS=[algorithm])
    assert [verdict(make(each, algorithm)) for each in (key, stranger)] == ["ok", "invalid_token"]


def test_rotation(verdict, jwt_settings):
    old, new = make(KEY, "RS256"), make(private_key("RS256", "b"), "RS256")
    jwt_settings(KEY=[pem(private_key("RS256", "b")), PEM, SECRET], ALGORITHMS=["RS256", "HS256"])
    assert [verdict(old), verdict(new), verdict(make())] == ["ok"] * 3
    jwt_settings(KEY=[pem(private_key("RS256", "b"))], ALGORITHMS=["RS256"])
    assert [verdict(old), verdict(new)] == ["invalid_token", "ok"]


PASTED = {
    "CRLF": PEM.replace("\n", "\r\n"),
    "BOM": "\ufeff" + PEM,
    "indented": "\n" + textwrap.indent(PEM, "    "),
    "literal backslash n": PEM.replace("\n", "\\n"),
    "quoted, literal CRLF": '"' + PEM.replace("\n", "\\r\\n") + '"',
    "one line": PEM.replace("\n", " "),
    "bytes": PEM.encode("utf-8-sig"),
    "UTF-16": PEM.encode("utf-16"),
    "without its first and last line": "".join(PEM.splitlines()[1:-1]),
    "PKCS 1": KEY.public_key().public_bytes(
        serialization.Encoding.PEM, serialization.PublicFormat.PKCS1
    ),
    "certificate chain": certificate(KEY) + certificate(private_key("RS256", "b")),
}


@pytest.mark.parametrize("kind", PASTED)
def test_a_pem_as_people_paste_it(verdict, jwt_settings, kind):
    jwt_settings(KEY=PASTED[kind], ALGORITHMS=["RS256", "HS256"])
    assert verdict(make(KEY, "RS256")) == "ok"
    assert verdict(make(private_key("RS256", "b"), "RS256")) == "invalid_token"
    # A public key is public, so it must never work as an HMAC secret.
    assert verdict(forge({"alg": "HS256"}, secret=str(PASTED[kind]))) == "invalid_token"


PRIVATE = KEY.private_bytes(
    serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
)


@pytest.mark.parametrize(
    ("values", "text"),
    [
        ({"ALGORITHMS": ["HS256", "None"]}, "must not list 'None'"),
        ({"ALGORITHMS": ["hs256"]}, "Did you mean 'HS256'?"),
        ({"ALGORITHMS": "HS256"}, "must be a list of strings"),
        ({"ALGORITHMS": []}, "needs ALGORITHMS"),
        ({"KEY": None}, "needs a KEY or a JWKS_URL"),
        ({"KEY": "marker"}, "a secret of 6 bytes, and HS256 needs at least 32"),
        ({"KEY": "marker" * 6, "ALGORITHMS": ["HS256", "HS512"]}, "HS512 needs at least 64"),
        ({"KEY": {"marker"}}, "not this set"),
        (
            {"KEY": [SECRET, PEM]},
            "['KEY'][1] is a key of the kind RSA, which fits none of ['HS256']",
        ),
        ({"KEY": pem(private_key("ES384")), "ALGORITHMS": ["ES256"]}, "secp384r1, which fits none"),
        ({"KEY": PRIVATE, "ALGORITHMS": ["RS256"]}, "is a private key"),
        ({"KEY": PEM[:200], "ALGORITHMS": ["RS256", "HS256"]}, "cannot be read"),
        ({"KEY": PEM + PEM, "ALGORITHMS": ["RS256"]}, "Give them as a list"),
        ({"KEY": pem(rsa.generate_private_key(65537, 1024)), "ALGORITHMS": ["RS256"]}, "1024 bits"),
        (
            {**JWKS, "JWKS_URL": "https://id.example/keys", "AUDIENCE": None},
            "needs ISSUER and AUDIENCE",
        ),
        ({**JWKS, "JWKS_URL": "http://id.example/keys"}, "must be an https URL"),
        ({**JWKS, "JWKS_URL": "file:///keys.json"}, "must be an https URL"),
        ({"ISSUR": "a"}, "Did you mean 'ISSUER'?"),
        ({"REVOCATION_CACHE": "missing"}, "must be an alias in CACHES"),
        ({"USER_LOADER": "no.such"}, "cannot look up users: No module named 'no'"),
        ({"USER_LOADER": None, "USER_ID_FIELD": "uid"}, "User has no field named 'uid'"),
    ],
)
def test_check_rejects(jwt_settings, values, text):
    jwt_settings(**values)
    [finding] = findings()
    assert finding.startswith("E01")
    assert text in finding
    assert "marker" not in finding


def test_check_accepts_a_jwks_without_fetching_it(jwt_settings):
    jwt_settings(**JWKS, JWKS_URL="http://[::1]:1/keys")
    assert findings() == []


def test_check_warns_of_sessions_listed_first(settings):
    classes = [
        "rest_framework.authentication.SessionAuthentication",
        "django_problems.authentication.JWTAuthentication",
    ]
    settings.REST_FRAMEWORK = {**settings.REST_FRAMEWORK, "DEFAULT_AUTHENTICATION_CLASSES": classes}
    assert [finding[:4] for finding in findings()] == ["W010"]


def test_check_doubts_the_revocation_cache(settings, jwt_settings):
    jwt_settings(REVOCATION_CACHE="default")
    assert "W011" in [finding[:4] for finding in findings(deploy=True)]
    settings.CACHES = {"default": {"BACKEND": "django.core.cache.backends.dummy.DummyCache"}}
    assert [finding[:4] for finding in findings()] == ["E012"]
