import json
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import jwt
import pytest

from django_problems.exceptions import ProblemException
from django_problems.tokens import _download, _jwks, verify
from tests.support.tokens import SECRET, make, private_key


def jwk(name, algorithm="RS256", **fields):
    public = private_key(algorithm, name).public_key()
    return {
        **jwt.get_algorithm_by_name(algorithm).to_jwk(public, as_dict=True),
        "kid": name,
        **fields,
    }


def token(name, kid=..., algorithm="RS256"):
    kid = name if kid is ... else kid
    return make(private_key(algorithm, name), algorithm, kid and {"kid": kid}, iss="i", aud="a")


def outcome(text):
    try:
        verify(text)
    except ProblemException as exc:
        return exc.default_code
    return "ok"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.headers)
        with suppress(OSError):
            self.server.behave(self)

    def send(self, body, status=200):
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(body)

    def keys(self):
        self.send(json.dumps({"keys": self.server.keys}).encode())

    def hang(self):
        self.server.release.wait(30)
        self.keys()

    def drip(self, start):
        self.wfile.write(start)
        while not self.server.release.wait(0.05):
            self.wfile.write(b" ")

    def log_message(self, *args):
        pass


class Issuer(ThreadingHTTPServer):
    now = 0
    behave = staticmethod(Handler.keys)

    def later(self, seconds):
        self.now += seconds

    def settle(self):
        for thread in threading.enumerate():
            if thread.name == "django-problems JWKS":
                thread.join(20)
                assert not thread.is_alive()

    def stop(self):
        self.release.set()
        self.shutdown()
        self.server_close()


@pytest.fixture
def issuer(jwt_settings, monkeypatch):
    server = Issuer(("127.0.0.1", 0), Handler)
    server.keys, server.requests, server.release = [jwk("a")], [], threading.Event()
    threading.Thread(target=server.serve_forever, args=[0.01]).start()
    url = f"http://127.0.0.1:{server.server_port}/keys"
    algorithms = ["RS256", "ES256", "EdDSA", "HS256"]
    jwt_settings(KEY=None, JWKS_URL=url, ALGORITHMS=algorithms, ISSUER="i", AUDIENCE="a")
    monkeypatch.setattr(_jwks, "monotonic", lambda: server.now)
    yield server
    server.stop()
    server.settle()


def test_requests_that_start_together_share_one_fetch(issuer):
    with ThreadPoolExecutor(16) as pool:
        assert set(pool.map(outcome, [token("a")] * 64)) == {"ok"}
    [request] = issuer.requests
    assert request["User-Agent"] == "django-problems"


def test_a_new_kid_is_picked_up(issuer):
    assert outcome(token("a")) == "ok"
    issuer.keys += [jwk("b", "ES256"), jwk("c", "EdDSA")]
    assert outcome(token("b", algorithm="ES256")) == outcome(token("c", algorithm="EdDSA")) == "ok"


def test_a_flood_of_unknown_kids_causes_one_fetch_in_30_seconds(issuer):
    fetches = []
    for seconds in (0, 29, 1):
        issuer.later(seconds)
        assert {outcome(token("a", f"kid{n}")) for n in range(20)} == {"invalid_token"}
        fetches.append(len(issuer.requests))
    assert fetches == [1, 1, 2]


def test_known_keys_work_in_a_process_that_is_out_of_threads(issuer, monkeypatch, caplog):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    assert outcome(token("a")) == "ok"
    issuer.later(301)
    monkeypatch.setattr(_jwks, "Thread", type("Thread", (threading.Thread,), {"start": refuse}))
    assert outcome(token("a")) == "ok"
    assert "can't start new thread" in caplog.text


def test_known_keys_work_while_a_refresh_hangs(issuer):
    assert outcome(token("a")) == "ok"
    issuer.behave = Handler.hang
    issuer.later(301)
    assert outcome(token("a")) == outcome(token("a")) == "ok"
    # The fetch is still under way, so those two did not wait for it.
    assert "django-problems JWKS" in [thread.name for thread in threading.enumerate()]


def test_known_keys_outlast_an_outage_of_a_day(issuer):
    assert outcome(token("a")) == "ok"
    issuer.stop()
    issuer.later(86_399)
    assert outcome(token("a")) == "ok"
    issuer.settle()
    assert outcome(token("b")) == "service_unavailable"
    issuer.later(2)
    assert outcome(token("a")) == "service_unavailable"


def test_a_withdrawn_key_stops_working_at_the_next_refresh(issuer):
    seen = token("a")
    assert outcome(seen) == "ok"
    issuer.keys = [jwk("b")]
    issuer.later(301)
    outcome(seen)
    issuer.settle()
    assert (outcome(seen), outcome(token("b"))) == ("invalid_token", "ok")


FAULTS = {
    "HTML": lambda handler: handler.send(b"<html>Sign in"),
    "not a key set": lambda handler: handler.send(b'{"keys": 1}'),
    "too deep": lambda handler: handler.send(b"[" * 100_000),
    "too large": lambda handler: handler.send(
        json.dumps({"keys": [jwk("a")], "x": "x" * 2**20}).encode()
    ),
    "500": lambda handler: handler.send(b"", 500),
    "redirect": lambda handler: handler.send(b"", 302),
    "not HTTP": lambda handler: handler.wfile.write(b"hello\r\n"),
    "slow": Handler.hang,
    "dripping headers": lambda handler: handler.drip(b"HTTP/1.0 200 OK\r\nX: "),
    "dripping body": lambda handler: handler.drip(b"HTTP/1.0 200 OK\r\n\r\n"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_with_no_keys_to_be_had_the_answer_is_503(issuer, present, monkeypatch, caplog, fault):
    issuer.behave = FAULTS[fault]
    with monkeypatch.context() as patch:
        patch.setattr(_download, "TIMEOUT", 0.4)
        response = present(token("a"))
        issuer.settle()
    assert (response.status_code, response["Retry-After"]) == (503, "30")
    assert "could not be fetched" in caplog.text
    issuer.behave = Handler.keys
    assert (outcome(token("a")), len(issuer.requests)) == ("service_unavailable", 1)
    issuer.later(30)
    assert outcome(token("a")) == "ok"


def test_unusable_symmetric_and_encryption_keys_are_ignored(issuer):
    secret = {"kty": "oct", "kid": "s", "k": jwt.utils.base64url_encode(SECRET.encode()).decode()}
    broken = ["text", {}, {"kty": "RSA", "n": 1, "e": []}, {"kty": "new"}]
    others = [jwk("b", use="enc"), jwk("c", key_ops=["encrypt"]), jwk("d", alg="RSA-OAEP")]
    issuer.keys = [*broken, secret, *others, jwk("a")]
    assert outcome(token("a")) == outcome(token("a", None)) == "ok"
    assert {outcome(token(name)) for name in "bcd"} == {"invalid_token"}
    assert outcome(make(headers={"kid": "s"}, iss="i", aud="a")) == "invalid_token"


def test_a_token_without_kid_needs_one_key_that_fits(issuer):
    issuer.keys = [jwk("a"), jwk("b"), jwk("c", "ES256")]
    assert outcome(token("c", None, "ES256")) == "ok"
    assert outcome(token("a", None)) == "invalid_token"
