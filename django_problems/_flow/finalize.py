"""Acting on the response that a DRF view ends up with.

That need not be the one that our handler returned: a handler that wraps ours may make another.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rest_framework.request import Request
    from rest_framework.response import Response
    from rest_framework.views import APIView

    # Takes the response, and the call of finalize_response() that was about to be made with it.
    Hook = Callable[[Response, Callable[[], Response]], Response]


def around_finalize(view: APIView, hook: Hook) -> None:
    """Call the hook in place of this view instance's next finalize_response()."""
    finalize_response = view.finalize_response

    def call_hook(
        request: Request, response: Response, *args: object, **kwargs: object
    ) -> Response:
        vars(view)["finalize_response"] = finalize_response
        return hook(response, partial(finalize_response, request, response, *args, **kwargs))

    vars(view)["finalize_response"] = call_hook


def has_hook(view: APIView) -> bool:
    return "finalize_response" in vars(view)
