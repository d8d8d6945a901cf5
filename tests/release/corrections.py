"""The answers that differ from the release's on purpose, because the release's were wrong."""

from typing import NamedTuple


class Correction(NamedTuple):
    # A regular expression for "situation | door | setup".
    cases: str
    reason: str
    # What may differ, of "status", "headers", "body" and "heard".
    parts: str
    # Text that the new answer must hold, in at least one of these cases.
    shows: str


CORRECTIONS = []
