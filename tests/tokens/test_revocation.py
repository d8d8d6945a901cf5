import subprocess
import sys
from datetime import UTC, datetime
from uuid import UUID

import jwt
import pytest
from cryptography.hazmat.primitives.asymmetric import ec
from django.contrib.auth.models import AnonymousUser, Group, User
from django.core.cache import cache
from django.core.exceptions import ImproperlyConfigured
from django.utils.functional import SimpleLazyObject

from django_problems.exceptions import InvalidToken, ServiceUnavailable
from django_problems.tokens import revoke, revoke_subject, verify
from tests.support.processes import own_environment
from tests.support.tokens import make, pem, private_key


@pytest.fixture(autouse=True)
def _revocation(jwt_settings):
    jwt_settings(REVOCATION_CACHE="default")


@pytest.mark.parametrize("given", [str, verify], ids=["text", "claims"])
def test_one_token(verdict, given):
    token = make(jti="1", iss="a")
    assert verdict(token) == "ok"
    revoke(given(token))
    others = [make(jti="2", iss="a"), make(jti="1", iss="b")]
    assert [verdict(each) for each in (token, *others)] == ["invalid_token", "ok", "ok"]


def test_it_holds_through_the_leeway(verdict, jwt_settings, clock):
    jwt_settings(REVOCATION_CACHE="default", LEEWAY=100)
    token = make(exp=clock.now + 10)
    revoke(token)
    clock.now += 109
    assert verdict(token) == "invalid_token"


def test_another_spelling_of_the_signature_is_the_same_token(verdict, jwt_settings):
    key = private_key("ES256")
    jwt_settings(KEY=pem(key), ALGORITHMS=["ES256"], REVOCATION_CACHE="default")
    token = make(key, "ES256")
    signed, _, signature = token.rpartition(".")
    raw = jwt.utils.base64url_decode(signature)
    order = ec.SECP256R1.group_order
    twin = f"{signed}.{jwt.utils.base64url_encode(raw[:32] + (order - int.from_bytes(raw[32:])).to_bytes(32)).decode()}"
    assert verdict(twin) == "ok"
    revoke(token)
    assert verdict(twin) == verdict(token + "==") == "invalid_token"


def test_a_subjects_earlier_tokens(verdict, clock):
    revoke_subject(1)
    refused = [make(iat=clock.now - 5), make(iat=int(clock.now), sub=1), make()]
    accepted = [make(iat=clock.now + 0.01), make(iat=clock.now - 5, sub="2")]
    assert [verdict(each) for each in refused + accepted] == ["invalid_token"] * 3 + ["ok"] * 2


@pytest.mark.parametrize("fraction", [0, 0.25, 0.999])
@pytest.mark.parametrize("use_tz", [True, False])
def test_it_returns_the_first_second_of_new_tokens(verdict, clock, settings, fraction, use_tz):
    settings.USE_TZ = use_tz
    clock.now = 1_800_000_000 + fraction
    assert revoke_subject(1) == datetime(2027, 1, 15, 8, 0, 1, tzinfo=UTC)
    assert verdict(make(iat=1_800_000_000)) == "invalid_token"
    assert verdict(make(iat=1_800_000_001)) == "ok"


@pytest.mark.django_db
@pytest.mark.parametrize(("field", "subject"), [("pk", "7"), ("username", "ann")])
@pytest.mark.parametrize("is_lazy", [False, True])
def test_a_user_is_revoked_by_the_field_that_finds_them(
    verdict, jwt_settings, field, subject, is_lazy
):
    jwt_settings(REVOCATION_CACHE="default", USER_LOADER=None, USER_ID_FIELD=field)
    ann = User.objects.create(pk=7, username="ann")
    assert verdict(make(sub=subject)) == "ok"
    revoke_subject(SimpleLazyObject(lambda: ann) if is_lazy else ann)
    assert verdict(make(sub=subject)) == "invalid_token"


def test_mistakes_are_named(jwt_settings):
    for subject in (AnonymousUser(), Group(pk=1), None, True):
        with pytest.raises(TypeError, match=f"takes a user, .* not a {type(subject).__name__}"):
            revoke_subject(subject)
    with pytest.raises(ValueError, match="not saved yet"):
        revoke_subject(User())
    jwt_settings(REVOCATION_CACHE="default", USER_ID_FIELD="sso_id")
    with pytest.raises(ImproperlyConfigured, match="'sso_id', which this user does not have"):
        revoke_subject(User(pk=1))
    with pytest.raises(InvalidToken):
        revoke(make("x" * 32))
    jwt_settings()
    with pytest.raises(ImproperlyConfigured, match="REVOCATION_CACHE"):
        revoke(make(exp=1))


def test_entries_of_format_1_are_honoured(verdict):
    # What a release has stored in users' caches.
    prefix = "django_problems:revoked:1"
    cache.set(f"{prefix}:token:3554d2b8a1e34099053865de8576d1460b807430ec8c6b85315c9607ba93d308", 1)
    cache.set(f"{prefix}:token:4de26dd2385e95da8a1139b8eaa889cffc09ebb71cd61aa7e14f602f70264750", 1)
    cache.set(
        f"{prefix}:subject:49915e0d7d4b402e3017d010bc1c0e83cac6c797d6c16e66340fe3268693a6a1",
        1700000000.5,
    )
    tokens = [make(iss="a", jti="b"), make(exp=4102444800), make(sub="ann", iat=1700000000)]
    assert [verdict(each) for each in tokens] == ["invalid_token"] * 3


def test_across_two_processes_on_redis(verdict, jwt_settings, use_redis, redis_url, settings):
    use_redis(redis_url)
    jwt_settings(REVOCATION_CACHE="redis")
    tokens = [make(jti="elsewhere"), make(sub="elsewhere"), make(jti="kept")]
    assert [verdict(each) for each in tokens] == ["ok"] * 3
    program = f"""
from django.conf import settings
settings.configure(CACHES={settings.CACHES}, DJANGO_PROBLEMS={settings.DJANGO_PROBLEMS})
from django_problems import tokens
tokens.revoke({tokens[0]!r})
tokens.revoke_subject("elsewhere")
"""
    subprocess.run([sys.executable, "-c", program], env=own_environment(), check=True)
    assert [verdict(each) for each in tokens] == ["invalid_token", "invalid_token", "ok"]


def test_no_one_gets_in_while_the_store_is_down(present, jwt_settings, use_redis, caplog):
    use_redis()
    jwt_settings(REVOCATION_CACHE="redis")
    response = present(make())
    assert (response.status_code, response["Retry-After"]) == (503, "5")
    assert "ConnectionError" in caplog.text
    with pytest.raises(ServiceUnavailable):
        revoke(make())


@pytest.mark.parametrize("spelling", ["AB" * 16, "abababab-abab-abab-abab-abababababab", "ab" * 16])
def test_any_spelling_of_a_uuid_is_one_subject(verdict, spelling):
    revoke_subject(UUID("ab" * 16))
    assert [verdict(make(sub=each)) for each in (spelling, "cd" * 16)] == ["invalid_token", "ok"]
