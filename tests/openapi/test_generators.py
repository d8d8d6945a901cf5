"""TypeScript clients from three generators, compiled and run against a real server."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from drf_spectacular.settings import patched_settings
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions as drf
from rest_framework.views import APIView

from django_problems import exceptions as problems
from tests.openapi.conftest import Thing
from tests.shop.problems import OutOfCredit
from tests.support.typescript import MODULES, compile_folder, export, run, tool

pytestmark = pytest.mark.once


class Stale(drf.APIException):
    status_code = 412


class Orders(APIView):
    # Several types for one status, one type alone, and `about:blank`.
    problems = [OutOfCredit, problems.HierarchyViolation, problems.Conflict, Stale]

    @extend_schema(operation_id="order", request=Thing, responses=Thing)
    def post(self, request):
        raise OutOfCredit(balance=30, cost=50)


COMMANDS = {
    "openapi-fetch": ["openapi-typescript", "../schema.json", "--output", "api.ts"],
    "hey-api": ["openapi-ts", "--input", "../schema.json", "--output", "api", "--no-log-file"],
    "orval": ["orval", "--input", "../schema.json", "--output", "api.ts", "--client", "fetch"],
}
# Each leaves the body of the error in `error`, with the type that its generator gives it.
CALLS = {
    "openapi-fetch": """
        import createClient from "openapi-fetch";
        import type { paths } from "./api";

        async function call(baseUrl: string) {
          const client = createClient<paths>({ baseUrl });
          const { error } = await client.POST("/api/it", { body: { type: "a", location: "north" } });
          if (!error) throw new Error("The call succeeded.");
    """,
    "hey-api": """
        import { order } from "./api";

        async function call(baseUrl: string) {
          const { error } = await order({ baseUrl, body: { type: "a", location: "north" } });
          if (!error) throw new Error("The call succeeded.");
    """,
    "orval": """
        import { order } from "./api";

        async function call(baseUrl: string) {
          const send = fetch; // Its URLs are relative.
          globalThis.fetch = (url, options) => send(baseUrl + url, options);
          const response = await order({ type: "a", location: "north" });
          globalThis.fetch = send;
          if (response.status === 200) throw new Error("The call succeeded.");
          const error = response.data;
    """,
}
WITH_ANY_SCHEMA = """
    const seen: unknown[] = [];
    if (isProblem(error, "/problems/out_of_credit")) {
      seen.push(error.balance.toFixed(1));
      // @ts-expect-error: it is a number.
      error.balance.length;
      // @ts-expect-error: another type has it.
      error.actor_level;
    } else if (isProblem(error, "/problems/hierarchy_violation")) {
      seen.push(error.actor_level?.toFixed());
    }
    // @ts-expect-error: the URI is misspelt.
    isProblem(error, "/problems/out_of_credits");
    if (isProblem(error) && error.type === "/problems/out_of_credit") seen.push(error.cost.toFixed(1));
    // The client's own error is a problem to the other functions too.
    if (isProblem(error)) seen.push(formErrors(error, []).general);
"""
WITH_A_CLOSED_SCHEMA = """
    if (error.type === "/problems/out_of_credit") {
      seen.push(error.balance.toFixed(2));
      // @ts-expect-error: another type has it.
      error.actor_level;
    }
    // @ts-expect-error: the URI is misspelt.
    error.type === "/problems/out_of_credits";
    // @ts-expect-error: only one type has it.
    error.balance;
    const fields: string[] | undefined = error.errors?.[0].fields;
"""
# Code for release 1.2 could reach the members in this way, with openapi-typescript alone.
BY_INDEX = """
import type { paths } from "./api";

type Refusal = paths["/api/it"]["post"]["responses"][403]["content"]["application/problem+json"];
export const balance = (problem: Refusal): number =>
  problem.type === "/problems/out_of_credit" ? problem.balance : 0;
"""


@pytest.mark.parametrize("is_closed", [False, True], ids=["open", "closed"])
def test_each_generators_client_reaches_the_members(
    schema_of, configure, wsgi_server, tmp_path, is_closed
):
    configure(OPENAPI_UNLISTED_TYPES=not is_closed)
    with patched_settings({"TITLE": "Shop", "VERSION": "1"}):
        (tmp_path / "schema.json").write_text(json.dumps(schema_of(Orders.as_view())))
    (tmp_path / "problems.ts").write_text(export("--format=typescript-runtime"))
    (tmp_path / "node_modules").symlink_to(MODULES)
    uses = WITH_ANY_SCHEMA + (WITH_A_CLOSED_SCHEMA if is_closed else "")
    commands = []
    for name, (program, *arguments) in COMMANDS.items():
        (tmp_path / name).mkdir()
        source = f'import {{ formErrors, isProblem }} from "../problems";{CALLS[name]}{uses}'
        (tmp_path / name / "call.ts").write_text(f"{source}return seen; }}\nexport {{ call }};")
        commands.append([tmp_path / name, tool(program), *arguments])
    (tmp_path / "openapi-fetch/by_index.ts").write_text(BY_INDEX)
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda command: run(*command), commands))
    compile_folder(tmp_path)

    expected = ["30.0", "50.0", ["The order costs 50, and the balance is 30."]]
    if is_closed:
        expected.append("30.00")
    for name in COMMANDS:
        program = f'require("./call").call("{wsgi_server}").then((seen) => console.log(JSON.stringify(seen)))'
        assert json.loads(run(tmp_path / name, "node", "-e", program)) == expected, name
