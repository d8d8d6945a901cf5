import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.example import bearer, manage, served_example
from tests.support.processes import own_environment

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_headers_conformance,response_schema_conformance"


def test_the_schema_is_valid_and_has_no_warnings():
    assert "/api/envelope/login" in manage("spectacular", "--validate", "--fail-on-warn")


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
