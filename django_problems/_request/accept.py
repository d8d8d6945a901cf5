"""What a request's Accept header asks for."""

from functools import lru_cache
from typing import Literal, NamedTuple

from django.http.request import MediaType

from django_problems.formats import PROBLEM_JSON

PROBLEM_XML = "application/problem+xml"

# What a client that asks for a kind of problem would like for a success.
_FOR_SUCCESSES = {PROBLEM_JSON: "application/json", PROBLEM_XML: "application/xml"}
_XHTML = "application/xhtml+xml"
_LONGEST_HEADER = 1024

# How XML ranks: asked for as `problem+xml`, alone at the top, or tied with JSON or HTML.
XMLRank = Literal["problem", "alone", "tied"]


class Accept(NamedTuple):
    # Which of the two is asked for by name, and first. `*/*` is no preference.
    prefers: Literal["json", "html"] | None = None
    names_problem_json: bool = False
    # None if XML is not at the top.
    xml: XMLRank | None = None
    # The header that DRF must see, if the client's own would get a 406 or lose the API's version.
    header_for_drf: str | None = None


class _MediaRange(NamedTuple):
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
    return _parse_header(header[:_LONGEST_HEADER])


# Not get_preferred_type(): it cannot tell a name from a wildcard, and parses on every request.
@lru_cache(128)
def _parse_header(header: str) -> Accept:
    try:
        ranges = [_parse_range(token) for token in header.split(",")]
    except (LookupError, ValueError):
        return Accept()
    acceptable = [media_range for media_range in ranges if media_range.quality > 0]
    ranked = sorted(acceptable, key=lambda media_range: media_range.quality, reverse=True)
    return Accept(
        prefers=_preference(ranked),
        names_problem_json=any(media_range.name == PROBLEM_JSON for media_range in ranked),
        xml=_rank_of_xml(ranked),
        header_for_drf=_header_for_drf(header, ranges),
    )


def _parse_range(token: str) -> _MediaRange:
    media_type = MediaType(token.lower())
    parameters = ""
    for parameter in token.split(";")[1:]:
        if parameter.partition("=")[0].strip().lower() != "q":
            parameters += f";{parameter}"
    name = f"{media_type.main_type}/{media_type.sub_type}"
    return _MediaRange(name, media_type.quality, parameters)


def _preference(ranked: list[_MediaRange]) -> Literal["json", "html"] | None:
    wildcards = [media_range.quality for media_range in ranked if media_range.name.startswith("*/")]
    for media_range in ranked:
        if is_json(media_range.name):
            return "json"
        if media_range.name == "text/html":
            return "html" if media_range.quality >= max(wildcards, default=0) else None
    return None


def _rank_of_xml(ranked: list[_MediaRange]) -> XMLRank | None:
    known = [
        media_range
        for media_range in ranked
        if is_xml(media_range.name)
        or _is_json_or_html(media_range.name)
        or media_range.name == "*/*"
    ]
    top = [media_range.name for media_range in known if media_range.quality == known[0].quality]
    # To name a type of problem is to say how errors are wanted, whatever the successes are.
    for name in top:
        if name == PROBLEM_XML:
            return "problem"
        if name == PROBLEM_JSON:
            return None
    if not any(is_xml(name) for name in top):
        return None
    if any(_is_json_or_html(name) for name in top):
        return "tied"
    if any(media_range.name == PROBLEM_XML for media_range in known):
        return "problem"
    return "alone"


def _is_json_or_html(name: str) -> bool:
    return is_json(name) or name in ("text/html", _XHTML)


def _header_for_drf(header: str, ranges: list[_MediaRange]) -> str | None:
    for_successes = [each for each in ranges if each.name not in _FOR_SUCCESSES]
    if not for_successes:  # The client has named only problems.
        plain_types = [_FOR_SUCCESSES[each.name] + each.parameters for each in ranges]
        return ", ".join([header, *plain_types, "*/*" + ranges[0].parameters])

    # DRF reads the version from the range that it picks, which is never the problem's.
    given = [each.parameters for each in ranges if each.parameters and each.quality]
    if not given or any(each.parameters for each in for_successes):
        return None
    tokens = []
    for token, media_range in zip(header.split(","), ranges, strict=True):
        tokens.append(token if media_range.parameters else token + given[0])
    return ",".join(tokens)
