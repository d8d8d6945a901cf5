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

    # Takes arguments of its own, the response, and the finalize_response() that was about to run.
    Hook = Callable[..., Response]


def around_finalize(view: APIView, hook: Hook, *arguments: object) -> None:
    """Call the hook in place of this view instance's next finalize_response().

    Each hook goes around the earlier ones. One that is added again is still called only once.
    """
    hooked = vars(view).get("finalize_response")
    if not isinstance(hooked, _HookedFinalize):
        hooked = vars(view)["finalize_response"] = _HookedFinalize(view.finalize_response)
    hooked.hooks[hook] = arguments


class _HookedFinalize:
    def __init__(self, finalize_response: Callable[..., Response]) -> None:
        self._finalize_response = finalize_response
        self.hooks: dict[Hook, tuple[object, ...]] = {}

    def __call__(
        self, request: Request, response: Response, *args: object, **kwargs: object
    ) -> Response:
        if not self.hooks:
            return self._finalize_response(request, response, *args, **kwargs)
        hook, arguments = self.hooks.popitem()  # The last one that was added.
        return hook(*arguments, response, partial(self, request, response, *args, **kwargs))
