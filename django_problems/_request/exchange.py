"""The one object that we put on a request."""

from contextvars import ContextVar
from typing import Any, Protocol

from django.conf import settings
from django.http import HttpRequest
from django.utils.functional import cached_property

from django_problems._conf import cached, conf
from django_problems._internals import django_request
from django_problems._request.accept import favourite
from django_problems._request.format import Format, format_for
from django_problems._request.ids import request_id
from django_problems._request.views import callback_of, declarers, drf_class
from django_problems.problem import Problem


class Limits(Protocol):
    def add_headers(self, headers: Any) -> None: ...


class Exchange:
    """All that we work out about one request. Each thing is worked out when it is first needed."""

    has_middleware = False
    # The last exception that `got_request_exception` was sent for.
    crash: BaseException | None = None
    # The last problem that the request was answered with.
    problem: Problem | None = None
    limits: Limits | None = None
    _id: str | None = None

    def __init__(self, request: HttpRequest) -> None:
        self.request = request

    @property
    def id(self) -> str:
        if self._id is None:
            self._id = request_id(self.request)
        return self._id

    @cached_property
    def prefers(self) -> str | None:
        """What Accept names first: "json", "html" or neither."""
        return favourite(self.request.META.get("HTTP_ACCEPT", "")[:1024])

    @cached_property
    def format(self) -> Format | None:
        """The format of its errors. None leaves them to DRF and Django."""
        return self.choose_format(None)

    def choose_format(self, view: Any) -> Format | None:
        """Settle the format anew, for an instance of a view, which knows more than its class."""
        request, callback = self.request, callback_of(self.request)
        # A view that calls another one passes its format on.
        speakers = [*declarers(request.method, view, callback), callback]
        self.format = chosen = format_for(request.path_info, speakers)
        return chosen

    @property
    def shows_crashes(self) -> bool:
        """Whether a developer has asked for Django's own handling of a crash."""
        return settings.DEBUG_PROPAGATE_EXCEPTIONS or (settings.DEBUG and self.prefers == "html")

    @cached_property
    def is_for_api(self) -> bool:
        return (
            self.request.path_info.startswith(_api_prefixes())
            or drf_class(callback_of(self.request)) is not None
            or self.prefers == "json"
        )


current_exchange: ContextVar[Exchange | None] = ContextVar("exchange", default=None)


def exchange_of(request: Any) -> Exchange:
    """The exchange of Django's request, or of DRF's."""
    request = django_request(request)
    found = getattr(request, "_problems", None)
    if not isinstance(found, Exchange):
        found = request._problems = Exchange(request)
    elif found.request is not request:  # A copy, as batch endpoints make. It has its own URL.
        original, found = found, Exchange(request)
        found.has_middleware, found._id = original.has_middleware, original.id
        request._problems = found
    return found


@cached()
def _api_prefixes() -> tuple[str, ...]:
    return (*conf().API_PATHS, *conf().PATH_FORMATS)
