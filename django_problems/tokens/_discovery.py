"""Where an issuer keeps its keys, by OpenID Connect Discovery or else by RFC 8414."""

import json
from typing import Any
from urllib.parse import urlsplit

from django_problems.tokens import _download


def jwks_uri(issuer: str) -> str:
    """Raises a ValueError that says why, if the issuer does not tell."""
    url, metadata = _metadata(issuer)
    # RFC 8414, section 3.3: or else one tenant of a host could speak for another.
    if (named := metadata.get("issuer")) != issuer:
        raise ValueError(f"{url} is about the issuer {named!r:.200}, which is not exactly ours")
    uri = metadata.get("jwks_uri")
    if not (_download.is_safe_url(uri) and str(uri).isprintable()):
        raise ValueError(f"{url} has the jwks_uri {uri!r:.200}, and not {_download.SAFE_URL}")
    return str(uri)


def _metadata(issuer: str) -> tuple[str, dict[str, Any]]:
    parts = urlsplit(issuer)
    origin, path = f"{parts.scheme}://{parts.netloc}", parts.path.rstrip("/")
    faults = []
    # One goes after the issuer's path, and the other before it.
    for url in (
        f"{origin}{path}/.well-known/openid-configuration",
        f"{origin}/.well-known/oauth-authorization-server{path}",
    ):
        try:
            return url, _json_object(_download.download(url))
        except Exception as exc:
            faults.append(f"{url}: {exc}")
    raise ValueError("; ".join(faults))


def _json_object(body: bytes) -> dict[str, Any]:
    try:
        found = json.loads(body)
    except (RecursionError, ValueError):
        found = None
    if not isinstance(found, dict):
        raise ValueError("the body is not a JSON object")
    return found
