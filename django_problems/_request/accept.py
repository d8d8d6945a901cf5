"""What a request's Accept header asks for."""

from functools import lru_cache

from django.http.request import MediaType

PROBLEM_JSON = "application/problem+json"


def is_json(media_type: str) -> bool:
    return media_type.endswith(("/json", "+json"))


# Not get_preferred_type(): it cannot tell a name from a wildcard, and parses on every request.
@lru_cache(128)
def favourite(header: str) -> str | None:
    """Which of "json" and "html" is asked for by name, and first. `*/*` is no preference."""
    try:
        ranges = [MediaType(token) for token in header.lower().split(",")]
    except (LookupError, ValueError):
        return None
    wildcard = max((each.quality for each in ranges if each.main_type == "*"), default=0)
    for each in sorted(ranges, key=lambda each: -each.quality):
        name = f"{each.main_type}/{each.sub_type}"
        if each.quality > 0 and is_json(name):
            return "json"
        if each.quality > 0 and name == "text/html":
            return "html" if each.quality >= wildcard else None
    return None


def widened(header: str) -> str | None:
    """What a client means who accepts only problems. It does not mean to refuse every success."""
    if all(token.partition(";")[0].strip() == PROBLEM_JSON for token in header.split(",")):
        return f"{header}, application/json, */*"
    return None
