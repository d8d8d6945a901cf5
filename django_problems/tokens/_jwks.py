"""An issuer's key set, kept so that requests outlive the issuer's bad days."""

import json
import math
from collections.abc import Mapping, Sequence
from threading import Lock, Thread
from time import monotonic
from typing import NamedTuple

from django_problems._conf import logger
from django_problems.exceptions import ServiceUnavailable
from django_problems.tokens import _discovery, _download
from django_problems.tokens._keys import Key, parse_jwk

REFRESH_AFTER = 300
KEEP_FOR = 24 * 3600
PAUSE = 30


class _Fetched(NamedTuple):
    by_jwk: Mapping[str, Key] = {}
    at: float = -math.inf


class KeySet:
    """Fetches run in a thread, one at a time. Only a request that has no key waits for one."""

    def __init__(self, url: str | None, issuer: str, algorithms: Sequence[str]) -> None:
        self._url = url
        self._issuer = issuer
        self._name = f"at {url}" if url else f"of {issuer}"
        self._algorithms = algorithms
        self._lock = Lock()
        self._fetched = _Fetched()
        self._thread: Thread | None = None
        self._failing = False
        self._paused_until = -math.inf

    def holds(self, key: Key) -> bool:
        return key in self._current()

    def find(self, kid: str | None, algorithm: str) -> list[Key]:
        """The keys that may have signed such a token. Raises the 503 if there is no telling."""
        if found := self._matching(kid, algorithm):
            return found
        # The issuer is known to be down, so do not let strangers' tokens tie up workers.
        patient = not (self._failing and self._current())
        if (thread := self._start_fetch()) and patient:
            thread.join(_download.TIMEOUT)
        if found := self._matching(kid, algorithm):
            return found
        if thread:
            self._pause()
        if self._failing or not self._current() or (thread and thread.is_alive()):
            raise ServiceUnavailable(retry_after=max(1, self._paused_until - monotonic()))
        return []

    def _matching(self, kid: str | None, algorithm: str) -> list[Key]:
        fitting = [key for key in self._current() if algorithm in key.algorithms]
        if kid is None:
            return fitting if len(fitting) == 1 else []
        return [key for key in fitting if key.kid == kid]

    def _current(self) -> Sequence[Key]:
        fetched = self._fetched
        age = monotonic() - fetched.at
        if age > KEEP_FOR:
            return ()
        if age > REFRESH_AFTER:
            self._start_fetch()
        return tuple(fetched.by_jwk.values())

    def _start_fetch(self) -> Thread | None:
        """The fetch that is under way, which this starts unless it is too soon."""
        with self._lock:
            if self._thread and self._thread.is_alive():
                return self._thread
            if monotonic() < self._paused_until:
                return None
            # The very first fetch does not count: a key that is new right after it is picked up.
            if self._thread:
                self._pause()
            self._thread = Thread(target=self._fetch, name="django-problems JWKS", daemon=True)
            try:
                self._thread.start()
            except RuntimeError as exc:  # The process has run out of threads.
                self._give_up(exc)
                return None
            return self._thread

    def _pause(self) -> None:
        if monotonic() >= self._paused_until:
            self._paused_until = monotonic() + PAUSE

    def _fetch(self) -> None:
        try:
            # Discovered anew each time, because it may have moved.
            url = self._url or _discovery.jwks_uri(self._issuer)
            self._fetched = _Fetched(self._parse(_download.download(url)), monotonic())
        except Exception as exc:
            self._give_up(exc)
        else:
            self._failing = False

    def _give_up(self, exc: Exception) -> None:
        self._failing = True
        self._pause()
        logger.error("The JWKS %s could not be fetched: %s", self._name, exc)

    def _parse(self, body: bytes) -> dict[str, Key]:
        try:
            jwks = json.loads(body)["keys"]
        except (KeyError, RecursionError, TypeError, ValueError):
            jwks = None
        if not isinstance(jwks, list):
            raise ValueError("the body is not a JSON Web Key Set")
        keys = {}
        for number, jwk in enumerate(jwks):
            text = json.dumps(jwk, sort_keys=True)
            try:
                # An unchanged key stays the same object, so its verified tokens stay verified.
                if key := self._fetched.by_jwk.get(text) or parse_jwk(jwk, self._algorithms):
                    keys[text] = key
            except Exception:
                logger.warning("Key %d of the JWKS %s is not usable.", number, self._name)
        if not keys:
            logger.error("The JWKS %s has no key for %s.", self._name, list(self._algorithms))
        return keys
