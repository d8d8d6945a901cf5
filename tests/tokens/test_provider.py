"""Against oidc-provider, a certified OpenID provider, on loopback."""

import json
import shutil
import time
from contextlib import contextmanager
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit
from uuid import uuid4

import jwt
import pytest
import requests

from django_problems.tokens import _jwks
from tests.support.processes import ROOT, free_port, require, serving
from tests.support.tokens import private_key

pytestmark = pytest.mark.once


class Provider:
    def __init__(self, folder):
        self.keys, self.port = folder / "keys.json", free_port()
        self.issuer = f"http://127.0.0.1:{self.port}/realm"
        self.redirect_uri = f"http://127.0.0.1:{self.port}/done"

    @contextmanager
    def running(self, *names):
        """It signs with the first of these keys, and publishes all."""
        require((ROOT / "node_modules/oidc-provider").exists(), "oidc-provider (npm ci)")
        to_jwk = jwt.algorithms.RSAAlgorithm.to_jwk
        keys = [{**to_jwk(private_key("RS256", n), as_dict=True), "kid": n} for n in names]
        for key in keys:
            del key["key_ops"]
        self.keys.write_text(json.dumps({"keys": keys}))
        script = ROOT / "tests/support/provider.mjs"
        with serving([shutil.which("node"), script, self.port, self.keys], self.port):
            yield

    def tokens(self, headers=None, **form):
        form = form or {"grant_type": "client_credentials", "scope": "read"}
        answer = requests.post(
            f"{self.issuer}/token", form, auth=("web", "secret"), headers=headers
        )
        assert answer.ok, answer.text
        return answer.json()

    def log_in(self):
        shared = {"client_id": "web", "redirect_uri": self.redirect_uri}
        query = {**shared, "response_type": "code", "scope": "openid read", "nonce": "n"}
        with requests.Session() as browser:
            page = browser.get(f"{self.issuer}/auth", params=query)
            page = browser.post(page.url, {"prompt": "login", "login": "ann", "password": "any"})
            page = browser.post(page.url, {"prompt": "consent"})
        [code] = parse_qs(urlsplit(page.url).query)["code"]
        return self.tokens(grant_type="authorization_code", code=code, **shared)

    def proof(self):
        key = private_key("ES256")
        public = jwt.algorithms.ECAlgorithm.to_jwk(key.public_key(), as_dict=True)
        claims = {"htm": "POST", "htu": f"{self.issuer}/token", "jti": uuid4().hex}
        header = {"typ": "dpop+jwt", "jwk": public}
        return jwt.encode({**claims, "iat": int(time.time())}, key, "ES256", header)


@pytest.fixture
def provider(tmp_path, jwt_settings):
    found = Provider(tmp_path)
    values = {"ISSUER": found.issuer, "AUDIENCE": "https://api.example", "ALGORITHMS": ["RS256"]}
    jwt_settings(KEY=None, **values)
    return found


def test_of_its_tokens_only_bearer_access_tokens_pass(provider, present, verdict):
    with provider.running("a"):
        of_ann, bound = provider.log_in(), provider.tokens({"DPoP": provider.proof()})
        assert present(of_ann["access_token"]).json() == {"user": "ann", "scopes": ["read"]}
        assert verdict(of_ann["id_token"]) == "unsupported_auth_mode"
        assert bound["token_type"] == "DPoP"
        assert "bound to a key" in present(bound["access_token"]).json()["detail"]


def test_it_is_stopped_and_comes_back_with_a_new_key(provider, verdict, monkeypatch):
    clock = SimpleNamespace(now=0)
    monkeypatch.setattr(_jwks, "monotonic", lambda: clock.now)
    with provider.running("a"):
        old = provider.tokens()["access_token"]
    assert verdict(old) == "service_unavailable"

    clock.now += 31
    with provider.running("a"):
        assert verdict(old) == "ok"
    assert verdict(old) == "ok"

    clock.now += 31
    with provider.running("b", "a"):
        new = provider.tokens()["access_token"]
        assert (verdict(new), verdict(old)) == ("ok", "ok")

    clock.now += 31
    with provider.running("c", "b"):
        newest = provider.tokens()["access_token"]
        assert [verdict(each) for each in (newest, new, old)] == ["ok", "ok", "invalid_token"]
