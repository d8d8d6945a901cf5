"""Which entry of the `JWT` setting a token falls under. A wrong setting lets no one in."""

from collections.abc import Mapping
from typing import NamedTuple

from django.core.exceptions import ImproperlyConfigured

from django_problems._conf import cached, read_settings
from django_problems.tokens._conf import JWTSettings, read_entry

NAME = "DJANGO_PROBLEMS['JWT']"


class Issuers(NamedTuple):
    # By the name that messages call it.
    entries: Mapping[str, JWTSettings]
    by_iss: Mapping[str | None, JWTSettings]
    # A single dict takes all tokens alike. A list keeps its issuers' users apart.
    are_apart: bool
    first: JWTSettings

    def entry_for(self, iss: str | None) -> JWTSettings:
        """The entry for claims that have been verified, or that a test has made up."""
        return self.by_iss.get(iss, self.first)


@cached()
def issuers() -> Issuers:
    found, faults = read_issuers()
    if faults:
        raise ImproperlyConfigured(" ".join(faults))
    return found


@cached("CACHES")
def read_issuers() -> tuple[Issuers, list[str]]:
    given = read_settings()[0].get("JWT") or {}
    are_apart = not isinstance(given, Mapping)
    named = {f"{NAME}[{n}]": each for n, each in enumerate(given)} if are_apart else {NAME: given}
    entries: dict[str, JWTSettings] = {}
    owners: dict[str | None, str] = {}
    faults = []
    for name, values in named.items():
        entries[name], own_faults = read_entry(name, values)
        faults += own_faults
        claimed: list[str | None] = [*entries[name].ISSUER]
        for iss in () if own_faults else claimed or [None]:
            if owners.setdefault(iss, name) != name:
                tokens = "tokens without `iss`" if iss is None else f"issuer {iss!r}"
                faults.append(f"{owners[iss]} and {name} both claim the {tokens}. Only one can.")
    by_iss = {iss: entries[name] for iss, name in owners.items()}
    return Issuers(entries, by_iss, are_apart, next(iter(entries.values()))), faults
