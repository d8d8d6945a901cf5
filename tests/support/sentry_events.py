"""Print, as JSON, the status of each kind of error and the events that the real Sentry SDK sends."""

import json

import django
import sentry_sdk
from django.core.exceptions import ValidationError
from django.core.handlers.wsgi import WSGIHandler
from django.db.models import ProtectedError
from django.http import Http404
from django.test import RequestFactory, override_settings
from django.urls import path
from rest_framework.exceptions import APIException
from sentry_sdk.integrations.django import DjangoIntegration
from sentry_sdk.transport import Transport

events = []


class InMemory(Transport):
    def capture_envelope(self, envelope):
        if event := envelope.get_event():
            events.append(event)


def crashing(get_response):
    return throw(ValueError)


def tag_and_crash(request):
    sentry_sdk.set_tag("request_id", "theirs")
    raise ValueError


# Before Django starts, as in a settings module.
sentry_sdk.init(
    dsn="http://key@127.0.0.1/1", transport=InMemory, integrations=[DjangoIntegration()]
)
django.setup()

from django_problems.authentication import JWTAuthentication  # noqa: E402
from django_problems.exceptions import ServerError, ServiceUnavailable  # noqa: E402
from django_problems.throttling import RateLimitThrottle  # noqa: E402
from tests.support.processes import free_port  # noqa: E402
from tests.support.tokens import SECRET, make  # noqa: E402
from tests.support.views import MIDDLEWARE, api, throw  # noqa: E402

VIEWS = {
    "crash": api(throw(ValueError)),
    "ServerError": api(throw(ServerError)),
    "APIException": api(throw(APIException)),
    "inferred": api(lambda request: throw(ProtectedError("No.", set()))(request)),
    "revocations-down": api(authentication_classes=[JWTAuthentication]),
    "limits-down": api(throttle_classes=[type("Limit", (RateLimitThrottle,), {"rate": "5/h"})]),
    "Http404": api(throw(Http404)),
    "ValidationError": api(throw(ValidationError("No."))),
    "maintenance": api(throw(ServiceUnavailable)),
    "plain-crash": throw(ValueError),
    "other-middleware": api(),
}
urlpatterns = [path(f"api/{name}", view) for name, view in VIEWS.items()]
urlpatterns += [
    path("own-tag", api(tag_and_crash)),
    path("own-tag-no-format", api(tag_and_crash, problem_format=None)),
]
SETTINGS = {
    "ROOT_URLCONF": "__main__",
    "CACHES": {"default": {"BACKEND": "django.core.cache.backends.redis.RedisCache", "LOCATION": f"redis://127.0.0.1:{free_port()}"}},
    "DJANGO_PROBLEMS": {"JWT": {"KEY": SECRET, "ALGORITHMS": ["HS256"], "REVOCATION_CACHE": "default"}},
}  # fmt: skip


def observe(name):
    """The status, and for each event its exception and whether it has the client's request id."""
    events.clear()
    started = []
    request = RequestFactory().get(f"/api/{name}", headers={"Authorization": f"Bearer {make()}"})
    list(WSGIHandler()(request.environ, lambda *start: started.extend(start)))
    status, request_id = int(started[0][:3]), dict(started[1]).get("X-Request-ID")
    kinds = [e["exception"]["values"][-1]["type"] if "exception" in e else "log" for e in events]
    assert all(event["tags"]["request_id"] == request_id for event in events if request_id)
    return [status, *kinds]


def tags_of_a_crash(name):
    events.clear()
    request = RequestFactory().get(f"/{name}", headers={"X-Request-ID": "ours"})
    list(WSGIHandler()(request.environ, lambda *start: None))
    return [event["tags"] for event in events]


found = {}
for entry_point, stack in (("handler alone", []), ("middleware", [MIDDLEWARE])):
    for name in VIEWS:
        others = ["__main__.crashing"] if name == "other-middleware" else []
        with override_settings(MIDDLEWARE=stack + others, **SETTINGS):
            found.setdefault(entry_point, {})[name] = observe(name)
with override_settings(MIDDLEWARE=[MIDDLEWARE], **SETTINGS):
    found["own tag"] = [tags_of_a_crash(name) for name in ("own-tag", "own-tag-no-format")]
print(json.dumps(found))
