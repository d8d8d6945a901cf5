"""What a request's Accept header asks for."""

from functools import lru_cache
from typing import Literal, NamedTuple

from django.http.request import MediaType

PROBLEM_JSON = "application/problem+json"
PROBLEM_XML = "application/problem+xml"

# What a client that asks for a kind of problem would like for a success.
_FOR_SUCCESSES = {PROBLEM_JSON: "application/json", PROBLEM_XML: "application/xml"}
_XHTML = "application/xhtml+xml"
_LONGEST_HEADER = 1024


class Accept(NamedTuple):
    # Which of the two is asked for by name, and first. `*/*` is no preference.
    prefers: Literal["json", "html"] | None = None
    names_problem_json: bool = False
    # Whether XML is at the top: as `problem+xml`, alone, or level with JSON or HTML.
    xml: Literal["problem", "alone", "level"] | None = None
    # The header that DRF must see, if the client has asked for successes only by way of problems.
    widened: str | None = None


class _Range(NamedTuple):
    name: str
    quality: float
    # As they were written, without `q`. One of them may be the API's version.
    parameters: str


def is_json(media_type: str) -> bool:
    return media_type.endswith(("/json", "+json"))


def is_xml(media_type: str) -> bool:
    is_data = media_type.startswith(("application/", "text/")) and media_type != _XHTML
    return is_data and media_type.endswith(("/xml", "+xml"))


def read_accept(header: str) -> Accept:
    return _read(header[:_LONGEST_HEADER])


# Not get_preferred_type(): it cannot tell a name from a wildcard, and parses on every request.
@lru_cache(128)
def _read(header: str) -> Accept:
    try:
        ranges = [_range(token) for token in header.split(",")]
    except (LookupError, ValueError):
        return Accept()
    ranked = sorted((each for each in ranges if each.quality > 0), key=lambda each: -each.quality)
    return Accept(
        prefers=_preference(ranked),
        names_problem_json=any(each.name == PROBLEM_JSON for each in ranked),
        xml=_rank_of_xml(ranked),
        widened=_widened(header, ranges),
    )


def _range(token: str) -> _Range:
    parsed = MediaType(token.lower())
    kept = (each for each in token.split(";")[1:] if each.split("=")[0].strip().lower() != "q")
    name = f"{parsed.main_type}/{parsed.sub_type}"
    return _Range(name, parsed.quality, "".join(f";{each}" for each in kept))


def _preference(ranked: list[_Range]) -> Literal["json", "html"] | None:
    wildcard = max((each.quality for each in ranked if each.name.startswith("*/")), default=0)
    for each in ranked:
        if is_json(each.name):
            return "json"
        if each.name == "text/html":
            return "html" if each.quality >= wildcard else None
    return None


def _rank_of_xml(ranked: list[_Range]) -> Literal["problem", "alone", "level"] | None:
    def is_rival(name: str) -> bool:
        return is_json(name) or name in ("text/html", _XHTML, "*/*")

    known = [each for each in ranked if is_xml(each.name) or is_rival(each.name)]
    top = [each.name for each in known if each.quality == known[0].quality]
    # To name a type of problem is to say how errors are wanted, whatever the successes are.
    if named := next((name for name in top if name in _FOR_SUCCESSES), None):
        return "problem" if named == PROBLEM_XML else None
    if not any(map(is_xml, top)):
        return None
    if any(is_rival(name) and name != "*/*" for name in top):
        return "level"
    return "problem" if any(each.name == PROBLEM_XML for each in known) else "alone"


def _widened(header: str, ranges: list[_Range]) -> str | None:
    others = [each for each in ranges if each.name not in _FOR_SUCCESSES]
    if not others:
        plain = [_FOR_SUCCESSES[each.name] + each.parameters for each in ranges]
        return ", ".join([header, *plain, "*/*" + ranges[0].parameters])
    # DRF reads the version from the range that it picks, which is never the problem's.
    given = next((each.parameters for each in ranges if each.parameters and each.quality), "")
    if not given or any(each.parameters for each in others):
        return None
    pairs = zip(header.split(","), ranges, strict=True)
    return ",".join(token if each.parameters else token + given for token, each in pairs)
