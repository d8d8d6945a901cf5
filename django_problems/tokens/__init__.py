"""Verifying and revoking JSON Web Tokens. Issuing them is someone else's job."""

from django_problems.tokens import _revocation
from django_problems.tokens._claims import Claims
from django_problems.tokens._issuers import read_issuers
from django_problems.tokens._policy import check_time
from django_problems.tokens._signature import authentic_claims
from django_problems.tokens._users import StatelessUser, id_field, user_for

__all__ = ["Claims", "revoke", "revoke_subject", "verify"]


def verify(token: str) -> Claims:
    """Return the claims of a good access token, or raise the problem that says why it is not.

    This looks at the token alone. `JWTAuthentication` goes on to its user and its login's age.
    """
    claims = authentic_claims(token)
    conf = claims._conf
    check_time(claims._payload, conf)
    if conf.REVOCATION_CACHE is not None:
        _revocation.check(claims)
    return claims


def revoke(token: str | Claims) -> None:
    """Refuse this token, given as text or as `request.auth`, until it expires."""
    claims = token if isinstance(token, Claims) else authentic_claims(token)
    _revocation.revoke_token(claims)


def revoke_subject(subject: object, issuer: str | None = None) -> None:
    """Refuse every token that has been issued to this subject so far, by one issuer or by any."""
    _revocation.revoke_subject(subject, issuer)
