"""The functions of `--format typescript-runtime`, run by Node on real answers."""

import json
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core import validators
from django.core.management import CommandError
from rest_framework import exceptions as drf
from rest_framework import serializers

from django_problems import exceptions as problems
from django_problems.problem import FieldError
from tests.shop.problems import OutOfCredit
from tests.support.typescript import compile_folder, export, run
from tests.support.views import api, throw

USES = """
import { errorText, formErrors, isProblem } from "./problems";

export function explain(error: unknown): string | number | undefined {
  // @ts-expect-error: nothing is known about it yet.
  error.detail;
  // @ts-expect-error: the URI is misspelt.
  isProblem(error, "/problems/out_of_credits");
  if (isProblem(error, "/problems/out_of_credit")) return error.cost - error.balance;
  if (!isProblem(error)) return undefined;
  // @ts-expect-error: only out_of_credit has it.
  error.balance;
  const { byInput } = formErrors(error, ["email", "lines.1.qty"]);
  // @ts-expect-error: it is not one of the inputs.
  byInput.get("emial");
  return byInput.get("email")?.[0] ?? error.errors?.[0]?.fields?.[0] ?? errorText(error);
}
"""
# What the strictest projects add to `strict`, and an old target.
STRICTEST = {
    "exactOptionalPropertyTypes": True,
    "isolatedModules": True,
    "noImplicitReturns": True,
    "noPropertyAccessFromIndexSignature": True,
    "noUncheckedIndexedAccess": True,
    "noUnusedLocals": True,
    "noUnusedParameters": True,
    "target": "es2015",
    "lib": ["es2015"],
}


def test_it_has_all_the_types_of_the_typescript_export(configure):
    configure(PATH_FORMATS={"/old/": "envelope"})
    _header, types = export("--format=typescript").split("\n\n", 1)
    assert export("--format=typescript-runtime").endswith(types)
    assert "export function" not in types


def test_a_project_without_the_format_detailed_is_told_so(configure):
    configure(FORMAT="envelope")
    with pytest.raises(CommandError, match="reads the format 'detailed', which no setting or view"):
        export("--format=typescript-runtime")


def test_one_view_with_the_format_detailed_is_enough(configure, route):
    configure(FORMAT="envelope")
    route(api(throw(problems.Conflict()), problem_format="detailed"))
    assert "export type Problem =" in export("--format=typescript-runtime")


@pytest.mark.once
def test_a_member_named_custom_detail_keeps_its_type(tmp_path):
    assert "custom_detail?: boolean;" in export("--format=typescript-runtime")

    class Noted(problems.Conflict):
        custom_detail: str

    use = "export const note = (problem: NotedProblem): string => problem.custom_detail;"
    (tmp_path / "problems.ts").write_text(export("--format=typescript-runtime") + use)
    compile_folder(tmp_path)


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    directory = tmp_path_factory.mktemp("runtime")
    (directory / "problems.ts").write_text(export("--format=typescript-runtime"))
    (directory / "uses.ts").write_text(USES)
    compile_folder(directory, **STRICTEST)
    return directory


@pytest.fixture
def call(compiled):
    def call_function(name, *arguments):
        program = f"""
const result = require("./problems").{name}(...{json.dumps(arguments)});
console.log(JSON.stringify(result, (_, value) => (value instanceof Map ? Object.fromEntries(value) : value)));
"""
        return json.loads(run(compiled, "node", "-e", program))

    return call_function


@pytest.mark.once
class TestIsProblem:
    def test_a_problem(self, call, answer):
        body = answer(OutOfCredit(balance=30, cost=50)).json()
        assert call("isProblem", body) is True
        assert call("isProblem", body, "/problems/out_of_credit") is True
        assert call("isProblem", body, "/problems/conflict") is False

    def test_a_type_that_the_export_lacks(self, call, answer):
        assert call("isProblem", answer(drf.PermissionDenied(code="new")).json()) is True

    @pytest.mark.parametrize(
        "value", [None, "<html>", [], {"detail": "No."}, {"type": "error", "status": 0}], ids=repr
    )
    def test_other_values(self, call, value):
        assert call("isProblem", value) is False


@pytest.mark.once
class TestErrorText:
    def test_the_messages_export_words_field_errors(self, call, validate):
        class Form(serializers.Serializer):
            city = serializers.CharField(max_length=2)
            count = serializers.IntegerField(min_value=0)
            email = serializers.EmailField()
            name = serializers.CharField()

            def validate_name(self, value):
                raise serializers.ValidationError("That name is reserved.")

        german = json.loads(export("--format=messages", "--language=de"))
        errors = validate(Form, {"city": "abc", "count": -1, "email": "a", "name": "a"})["errors"]
        city, count, email, name = (call("errorText", error, german) for error in errors)
        assert city == "Die Zahl der Zeichen darf höchstens 2 betragen."
        assert count == german["error.field.min_value"].format(min_value=0)
        assert email == german["error.field.invalid_email"]
        assert name == "That name is reserved."

    @pytest.mark.parametrize(
        ("template", "expected"),
        [
            pytest.param("{cost} > {balance}, by {cost}", "50 > 0, by 50", id="arguments"),
            pytest.param("{{cost}} {{{cost}}}", "{cost} {50}", id="doubled braces"),
            pytest.param(None, None, id="no key"),
            pytest.param("{price}", None, id="no argument"),
            pytest.param("{constructor}", None, id="a name that every object has"),
            pytest.param("{cost:.2f}", None, id="Python's formatting"),
        ],
    )
    def test_a_problem(self, call, answer, template, expected):
        body = answer(OutOfCredit(balance=0, cost=50)).json()
        messages = {"error.out_of_credit": template} if template else {}
        server_text = "The order costs 50, and the balance is 0."
        assert call("errorText", body, messages) == (expected or server_text)

    @pytest.mark.parametrize(
        ("arguments", "expected"),
        [
            pytest.param(
                {"expected": "together"}, "Taken together.", id="expected extends the key"
            ),
            pytest.param(
                {"expected": "other", "keys": "a"}, "The server's.", id="no key for expected"
            ),
            pytest.param({"keys": ["a", 1]}, "Taken: a, 1.", id="a list"),
            pytest.param({"keys": {"a": 1}}, "The server's.", id="an object"),
        ],
    )
    def test_a_field_errors_arguments(self, call, answer, arguments, expected):
        error = FieldError("taken", "The server's.", ("name",), arguments)
        [sent] = answer(problems.Conflict(errors=[error])).json()["errors"]
        messages = {
            "error.field.taken": "Taken: {keys}.",
            "error.field.taken_together": "Taken together.",
        }
        assert call("errorText", sent, messages) == expected

    def test_a_problems_member_may_be_named_expected(self, call, answer):
        class Mismatch(problems.Conflict):
            expected: str

        body = answer(Mismatch(expected="v2")).json()
        assert call("errorText", body, {"error.mismatch": "Not {expected}."}) == "Not v2."

    def test_an_argument_is_not_read_as_a_template(self, call, answer):
        body = answer(OutOfCredit(balance="{cost} $&", cost=5)).json()
        assert call("errorText", body, {"error.out_of_credit": "{balance}"}) == "{cost} $&"


def refusing(message, code):
    return serializers.CharField(validators=[throw(drf.ValidationError(message, code))])


class Adult(validators.BaseValidator):
    message = "You must be %(limit_value)s or older."


class Above(validators.MinValueValidator):
    message = "This must be above %(limit_value)s."

    def compare(self, value, limit):
        return value <= limit


# A field, its input, and what is shown. None stands for the server's own text.
SHOWN = {
    "a project's inactive": (refusing("This coupon has ended.", "inactive"), "a", None),
    "a project's missing": (refusing("No such coupon.", "missing"), "a", None),
    "a project's date": (refusing("We are closed then.", "date"), "a", None),
    "a project's invalid_format": (refusing("Use AB-123.", "invalid_format"), "a", None),
    "a project's invalid_token": (refusing("This link has expired.", "invalid_token"), "a", None),
    "a project's invalid_email": (refusing("No throwaway addresses.", "invalid_email"), "a", None),
    "a project's invalid_file": (refusing("That is no invoice.", "invalid_file"), "a", None),
    "a project's required": (refusing("Tell us.", "required"), "a", "This field is required."),
    "Django's inactive": (
        refusing("This account is inactive.", "inactive"),
        "a",
        "This account is not active.",
    ),
    "a BaseValidator of the project's": (serializers.IntegerField(validators=[Adult(18)]), 7, None),
    "Django's BaseValidator": (
        serializers.IntegerField(validators=[validators.BaseValidator(4)]),
        7,
        "This value must be 4.",
    ),
    "a limit that is not allowed itself": (
        serializers.IntegerField(validators=[Above(0)]),
        0,
        None,
    ),
    "a limit with a custom message": (
        serializers.IntegerField(min_value=5, error_messages={"min_value": "Bid 5."}),
        0,
        "Ensure this value is greater than or equal to 5.",
    ),
    "a long fraction": (
        serializers.DecimalField(20, 10, max_value=Decimal("1234567890.1234567891")),
        "1234567891",
        None,
    ),
    "a duration": (serializers.DurationField(max_value=timedelta(hours=2)), "9000", None),
    "IPv4": (serializers.IPAddressField(protocol="ipv4"), "::1", "This must be an IPv4 address."),
    "IPv6": (
        serializers.IPAddressField(protocol="ipv6"),
        "1.2.3.4",
        "This must be an IPv6 address.",
    ),
    "a number that JavaScript rounds": (serializers.IntegerField(max_value=2**63 - 1), 2**64, None),
    "characters": (
        serializers.CharField(min_length=3),
        "a",
        "The number of characters must be at least 3.",
    ),
    "items": (
        serializers.ListField(max_length=1),
        [1, 2],
        "The number of items must be at most 1.",
    ),
    "a length with a custom message": (
        serializers.CharField(max_length=1, error_messages={"max_length": "Too long."}),
        "ab",
        "The length must be at most 1.",
    ),
}


@pytest.mark.once
@pytest.mark.parametrize("case", SHOWN)
def test_a_template_is_shown_only_where_it_is_true(call, validate, case):
    field, value, expected = SHOWN[case]
    [error] = validate(type("One", (serializers.Serializer,), {"it": field}), {"it": value})[
        "errors"
    ]
    shown = call("errorText", error, json.loads(export("--format=messages")))
    assert shown == (expected or error["description"])


@pytest.mark.once
@pytest.mark.parametrize("message", ["This coupon has ended.", "This account is inactive."])
def test_a_clients_own_template_for_a_code_is_used(call, answer, message):
    [error] = answer(drf.ValidationError({"it": [message]}, "inactive")).json()["errors"]
    assert call("errorText", error, {"error.field.inactive": "Vorbei."}) == "Vorbei."


@pytest.mark.once
def test_also_for_a_code_that_shares_its_key_with_a_stock_template(call, answer):
    [error] = answer(drf.ValidationError({"it": ["No."]}, "invalid_email")).json()["errors"]
    messages = {**json.loads(export("--format=messages")), "error.field.invalid_email": "Nein."}
    assert call("errorText", error, messages) == "Nein."


def no(*path, **options):
    return FieldError("no", "No.", path, **options)


# A field error, the form's inputs, and those that show it.
PLACED = {
    "brackets": (no("lines", 1, "qty"), ["lines[0].qty", "lines[1].qty"], ["lines[1].qty"]),
    "dots": (no("lines", 1, "qty"), ["lines.0.qty", "lines.1.qty"], ["lines.1.qty"]),
    "a list as the body": (no(1, "qty"), ["qty", "1.qty"], ["1.qty"]),
    "a quoted key": (
        no("labels", 'a."b]'),
        ["labels.a", 'labels["a.\\"b]"]'],
        ['labels["a.\\"b]"]'],
    ),
    "Formik's quotes": (no("social", "site"), ["social['site']"], ["social['site']"]),
    "a dot in Formik's quotes": (no("o", "a.b"), ["o.a.b", "o['a.b']"], ["o['a.b']"]),
    "a key of digits": (no("sizes", "42"), ["sizes.42"], ["sizes.42"]),
    "an item of one input": (no("tags", 2), ["tags"], ["tags"]),
    "the nearest input": (no("a", "b", "c"), ["a", "a.b"], ["a.b"]),
    "a name that every object has": (no("constructor"), ["constructor"], ["constructor"]),
    "fields": (no(fields=["start", "end"]), ["end", "start", "name"], ["start", "end"]),
    "some of fields": (no(fields=["start", "end"]), ["end"], ["end"]),
    "nested fields": (no("legs", 0, fields=["legs[0].port"]), ["legs.0.port"], ["legs.0.port"]),
    "fields in one input": (no("stay", fields=["stay.start", "stay.end"]), ["stay"], ["stay"]),
}
# A field error that no input of ["seats", "lines.1.qty"] takes, and how it reads above the form.
UNPLACED = {
    "the whole input": (no(), "No."),
    "another field": (no("seat"), "seat: No."),
    "an object around an input": (no("lines", 1), "lines[1]: No."),
    "other fields": (no(fields=["start", "end"]), "start, end: No."),
    "the query": (no("seats", location="query"), "seats: No."),
}


@pytest.mark.once
class TestFormErrors:
    @pytest.mark.parametrize("case", PLACED)
    def test_an_error_finds_its_inputs(self, call, answer, case):
        error, inputs, expected = PLACED[case]
        found = call("formErrors", answer(problems.Conflict("Why.", errors=[error])).json(), inputs)
        assert found["byInput"] == {name: ["No."] for name in expected}
        assert found["general"] == ["Why."]

    @pytest.mark.parametrize("case", UNPLACED)
    def test_an_error_without_an_input_is_general(self, call, answer, case):
        error, expected = UNPLACED[case]
        body = answer(problems.Conflict("Why.", errors=[error])).json()
        found = call("formErrors", body, ["seats", "lines.1.qty"])
        assert found["byInput"] == {}
        assert found["general"] == ["Why.", expected]

    def test_a_form_that_sends_the_query(self, call, answer):
        errors = [no("seats", location="query"), FieldError("no", "In the body.", ("seats",))]
        body = answer(problems.Conflict("Why.", errors=errors)).json()
        found = call("formErrors", body, ["seats"], {"location": "query"})
        assert found["byInput"] == {"seats": ["No."]}
        assert found["general"] == ["Why.", "seats: In the body."]

    def test_an_input_has_all_its_messages(self, call, answer):
        body = answer(drf.ValidationError({"name": ["One.", "Two."]})).json()
        assert call("formErrors", body, ["name"])["byInput"] == {"name": ["One.", "Two."]}

    def test_a_detail_that_repeats_an_error_is_shown_once(self, call, answer):
        body = answer(drf.ValidationError("Too late.")).json()
        assert call("formErrors", body, [])["general"] == ["Too late."]

    def test_a_problem_without_field_errors(self, call, answer):
        body = answer(problems.PasswordPolicyViolation("Weak.", violations=["A.", "B."])).json()
        assert call("formErrors", body, ["password"])["general"] == ["Weak.", "A.", "B."]

    def test_messages_word_the_problem_and_its_errors(self, call, answer):
        body = answer(problems.Conflict(errors=[no("a"), no("b")])).json()
        messages = {"error.conflict": "Konflikt.", "error.field.no": "Nein."}
        found = call("formErrors", body, ["a"], {"messages": messages})
        assert found["byInput"] == {"a": ["Nein."]}
        assert found["general"] == ["Konflikt.", "b: Nein."]

    @pytest.mark.parametrize(
        ("detail", "expected"),
        [
            (None, []),
            ("A food cannot be merged with itself.", ["A food cannot be merged with itself."]),
        ],
        ids=["the type's own", "a view's own"],
    )
    def test_a_template_does_not_hide_the_detail(self, call, answer, detail, expected):
        messages = json.loads(export("--format=messages"))
        body = answer(problems.Forbidden(detail)).json()
        found = call("formErrors", body, [], {"messages": messages})
        assert found["general"] == ["You are not allowed to do this.", *expected]

    @pytest.mark.parametrize(
        "exc",
        [drf.PermissionDenied(), drf.Throttled(3), problems.ServiceUnavailable()],
        ids=["403", "429", "503"],
    )
    def test_a_default_detail_is_not_repeated_in_the_servers_language(self, call, answer, exc):
        german = json.loads(export("--format=messages", "--language=de"))
        body = answer(exc).json()
        found = call("formErrors", body, [], {"messages": german})
        assert found["general"] == [german[body["i18n_key"]]]

    def test_field_errors_stand_in_for_a_custom_detail(self, call, answer):
        body = answer(problems.Conflict("Why.", errors=[no("a")])).json()
        found = call("formErrors", body, ["a"], {"messages": {"error.conflict": "Konflikt."}})
        assert found["general"] == ["Konflikt."]
