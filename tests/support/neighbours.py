"""One project with all our neighbours in it. Prints what each case is answered with."""
# ruff: noqa: E402

import json

import django
from django.conf import settings

settings.configure(
    SECRET_KEY="for the tests only, and long enough to sign tokens with",
    ALLOWED_HOSTS=["testserver"],
    ROOT_URLCONF=__name__,
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}},
    INSTALLED_APPS=[
        *(f"django.contrib.{name}" for name in ("auth", "contenttypes", "sessions")),
        *("rest_framework", "django_problems", "corsheaders", "oauth2_provider", "knox"),
        *("allauth", "allauth.account", "allauth.headless", "graphene_django"),
    ],
    MIDDLEWARE=[
        "django_problems.middleware.ProblemMiddleware",
        "log_request_id.middleware.RequestIDMiddleware",
        "corsheaders.middleware.CorsMiddleware",
        "django.contrib.sessions.middleware.SessionMiddleware",
        "django.contrib.auth.middleware.AuthenticationMiddleware",
        "allauth.account.middleware.AccountMiddleware",
    ],
    TEMPLATES=[
        {
            "BACKEND": "django.template.backends.django.DjangoTemplates",
            "OPTIONS": {
                "loaders": [("django.template.loaders.locmem.Loader", {"404.html": "Our own 404."})]
            },
        }
    ],
    REST_FRAMEWORK={"EXCEPTION_HANDLER": "django_problems.handlers.exception_handler"},
    DJANGO_PROBLEMS={"FIELD_NAME_MAPPER": "django_problems.formats.camel_case"},
    CORS_ALLOWED_ORIGINS=["https://app.example"],
    REQUEST_ID_RESPONSE_HEADER="X-Request-ID",
)
django.setup()

import adrf.views
import graphene
from django.core.management import call_command
from django.http import Http404
from django.test import Client
from django.urls import include, path
from djangorestframework_camel_case.parser import CamelCaseJSONParser
from graphene_django.views import GraphQLView
from knox.auth import TokenAuthentication
from oauth2_provider.contrib.rest_framework import OAuth2Authentication
from rest_framework import permissions, renderers, serializers
from rest_framework_simplejwt.authentication import JWTAuthentication
from rest_framework_simplejwt.tokens import AccessToken
from rest_framework_xml.renderers import XMLRenderer

from tests.support.views import api, throw


class Person(serializers.Serializer):
    first_name = serializers.CharField(max_length=2)
    line_2 = serializers.IntegerField()


class Async(adrf.views.APIView):
    async def get(self, request):
        raise KeyError if request.GET else Http404


class Query(graphene.ObjectType):
    name = graphene.String()


def validate(request):
    Person(data=request.data).is_valid(raise_exception=True)


def behind(authenticator):
    return api(
        authentication_classes=[authenticator], permission_classes=[permissions.IsAuthenticated]
    )


urlpatterns = [
    path("api/simplejwt", behind(JWTAuthentication)),
    path("api/knox", behind(TokenAuthentication)),
    path("api/resource", behind(OAuth2Authentication)),
    path("api/camel", api(validate, parser_classes=[CamelCaseJSONParser])),
    path("api/xml", api(throw(Http404), renderer_classes=[XMLRenderer])),
    path("api/page", api(throw(Http404), renderer_classes=[renderers.TemplateHTMLRenderer])),
    path("api/adrf", Async.as_view()),
    path("api/o/", include("oauth2_provider.urls")),
    path("api/allauth/", include("allauth.headless.urls")),
    path("api/graphql", GraphQLView.as_view(schema=graphene.Schema(query=Query))),
]


def cases(get, post):
    nobody = AccessToken()
    nobody["user_id"] = 7
    return {
        "simplejwt": get("/api/simplejwt", HTTP_AUTHORIZATION=f"Bearer {nobody}"),
        "knox": get("/api/knox", HTTP_AUTHORIZATION="Token abc"),
        "oauth resource": get("/api/resource", HTTP_AUTHORIZATION="Bearer abc"),
        "oauth token": post("/api/o/token/", {"grant_type": "magic"}),
        "camel case": post("/api/camel", {"firstName": "Long", "line2": "x"}, "application/json"),
        "xml": get("/api/xml", HTTP_ACCEPT="application/xml"),
        "template": get("/api/page"),
        "adrf": get("/api/adrf"),
        "adrf crash": get("/api/adrf?crash=1"),
        "allauth": get("/api/allauth/app/v1/auth/session"),
        "graphene": post("/api/graphql", {"query": "{ nothing }"}, "application/json"),
        "log-request-id": get("/api/nowhere"),
        "cors": get("/api/nowhere", HTTP_ORIGIN="https://app.example"),
    }


def describe(response):
    media_type = response["Content-Type"]
    return {
        "status": response.status_code,
        "type": media_type,
        "headers": dict(response.headers),
        "body": response.json() if "json" in media_type else response.content.decode(),
    }


if __name__ == "__main__":
    call_command("migrate", verbosity=0)
    client = Client(raise_request_exception=False)
    print(json.dumps({name: describe(r) for name, r in cases(client.get, client.post).items()}))
