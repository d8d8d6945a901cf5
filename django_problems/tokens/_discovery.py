"""Where an issuer keeps its keys, by OpenID Connect Discovery or else by RFC 8414."""

from typing import Any
from urllib.parse import urlsplit

from django_problems.tokens import _download


def discover_jwks_url(issuer: str) -> str:
    """Return the URL of the issuer's key set, or raise a ValueError that says why not."""
    url, metadata = _download_metadata(issuer)
    # RFC 8414, section 3.3: or else one tenant of a host could speak for another.
    named = metadata.get("issuer")
    if named != issuer:
        raise ValueError(f"{url} is about the issuer {named!r:.200}, which is not exactly ours")
    uri = metadata.get("jwks_uri")
    if not (_download.is_safe_url(uri) and str(uri).isprintable()):
        raise ValueError(f"{url} has the jwks_uri {uri!r:.200}, and not {_download.SAFE_URL}")
    return str(uri)


def _download_metadata(issuer: str) -> tuple[str, dict[str, Any]]:
    """Return the URL at which the issuer's metadata was found, and the metadata."""
    parts = urlsplit(issuer)
    origin = f"{parts.scheme}://{parts.netloc}"
    path = parts.path.rstrip("/")
    errors = []
    # One goes after the issuer's path, and the other before it.
    for url in (
        f"{origin}{path}/.well-known/openid-configuration",
        f"{origin}/.well-known/oauth-authorization-server{path}",
    ):
        try:
            return url, _download.download(url)
        except Exception as exc:
            errors.append(f"{url}: {exc}")
    raise ValueError("; ".join(errors))
