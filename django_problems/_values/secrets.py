"""Which names look as if their values were secret."""

import re

from django_problems._values.text import snake_case

MASK = "***"

# Short words count only whole, so that `keyword`, `author` and `shipping` stay visible.
_SECRET = re.compile(
    r"passw|passphrase|passcode|secret|token|credential|signature|authoriz|apikey|privatekey"
    r"|accesskey|sessionid|cookie|assertion|verifier|cardnumber|creditcard"
    r"|(?<![a-z])(?:pass|pwd?|keys?|auth|sig|t?otp|mfa|pin|cvv|cvc|card|iban|ssn|jwt|bearer"
    r"|session|csrf|access|refresh)(?![a-z])"
)


def looks_secret(name: object) -> bool:
    return _SECRET.search(snake_case(str(name))) is not None
