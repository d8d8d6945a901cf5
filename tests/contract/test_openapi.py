import json
import subprocess
import sys
from typing import Literal, TypedDict

import jsonschema
import pytest
from django.urls import path
from django_filters.rest_framework import DjangoFilterBackend
from drf_spectacular import openapi as spectacular
from drf_spectacular.drainage import GENERATOR_STATS, reset_generator_stats
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.settings import patched_settings
from drf_spectacular.utils import OpenApiResponse, extend_schema
from drf_spectacular.validation import validate_schema
from rest_framework import authentication, filters, generics, pagination, permissions, serializers
from rest_framework.decorators import api_view
from rest_framework.renderers import JSONRenderer
from rest_framework.throttling import AnonRateThrottle

from django_problems import exceptions as problems
from django_problems.authentication import JWTAuthentication
from django_problems.decorators import problem_format, raises
from django_problems.openapi import AutoSchema
from django_problems.permissions import HasScope
from django_problems.renderers import EnvelopeJSONRenderer, ProblemJSONRenderer
from django_problems.throttling import FailedAuthThrottle, ratelimit
from django_problems.tokens.views import TokenVerifyView
from tests import urls
from tests.limits.conftest import throttle
from tests.shop.models import Customer, Invoice
from tests.shop.problems import OutOfCredit
from tests.support.processes import ROOT, own_environment
from tests.support.samples import CATALOG


class Thing(serializers.Serializer):
    type = serializers.ChoiceField(["a", "b"])


@pytest.fixture
def schema_of(route):
    def generate(view, url="/api/it"):
        route(view, url)
        reset_generator_stats()
        schema = SchemaGenerator().get_schema(public=True)
        validate_schema(schema)
        assert not GENERATOR_STATS
        return json.loads(json.dumps(schema, default=str))

    return generate


def view(base=generics.ListAPIView, **attributes):
    policy = {"serializer_class": Thing, "queryset": Invoice.objects.all(), **attributes}
    return type("View", (base,), policy).as_view()


def responses(schema, method=None):
    [operations] = schema["paths"].values()
    listed = (operations[method] if method else next(iter(operations.values())))["responses"]
    return {
        status: schema["components"]["responses"][each["$ref"].rpartition("/")[2]] if "$ref" in each else each
        for status, each in listed.items()
    }  # fmt: skip


FAULTS = frozenset({"500 server_error", "503 service_unavailable"})


def errors(schema, method=None, always=FAULTS | {"406 not_acceptable"}):
    """`status code` for each error, but for those that any operation can give."""
    found = {
        f"{status} {code}"
        for status, response in responses(schema, method).items()
        for body in response.get("content", {}).values()
        for code in body.get("examples", ())
    }
    assert found >= always
    return found - always


BODY = {
    "400 validation_error",
    "400 invalid_request",
    "413 payload_too_large",
    "415 unsupported_media_type",
}
TOKEN = {"401 invalid_token", "401 token_expired", "401 unsupported_auth_mode"}
JWT = {"authentication_classes": [JWTAuthentication]}
SESSION = {"authentication_classes": [authentication.SessionAuthentication]}
CUSTOMERS = {"queryset": Customer.objects.all()}

INFERRED = {
    "nothing": (view(), set()),
    "body": (view(generics.CreateAPIView), BODY),
    "unique column": (view(generics.CreateAPIView, **CUSTOMERS), BODY | {"409 conflict"}),
    "delete": (view(generics.DestroyAPIView), set()),
    "protected delete": (view(generics.DestroyAPIView, **CUSTOMERS), {"409 conflict"}),
    "pages": (view(pagination_class=pagination.PageNumberPagination), {"400 validation_error", "404 not_found"}),
    "offsets": (view(pagination_class=pagination.LimitOffsetPagination), {"400 validation_error"}),
    "filter": (view(filter_backends=[DjangoFilterBackend], filterset_fields=["order"]), {"400 validation_error"}),
    "idle filters": (view(filter_backends=[DjangoFilterBackend, filters.OrderingFilter, filters.SearchFilter]), {"400 validation_error"}),
    "token": (view(**JWT), TOKEN),
    "login": (view(**JWT, permission_classes=[permissions.IsAuthenticated]), TOKEN | {"401 unauthorized"}),
    "read only": (view(**JWT, permission_classes=[permissions.IsAuthenticatedOrReadOnly]), TOKEN),
    "recent login": (view(**JWT, max_auth_age=5), TOKEN | {"401 reauthentication_required"}),
    "scope": (view(**JWT, permission_classes=[HasScope], required_scopes=["a"]), TOKEN | {"401 unauthorized", "403 insufficient_scope"}),
    "session": (view(**SESSION, permission_classes=[permissions.IsAdminUser]), {"403 unauthorized", "403 forbidden"}),
    "CSRF": (view(generics.DestroyAPIView, **SESSION), {"403 forbidden"}),
    "basic": (view(authentication_classes=[authentication.BasicAuthentication]), {"400 invalid_request", "401 invalid_credentials"}),
    "DRF's throttle": (view(throttle_classes=[throttle("1/m", AnonRateThrottle)]), {"429 rate_limited"}),
    "our throttle": (view(throttle_classes=[throttle("1/m")]), {"429 rate_limited"}),
    "for other methods": (view(throttle_classes=[throttle("1/m", methods=["POST"])]), set()),
    "decorator": (ratelimit(rate="1/m")(view()), {"429 rate_limited"}),
    "declared": (view(problems=[OutOfCredit], get=raises(problems.Conflict)(lambda self, request: None)), {"403 out_of_credit", "409 conflict"}),
    "function": (extend_schema(responses=Thing)(api_view()(raises(OutOfCredit)(lambda request: None))), {"403 out_of_credit"}),
}  # fmt: skip


@pytest.mark.parametrize("kind", INFERRED)
def test_an_operation_lists_the_errors_that_it_can_give(schema_of, kind):
    callback, expected = INFERRED[kind]
    assert errors(schema_of(callback)) == expected


def test_a_path_parameter_may_find_nothing_or_be_refused(schema_of):
    assert errors(schema_of(view(generics.RetrieveAPIView), "/api/<int:pk>")) == {
        "400 invalid_request",
        "400 validation_error",
        "404 not_found",
    }


@pytest.mark.parametrize("name", ["detailed", "strict", "minimal", "oauth", "envelope"])
def test_real_answers_and_examples_match_the_schema(schema_of, answer, configure, name):
    configure(PATH_FORMATS={"/api/": name})
    raised = [getattr(problems, row[0])() for row in CATALOG] + [OutOfCredit(balance=1, cost=2)]
    schema = schema_of(view(problems=[type(exc) for exc in raised]))
    for exc in raised:
        response = answer(exc)
        documented = responses(schema)[str(response.status_code)]["content"][
            response["Content-Type"]
        ]
        validator = jsonschema.Draft4Validator(
            {**documented["schema"], "components": schema["components"]}
        )
        validator.validate(response.json())
        assert not validator.is_valid({})
        for example in documented["examples"].values():
            validator.validate(
                schema["components"]["examples"][example["$ref"].rpartition("/")[2]]["value"]
            )


class Line(TypedDict):
    sku: str
    note: str | None


@pytest.mark.parametrize("version", ["3.0.3", "3.1.0"])
def test_components_are_shared_and_typed(schema_of, version):
    class Short(problems.Conflict):
        lines: list[Line]
        reason: Literal["late", "lost"] | None = None

    urls.urlpatterns.append(path("api/other", view(problems=[OutOfCredit])))
    with patched_settings({"OAS_VERSION": version}):
        schemas = schema_of(view(problems=[OutOfCredit, Short]))["components"]["schemas"]
    assert sorted(schemas) == [
        *("NotAcceptableProblem", "OutOfCreditProblem", "ProblemDetails", "ProblemFieldError"),
        *("ServerErrorProblem", "ServiceUnavailableProblem", "ShortProblem", "Thing", "TypeEnum"),
    ]
    own = schemas["OutOfCreditProblem"]["allOf"][1]
    assert (own["properties"]["cost"], own["required"]) == (
        {"type": "integer"},
        ["type", "balance", "cost"],
    )
    assert schemas["ShortProblem"]["allOf"][1]["properties"]["lines"]["items"]["required"] == [
        "note",
        "sku",
    ]


def test_headers(schema_of):
    found = responses(schema_of(view(**JWT, throttle_classes=[throttle("1/m")])))
    limits = {"X-RateLimit-Limit", "X-RateLimit-Remaining", "X-RateLimit-Reset"}
    assert found["200"]["headers"].keys() == limits
    assert found["401"]["headers"].keys() == {"X-Request-ID", "WWW-Authenticate"}
    assert found["429"]["headers"].keys() == limits | {"X-Request-ID", "Retry-After"}
    assert (
        "headers"
        not in responses(schema_of(view(throttle_classes=[throttle("1/m", FailedAuthThrottle)])))[
            "200"
        ]
    )


def test_operations_with_the_same_errors_share_a_response(schema_of):
    urls.urlpatterns.append(path("api/same", view(problems=[OutOfCredit])))
    urls.urlpatterns.append(path("api/other", view(problems=[OutOfCredit, problems.Forbidden])))
    paths = schema_of(view(problems=[OutOfCredit]))["paths"]
    it, same, other = (
        paths[f"/api/{name}"]["get"]["responses"] for name in ("it", "same", "other")
    )
    assert it["403"].keys() == {"$ref"}
    assert it["403"] == same["403"] != other["403"]
    assert it["500"] == other["500"]


def test_two_responses_whose_short_names_clash_stay_apart(schema_of):
    # Among this many, two have the same four digits.
    for number in range(600):
        cls = type(f"Kind{number}", (problems.Conflict,), {})
        urls.urlpatterns.append(path(f"api/kind{number}", view(problems=[cls])))
    schema = schema_of(view())
    names = [name for name in schema["components"]["responses"] if name.startswith("E409")]
    assert (len(names), max(map(len, names)) > 20) == (600, True)


def test_an_api_with_an_opt_in_describes_both_kinds_of_client(schema_of, configure):
    configure(FORMAT=None, OPT_IN_FORMAT="detailed")
    get = extend_schema(responses={200: Thing, 403: Thing, 404: None})(lambda self, request: None)
    found = responses(schema_of(view(get=get, problems=[OutOfCredit])))
    assert list(found["500"]["content"]) == ["application/problem+json", "application/json", "*/*"]
    assert list(found["404"]["content"]) == list(found["500"]["content"])
    assert list(found["default"]["content"]) == ["application/json", "*/*"]
    own = found["403"]["content"]
    assert own["application/json"] == {"schema": {"$ref": "#/components/schemas/Thing"}}
    assert list(own["application/problem+json"]["examples"]) == ["out_of_credit"]


def test_an_opt_in_format_may_share_its_media_type_with_the_old_errors(schema_of, configure):
    configure(FORMAT=None, OPT_IN_FORMAT="oauth")
    assert responses(schema_of(view()))["500"]["content"]["application/json"]["schema"] == {
        "anyOf": [{"$ref": "#/components/schemas/OauthProblemDetails"}, {}]
    }


def test_a_view_that_speaks_xml_has_xml_errors(schema_of):
    xml = type("XML", (JSONRenderer,), {"media_type": "application/xml"})
    content = responses(schema_of(view(renderer_classes=[xml])))["500"]["content"]
    assert list(content) == ["application/problem+json", "application/problem+xml"]


def test_a_users_own_responses_win(schema_of):
    get = extend_schema(responses={200: Thing, 500: OpenApiResponse(description="Mine.")})(
        lambda self, request: None
    )
    found = responses(schema_of(view(get=get)))
    assert (found["500"], "406" in found) == ({"description": "Mine."}, True)


def test_the_views_format_and_opting_out(schema_of):
    assert list(responses(schema_of(problem_format("oauth")(view())))["500"]["content"]) == [
        "application/json"
    ]
    assert list(responses(schema_of(view(problem_format=None)))) == ["200"]


def test_successes_are_described_as_they_are_sent(schema_of):
    wrapped = responses(schema_of(view(renderer_classes=[EnvelopeJSONRenderer])))["200"]["content"]
    assert wrapped["application/json"]["schema"]["properties"]["data"]["type"] == "array"
    listed = view(renderer_classes=[JSONRenderer, ProblemJSONRenderer])
    assert list(responses(schema_of(listed))["200"]["content"]) == ["application/json"]


def test_as_a_mixin(schema_of):
    class Mine(spectacular.AutoSchema):
        def get_tags(self):
            return ["mine"]

    schema = schema_of(view(schema=type("Both", (AutoSchema, Mine), {})(), problems=[OutOfCredit]))
    assert (schema["paths"]["/api/it"]["get"]["tags"], errors(schema)) == (
        ["mine"],
        {"403 out_of_credit"},
    )


def test_the_bearer_scheme_and_the_verify_view(schema_of):
    schema = schema_of(TokenVerifyView.as_view())
    assert schema["components"]["securitySchemes"] == {
        "bearerAuth": {"type": "http", "scheme": "bearer", "bearerFormat": "JWT"}
    }
    assert schema["paths"]["/api/it"]["get"]["security"] == [{"bearerAuth": []}]
    assert errors(schema, "get", FAULTS) == TOKEN | {"401 unauthorized"}
    assert errors(schema, "post", FAULTS) == TOKEN | BODY
    assert schema["components"]["schemas"]["VerifiedToken"]["required"] == [
        "claims",
        "expires_at",
        "scopes",
        "subject",
    ]


def test_all_else_works_without_drf_spectacular():
    program = """
import importlib, pkgutil, sys
sys.modules["drf_spectacular"] = None
import django, django_problems
from django.conf import settings
from django.core.management import call_command
settings.configure(INSTALLED_APPS=["django_problems"])
django.setup()
for module in pkgutil.walk_packages(django_problems.__path__, "django_problems."):
    try:
        importlib.import_module(module.name)
    except ImportError as exc:
        print(exc)
call_command("problems", format="typescript")
"""
    result = subprocess.run(
        [sys.executable, "-c", program],
        cwd=ROOT,
        env=own_environment(),
        capture_output=True,
        text=True,
    )
    assert result.stdout.startswith(
        "django_problems.openapi needs drf-spectacular: install django-problems[openapi].\n// Made by"
    ), result.stderr
