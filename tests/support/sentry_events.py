"""Print the events that the real Sentry SDK sends for each kind of crash."""

import django
import sentry_sdk
from django.core.handlers.wsgi import WSGIHandler
from django.http import Http404
from django.test import RequestFactory, override_settings
from django.urls import path
from sentry_sdk.integrations.django import DjangoIntegration
from sentry_sdk.transport import Transport

events = []


class InMemory(Transport):
    def capture_envelope(self, envelope):
        if event := envelope.get_event():
            events.append(
                event["exception"]["values"][-1]["type"] if "exception" in event else "log"
            )


def crashing(get_response):
    return throw(ValueError)


django.setup()
sentry_sdk.init(
    dsn="http://key@127.0.0.1/1", transport=InMemory, integrations=[DjangoIntegration()]
)

from tests.support.views import MIDDLEWARE, api, throw  # noqa: E402

urlpatterns = [
    path("api/drf", api(throw(ValueError))),
    path("api/plain", throw(ValueError)),
    path("api/known", api(throw(Http404))),
]
for name, stack, url in [
    ("handler alone", [], "/api/drf"),
    ("DRF view", [MIDDLEWARE], "/api/drf"),
    ("plain view", [MIDDLEWARE], "/api/plain"),
    ("other middleware", [MIDDLEWARE, "__main__.crashing"], "/api/drf"),
    ("not a bug", [MIDDLEWARE], "/api/known"),
]:
    events.clear()
    with override_settings(MIDDLEWARE=stack, ROOT_URLCONF="__main__"):
        statuses = []
        WSGIHandler()(RequestFactory().get(url).environ, lambda *a, to=statuses: to.append(a[0]))
    print(f"{name}: {statuses[0][:3]} {events}")
