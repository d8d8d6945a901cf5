import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.example import bearer, manage, served_example
from tests.support.processes import own_environment

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_headers_conformance,response_schema_conformance"


def test_the_schema_is_valid_and_has_no_warnings():
    assert "/api/envelope/login" in manage("spectacular", "--validate", "--fail-on-warn")


def test_the_schema_is_small():
    schema = json.loads(manage("spectacular", "--format=openapi-json"))
    operations = sum(map(len, schema["paths"].values()))
    assert len(json.dumps(schema)) / operations < 3750


CALLS = """
import sys
from importlib import import_module
from pkgutil import walk_packages
from accounts_client import AuthenticatedClient

for module in walk_packages(["accounts_client"], "accounts_client."):
    import_module(module.name)
client = AuthenticatedClient(sys.argv[1], token=sys.argv[2])
for prefix in ("", "strict_", "minimal_", "oauth_", "envelope_"):
    destroy = import_module(f"accounts_client.api.api.api_{prefix}tenants_users_destroy")
    for user in (1, 999):
        print(type(destroy.sync(tenant="acme", id=user, client=client)).__name__)
print(destroy.sync(tenant="acme", id=1, client=client).details.to_dict())

from accounts_client.api.api import api_tenants_roles_create
from accounts_client.models import Role
body = Role(name="", level=1, permissions=[], is_system=False)
print(api_tenants_roles_create.sync("acme", client=client, body=body).errors[0].pointer)

# Answers that the example does not give, made from one that it does.
import httpx
from accounts_client.api.api import api_envelope_tenants_users_destroy, api_tenants_users_destroy

def parse_as(operation, status, **changes):
    body = httpx.Response(200, content=operation.sync_detailed("acme", 1, client=client).content).json()
    return operation._parse_response(client=client, response=httpx.Response(status, json=body | changes))

for status in (403, 412):
    print(type(parse_as(api_tenants_users_destroy, status, type="/problems/new")).__name__)
print(type(parse_as(api_envelope_tenants_users_destroy, 403, code="NEW")).__name__)
pointed = parse_as(api_envelope_tenants_users_destroy, 403, details=[{"path": ["role"], "message": "No."}])
print(type(pointed).__name__, pointed.details[0].path)
"""


@pytest.mark.once
def test_a_generated_python_client_parses_real_errors(tmp_path, example):
    tools = Path(sys.executable).parent
    (tmp_path / "options.yml").write_text("post_hooks: []")
    generate = [tools / "openapi-python-client", "generate", f"--url={example}/schema"]
    options = ["--meta=none", "--config=options.yml", "--fail-on-warning"]
    token = bearer(2)["Authorization"].split()[1]
    for command in ([*generate, *options], [sys.executable, "-c", CALLS, example, token]):
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert (result.returncode, result.stderr) == (0, ""), result.stdout
    assert result.stdout.splitlines() == [
        *("HierarchyViolationProblem", "UserNotFoundProblem"),
        *("StrictHierarchyViolationProblem", "StrictUserNotFoundProblem"),
        *["MinimalProblemDetails"] * 2,
        *["OauthProblemDetails"] * 2,
        *("EnvelopeHierarchyViolationProblem", "EnvelopeUserNotFoundProblem"),
        "{'actorLevel': 50, 'targetLevel': 100}",
        "#/name",
        *("UnlistedProblem", "ProblemDetails", "EnvelopeUnlistedProblem"),
        "EnvelopeHierarchyViolationProblem ['role']",
    ]


@pytest.mark.once
def test_schemathesis_finds_nothing_undocumented(tmp_path, redis_url):
    # With the real path parameters most of the time, so that it gets past `tenant_not_found`.
    (tmp_path / "schemathesis.toml").write_text("""
[dictionaries.tenants]
values = ["acme", "acme", "acme", "globex"]
[parameters]
"path.tenant" = { dictionary = "tenants", probability = 0.9 }
""")
    rates = {"EXAMPLE_REQUEST_RATE": "100000/m", "EXAMPLE_FAILED_LOGIN_RATE": "5/h"}
    with served_example(tmp_path, f"{redis_url}/3", **rates) as example:

        def run(*selection):
            command = [
                Path(sys.executable).with_name("schemathesis"),
                "run",
                f"{example}/schema",
                *selection,
            ]
            options = [
                "--seed=9457",
                "--max-examples=10",
                "--phases=coverage,fuzzing",
                f"--checks={CHECKS}",
            ]
            header = f"--header=Authorization: {bearer(2)['Authorization']}"
            result = subprocess.run(
                [*command, *options, header],
                cwd=tmp_path,
                env=own_environment(),
                capture_output=True,
                text=True,
            )
            assert result.returncode == 0, result.stdout + result.stderr

        # Logging out comes last, because it revokes the token.
        run("--exclude-path-regex=logout")
        run("--include-path-regex=logout")
