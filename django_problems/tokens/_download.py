"""One HTTP GET, bounded in time and size."""

import ipaddress
import socket
import time
from contextlib import suppress
from http.client import HTTPConnection, HTTPResponse
from threading import Timer
from typing import Any
from urllib.parse import urlsplit
from urllib.request import HTTPHandler, HTTPSHandler, OpenerDirector, ProxyHandler, Request

SAFE_URL = "an https URL, or an http one on loopback"
TIMEOUT = 5.0
MAX_BYTES = 1024 * 1024

_HEADERS = {
    "Accept": "application/jwk-set+json, application/json",
    # Some firewalls refuse Python's own.
    "User-Agent": "django-problems",
}


def is_safe_url(value: object) -> bool:
    try:
        url = urlsplit(value if isinstance(value, str) else "")
        if url.scheme == "http":
            host = url.hostname or ""
            return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
    return url.scheme == "https" and bool(url.hostname)


def download(url: str) -> bytes:
    deadline = time.monotonic() + TIMEOUT
    # No redirect handler: the settings have vouched for this URL only.
    opener = OpenerDirector()
    opener.add_handler(_Handler())
    if url.lower().startswith("https:"):
        opener.add_handler(ProxyHandler())
    with opener.open(Request(url, headers=_HEADERS), timeout=TIMEOUT) as response:
        if response.status != 200:
            raise OSError(f"the status is {response.status}")
        body = bytearray()
        while chunk := response.read1(65536):
            body += chunk
            if len(body) > MAX_BYTES:
                raise OSError(f"the body is longer than {MAX_BYTES} bytes")
            if time.monotonic() > deadline:
                raise TimeoutError(f"the body took longer than {TIMEOUT} seconds")
    return bytes(body)


class _Handler(HTTPHandler, HTTPSHandler):
    """A socket's timeout is for each read, so a server that drips its headers never meets it."""

    def do_open(self, http_class: Any, req: Request, **kwargs: Any) -> HTTPResponse:
        connections: list[HTTPConnection] = []

        def connect(*args: Any, **options: Any) -> HTTPConnection:
            connections.append(http_class(*args, **options))
            return connections[0]

        def hang_up() -> None:
            with suppress(AttributeError, IndexError, OSError):
                connections[0].sock.shutdown(socket.SHUT_RDWR)

        timer = Timer(TIMEOUT, hang_up)
        timer.daemon = True
        timer.start()
        try:
            return super().do_open(connect, req, **kwargs)
        finally:
            timer.cancel()
