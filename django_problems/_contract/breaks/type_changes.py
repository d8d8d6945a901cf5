"""Find the changes to the problem types, since a saved export, that can break a client."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from django_problems._base import declared_members
from django_problems._contract.breaks.old_exports import member_with_old_mistakes
from django_problems._contract.breaks.schema_changes import schema_changes
from django_problems._contract.catalog import Entry, catalog_types, describe
from django_problems._request import BUILT_IN, default_format

# The facts of a type that clients branch on, and what a message calls each.
PINNED_FACTS = {
    "type": "URI",
    "status": "status",
    "business_code": "business code",
    "i18n_key": "i18n key",
}


def type_changes(saved: list[Entry], formats: Collection[str] | None) -> Iterator[str]:
    """Yield a sentence about each break, starting with the type's code.

    `formats` names those that were in use. It is None for an export of 1.0 or 1.1.
    """
    current = _current_entries(with_old_mistakes=formats is None)
    not_sent = _not_sent_by_any(formats or ())
    for old in saved:
        # Two plain APIExceptions may share a code, and it is enough that one of them still fits.
        attempts = [list(_entry_changes(old, new, not_sent)) for new in current[old["code"]]]
        for change in min(attempts, key=len, default=["the type was removed"]):
            yield f"{old['code']}: {change}"


def _current_entries(with_old_mistakes: bool) -> dict[str, list[Entry]]:
    """Return today's entries by their code."""
    by_code = defaultdict(list)
    for cls in catalog_types():
        entry = describe(cls, default_format())
        if with_old_mistakes and entry["members"]:
            annotations = declared_members(cls)
            members = {
                name: member_with_old_mistakes(annotations[name]) for name in entry["members"]
            }
            entry = {**entry, "members": members}
        by_code[entry["code"]].append(entry)
    return by_code


def _not_sent_by_any(formats: Collection[str]) -> set[str]:
    """Return the facts that no client can have seen in these formats."""
    if not formats:
        return set()
    # A format of the project's own is taken to send everything.
    left_out = [set(BUILT_IN[name].not_sent if name in BUILT_IN else ()) for name in formats]
    return set.intersection(*left_out)


def _entry_changes(old: Entry, new: Entry, not_sent: set[str]) -> Iterator[str]:
    for key, label in PINNED_FACTS.items():
        # A business code where there was none is an addition.
        if key not in not_sent and old[key] is not None and old[key] != new[key]:
            yield f"its {label} changed from {old[key]!r} to {new[key]!r}"
    if "members" in not_sent:
        return
    for name, old_member in old["members"].items():
        new_member = new["members"].get(name)
        if new_member is None:
            yield f"its member {name!r} was removed"
            continue
        if old_member["required"] and not new_member["required"]:
            yield f"its member {name!r} may now be absent"
        for change in schema_changes(old_member["schema"], new_member["schema"], name):
            yield f"its member {change}"
