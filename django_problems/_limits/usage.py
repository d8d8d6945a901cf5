"""What a request has used of its limits, and the headers that say so."""

import math
import time
from typing import Any, NamedTuple


class Usage(NamedTuple):
    limit: int
    used: int
    reset: int
    blocks: bool = False

    @property
    def remaining(self) -> int:
        return max(0, self.limit - self.used)

    @property
    def exceeded(self) -> bool:
        return self.used > self.limit

    @property
    def wait(self) -> int:
        return max(1, math.ceil(self.reset - time.time()))


def usages(request: Any) -> dict[object, Usage]:
    """The request's usage of each bucket. DRF's request shares it with the one that it wraps."""
    state: dict[str, dict[object, Usage]] = vars(getattr(request, "_request", request))
    return state.setdefault("_problems_usages", {})


def tightest(request: Any) -> Usage | None:
    """The limit with the least left. Of several that are used up, the one that holds longest.

    A limit that refuses nothing comes after all that do.
    """
    known: dict[object, Usage] | None = getattr(request, "_problems_usages", None)
    if not known:
        return None
    return min(known.values(), key=lambda usage: (not usage.blocks, usage.remaining, -usage.reset))


def add_limit_headers(headers: Any, request: Any) -> None:
    if usage := tightest(request):
        headers["X-RateLimit-Limit"] = str(usage.limit)
        headers["X-RateLimit-Remaining"] = str(usage.remaining)
        headers["X-RateLimit-Reset"] = str(usage.reset)
