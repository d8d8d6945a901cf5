import json
import subprocess
from io import StringIO
from typing import Literal, TypedDict

import pytest
from django.core.management import call_command
from django.urls import path
from drf_spectacular.settings import patched_settings
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions as drf
from rest_framework import (
    serializers,
)

from django_problems import exceptions as problems
from django_problems.decorators import problem_format
from django_problems.renderers import EnvelopeJSONRenderer
from tests import urls
from tests.openapi.conftest import (
    assert_fits,
    fits,
    responses,
    view,
)
from tests.shop.problems import OutOfCredit
from tests.support.processes import ROOT, own_environment, require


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
        *(
            "LocationEnum",
            "NotAcceptableProblem",
            "OutOfCreditProblem",
            "ProblemDetails",
            "ProblemFieldError",
        ),
        *("ServerErrorProblem", "ServiceUnavailableProblem", "ShortProblem", "Thing", "TypeEnum"),
        "UnlistedProblem",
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


def test_a_field_error_may_have_a_location(schema_of):
    field_error = schema_of(view())["components"]["schemas"]["ProblemFieldError"]
    assert field_error["properties"]["location"] == {
        "type": "string",
        "enum": ["query", "header", "path"],
    }
    assert "location" not in field_error["required"]


def test_a_field_error_may_name_several_fields(schema_of):
    field_error = schema_of(view())["components"]["schemas"]["ProblemFieldError"]
    assert field_error["properties"]["fields"] == {"type": "array", "items": {"type": "string"}}
    assert "fields" not in field_error["required"]


def legacy_format(key):
    def legacy(problem):
        return {key: problem.detail, "request_id": problem.request_id, "type": "error"}

    properties = {
        key: {"type": "string"},
        "request_id": {"type": "string"},
        "type": {"type": "string", "enum": ["error"]},
    }
    legacy.schema = {
        "type": "object",
        "properties": properties,
        "required": list(properties),
    }
    return legacy


@pytest.mark.once
@pytest.mark.parametrize(
    "name", ["detailed", "strict", "oauth", "envelope", legacy_format("error_text")]
)
def test_the_camelize_hook_leaves_the_names_of_a_problem(schema_of, answer, configure, name):
    class Person(serializers.Serializer):
        first_name = serializers.CharField()

    configure(FORMAT=name)
    hooks = [
        "drf_spectacular.contrib.djangorestframework_camel_case.camelize_serializer_fields",
        "drf_spectacular.hooks.postprocess_schema_enums",
    ]
    people = view(
        serializer_class=Person, problems=[problems.ValidationFailed, problems.HierarchyViolation]
    )
    before = schema_of(people)["components"]["schemas"]
    with patched_settings({"POSTPROCESSING_HOOKS": hooks}):
        schema = schema_of(people)
    after = schema["components"]["schemas"]
    assert after["Person"]["required"] == ["firstName"]
    assert [name for name in after if after[name] != before[name]] == ["Person"]
    assert_fits(schema, answer(drf.ValidationError({"first_name": ["No."]})))


def test_formats_whose_functions_have_one_name_have_a_schema_each(schema_of, configure, client):
    def envelope(problem):
        return {"mine": True}

    configure(
        FORMAT=legacy_format("a"),
        PATH_FORMATS={"/b": legacy_format("b"), "/d": envelope, "/e": "envelope"},
    )

    def get(self, request):
        raise problems.NotFound

    urls.urlpatterns += [path(name, view(get=get)) for name in "abde"]
    schema = schema_of(problem_format(legacy_format("c"))(view(get=get)), "/c")
    assert [assert_fits(schema, client.get(f"/{name}"), f"/{name}") for name in "abcde"] == [
        *("LegacyProblemDetails", "Legacy2ProblemDetails", "Legacy3ProblemDetails"),
        *("Envelope2ProblemDetails", "EnvelopeProblemDetails"),
    ]
    exported = StringIO()
    call_command("problems", format="typescript", stdout=exported)
    assert "export interface Legacy2ProblemDetails {\n  b: string;" in exported.getvalue()


def test_a_format_that_shares_its_name_with_no_other_in_use_has_no_number(schema_of, configure):
    def envelope(problem):
        return {"mine": True}

    configure(FORMAT=envelope)
    assert "EnvelopeProblemDetails" in schema_of(view())["components"]["schemas"]


def test_codes_that_make_one_name_have_a_schema_each(schema_of, answer):
    types = [
        type("Late", (problems.Conflict,), {"default_code": code})
        for code in ("too-late", "too_late")
    ]
    schema = schema_of(view(problems=types))
    assert [assert_fits(schema, answer(cls())) for cls in types] == [
        "TooLateProblem",
        "TooLateProblem_2",
    ]


def test_a_format_that_fails_on_an_example_gives_a_warning(schema_of, configure, capsys):
    configure(FORMAT=lambda problem: {"tenant": problem.members["tenant"]})
    assert (
        "schema" in responses(schema_of(view(), warns=True))["500"]["content"]["application/json"]
    )
    assert "failed on an example of server_error: KeyError('tenant')" in capsys.readouterr().err


TEXT, INTEGER = {"type": "string"}, {"type": "integer"}
PAIR = {"type": "array", "prefixItems": [TEXT, INTEGER]}

# A JSON Schema, values that it admits, and values that it refuses.
DIALECT = {
    "null": ({"type": "null"}, [None], ["a", 1]),
    "or null": ({"type": ["string", "null"]}, [None, "a"], [1]),
    "types": ({"type": ["array", "integer", "null"], "items": TEXT}, [None, ["a"], 1], ["a", [1]]),
    "types and anyOf": ({"type": ["string", "integer"], "anyOf": [{"const": 1}, {"const": True}]}, [1], [True, "a"]),
    "anyOf": ({"anyOf": [INTEGER, {"type": "null"}]}, [None, 1], ["a"]),
    "enum or null": ({"type": ["string", "null"], "enum": ["a", None]}, [None, "a"], ["b"]),
    "mixed enum": ({"enum": ["a", 1, None]}, [None, "a", 1], [2]),
    "tuple": ({**PAIR, "minItems": 2, "maxItems": 2}, [["a", 1]], [["a"], ["a", None], ["a", 1, 1]]),
    "closed tuple": ({**PAIR, "items": False}, [["a", 1]], [["a", 1, 1]]),
    "open tuple": (PAIR, [["a", 1, None]], ["a"]),
    "tuple with a rest": ({**PAIR, "items": {"type": "null"}}, [["a", 1, None]], [["a", 1, True]]),
    "any list": ({"type": "array"}, [[1, None]], [1]),
    "dict": ({"type": "object", "additionalProperties": {"type": ["integer", "null"]}}, [{"a": None}], [{"a": "b"}]),
    "keys like keywords": ({"type": "object", "properties": {"enum": TEXT, "const": True, "type": {"type": "null"}}, "required": []}, [{"enum": "a", "type": None}], [{"enum": 1}]),
    "bounds": ({"type": "number", "exclusiveMinimum": 0, "examples": [1]}, [0.5], [0]),
    "patterns": ({"type": "object", "patternProperties": {"^a": TEXT}, "additionalProperties": False}, [{"ab": "c"}], [1]),
}  # fmt: skip


def schema_with(schema_of, version, properties):
    def legacy(problem):
        return {}

    legacy.schema = {"type": "object", "properties": properties}
    get = extend_schema(responses={200: None})(lambda self, request: None)
    urls.urlpatterns.append(
        path(
            "api/empty",
            view(
                get=get,
                renderer_classes=[EnvelopeJSONRenderer],
                problem_format="envelope",
                problems=[OutOfCredit],
            ),
        )
    )
    urls.urlpatterns.append(path("api/detailed", view(problems=[OutOfCredit])))
    with patched_settings({"OAS_VERSION": version, "VERSION": "1"}):
        return schema_of(problem_format(legacy)(view()))


@pytest.mark.parametrize("version", ["3.0.3", "3.1.0"])
@pytest.mark.parametrize("kind", DIALECT)
def test_json_schema_keeps_its_meaning_in_each_version(schema_of, kind, version):
    given, admitted, refused = DIALECT[kind]
    schema = schema_with(schema_of, version, {"it": given})
    legacy = schema["components"]["schemas"]["LegacyProblemDetails"]
    assert [
        value for value in admitted + refused if fits(schema, legacy, {"it": value})
    ] == admitted


@pytest.mark.once
@pytest.mark.parametrize("version", ["3.0.3", "3.1.0"])
def test_redocly_accepts_the_schema(schema_of, tmp_path, version):
    redocly = ROOT / "node_modules/.bin/redocly"
    require(redocly.exists(), "Redocly")
    schema = schema_with(schema_of, version, {kind: case[0] for kind, case in DIALECT.items()})
    (tmp_path / "schema.json").write_text(json.dumps(schema))
    # Without the rules about what the project itself writes.
    skipped = ["operation-summary", "no-empty-servers", "info-license", "security-defined"]
    result = subprocess.run(
        [
            redocly,
            "lint",
            "--format=json",
            *(f"--skip-rule={rule}" for rule in skipped),
            "schema.json",
        ],
        cwd=tmp_path,
        env=own_environment(REDOCLY_TELEMETRY="off", REDOCLY_SUPPRESS_UPDATE_NOTICE="true"),
        capture_output=True,
        text=True,
    )
    assert json.loads(result.stdout)["problems"] == []


def add_tenant(result, **kwargs):
    for schema in result["components"]["schemas"].values():
        if "request_id" in schema.get("properties", {}):
            schema["properties"]["tenant"] = {"type": "string"}
    return result


def test_a_projects_own_hook_sees_our_schemas(schema_of):
    with patched_settings({"POSTPROCESSING_HOOKS": [f"{__name__}.add_tenant"]}):
        schemas = schema_of(view())["components"]["schemas"]
    assert "tenant" in schemas["ProblemDetails"]["properties"]


def test_any_value_is_admitted_with_true_which_go_clients_need(schema_of):
    schemas = schema_of(view(problems=[OutOfCredit]))["components"]["schemas"]
    assert schemas["ProblemDetails"]["properties"]["i18n_args"]["additionalProperties"] is True
    assert "'additionalProperties': {}" not in repr(schemas)
