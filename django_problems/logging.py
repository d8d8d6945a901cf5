"""The request id in your logs."""

import logging

from django.http import HttpRequest

from django_problems._correlation import current_request_id, request_id

__all__ = ["RequestIdFilter"]


class RequestIdFilter(logging.Filter):
    """Puts `request_id` on each record that has none. Outside a request it is `-`."""

    def filter(self, record: logging.LogRecord) -> bool:
        if not hasattr(record, "request_id"):
            # Django logs a 4xx after the middleware has returned, and names the request.
            request = getattr(record, "request", None)
            if isinstance(request, HttpRequest):
                record.request_id = request_id(request)
            else:
                record.request_id = current_request_id.get() or "-"
        return True
