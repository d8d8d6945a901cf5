"""The project that `renamed` runs. Between them, its views reach each private name that we use."""

import jwt
from django import forms, http
from django.core.exceptions import TooManyFieldsSent, ValidationError
from django.db import connection, models, transaction
from django.test import Client, override_settings
from django.urls import path
from django_filters import rest_framework as filters
from rest_framework import generics, serializers
from rest_framework.decorators import api_view
from rest_framework.response import Response

from django_problems.authentication import JWTAuthentication
from django_problems.decorators import problem_format
from django_problems.permissions import HasScope
from django_problems.throttling import FailedAuthThrottle, RateLimitThrottle
from tests.support.views import MIDDLEWARE, api, throw, validating


class Row(models.Model):
    name = models.CharField(max_length=8, unique=True)
    size = models.IntegerField(default=0)

    class Meta:
        app_label = "renamed"


class Rows(serializers.ModelSerializer):
    name = serializers.CharField()

    class Meta:
        model = Row
        fields = ["name"]


class Sizes(filters.FilterSet):
    size = filters.RangeFilter()


class When(forms.Form):
    when = forms.SplitDateTimeField()


@transaction.atomic
def outer(request):
    Row.objects.create(name="outer")
    return transaction.atomic(api(duplicate))(request)


def duplicate(request):
    request.session["paid"] = True
    serializer = Rows(data=request.data)
    serializer.is_valid(raise_exception=True)
    serializer.save()


def invalid_form(request):
    raise serializers.ValidationError(When({"when_0": "x"}).errors)


def limited(base):
    return [type("Limit", (base,), {"rate": "9/h"})]


TOKENS = {"authentication_classes": [JWTAuthentication], "permission_classes": [HasScope], "required_scopes": []}  # fmt: skip
VIEWS = {
    "page": lambda request: http.HttpResponse("Hello."),
    "stream": lambda request: http.StreamingHttpResponse(["Hello."]),
    "success": api(),
    "function": api_view(["POST"])(problem_format("strict")(lambda request: Response())),
    "token": api(**TOKENS, throttle_classes=limited(RateLimitThrottle) + limited(FailedAuthThrottle)),
    "bad token": api(**TOKENS, throttle_classes=limited(RateLimitThrottle) + limited(FailedAuthThrottle)),
    "404": api(throw(http.Http404)),
    "returned": api(lambda request: Response({"detail": "No."}, 410)),
    "field errors": validating(type("Sized", (Rows,), {"name": serializers.IntegerField()})),
    "filter": generics.ListAPIView.as_view(queryset=Row.objects, filter_backends=[filters.DjangoFilterBackend]),
    "form": api(invalid_form),
    "too many fields": api(throw(TooManyFieldsSent())),
    "ValidationError": api(throw(ValidationError("No."))),
    "duplicate": outer,
    "crash": api(throw(KeyError())),
}  # fmt: skip
VIEWS["filter"].cls.filterset_class = Sizes
urlpatterns = [path(f"api/{name}", view) for name, view in VIEWS.items()]


def send(name):
    token = jwt.encode({"sub": "1", "exp": 4_000_000_000}, "k" * 32)
    headers = {"Authorization": f"Bearer {token if name == 'token' else 'bad'}"}
    client = Client(raise_request_exception=False, headers=headers)
    if name == "filter":
        return client.get(f"/api/{name}?size_min=x")
    return client.post(f"/api/{name}", {"name": "taken"}, "application/json")


def outcomes():
    with connection.schema_editor() as editor:
        editor.create_model(Row)
    Row.objects.create(name="taken")
    found, sessions = {}, "django.contrib.sessions.middleware.SessionMiddleware"
    for entry_point, ours in {"handler alone": [], "middleware": [MIDDLEWARE]}.items():
        with override_settings(MIDDLEWARE=[*ours, sessions]):
            for name in [*VIEWS, "unknown URL"]:
                response = send(name)
                is_problem = response.get("Content-Type") == "application/problem+json"
                found[f"{name}, {entry_point}"] = [response.status_code, is_problem]
    return {"answers": found, "rows": [row.name for row in Row.objects.all()]}
