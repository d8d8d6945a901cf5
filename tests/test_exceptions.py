import copy
import pickle
import subprocess
import sys
from datetime import timedelta
from typing import ClassVar

import pytest
from rest_framework import exceptions as drf
from rest_framework import serializers

from django_problems import _registry
from django_problems import exceptions as problems
from tests.shop.problems import OutOfCredit
from tests.support.processes import own_environment

CATALOG = [
    ("InvalidRequest", 400, "invalid_request", drf.ParseError),
    ("ValidationFailed", 400, "validation_error", drf.ValidationError),
    ("PasswordPolicyViolation", 400, "password_policy_violation", drf.APIException),
    ("OAuthError", 400, "oauth_error", drf.APIException),
    ("Unauthorized", 401, "unauthorized", drf.NotAuthenticated),
    ("InvalidCredentials", 401, "invalid_credentials", drf.AuthenticationFailed),
    ("InvalidToken", 401, "invalid_token", drf.AuthenticationFailed),
    ("TokenExpired", 401, "token_expired", drf.AuthenticationFailed),
    ("UnsupportedAuthMode", 401, "unsupported_auth_mode", drf.AuthenticationFailed),
    ("ReauthenticationRequired", 401, "reauthentication_required", drf.AuthenticationFailed),
    ("Forbidden", 403, "forbidden", drf.PermissionDenied),
    ("InsufficientScope", 403, "insufficient_scope", drf.PermissionDenied),
    ("HierarchyViolation", 403, "hierarchy_violation", drf.PermissionDenied),
    ("ProtectedResource", 403, "protected_resource", drf.PermissionDenied),
    ("CrossTenantAccess", 403, "cross_tenant_access", drf.PermissionDenied),
    ("NotFound", 404, "not_found", drf.NotFound),
    ("TenantNotFound", 404, "tenant_not_found", drf.NotFound),
    ("UserNotFound", 404, "user_not_found", drf.NotFound),
    ("RoleNotFound", 404, "role_not_found", drf.NotFound),
    ("PermissionNotFound", 404, "permission_not_found", drf.NotFound),
    ("MethodNotAllowed", 405, "method_not_allowed", drf.MethodNotAllowed),
    ("NotAcceptable", 406, "not_acceptable", drf.NotAcceptable),
    ("Conflict", 409, "conflict", drf.APIException),
    ("PayloadTooLarge", 413, "payload_too_large", drf.APIException),
    ("UnsupportedMediaType", 415, "unsupported_media_type", drf.UnsupportedMediaType),
    ("RateLimited", 429, "rate_limited", drf.Throttled),
    ("SessionLimitExceeded", 429, "session_limit_exceeded", drf.Throttled),
    ("ServerError", 500, "server_error", drf.APIException),
    ("ServiceUnavailable", 503, "service_unavailable", drf.APIException),
]


@pytest.mark.parametrize(("name", "status", "code", "base"), CATALOG, ids=[c[0] for c in CATALOG])
def test_catalog(answer, name, status, code, base):
    exc = getattr(problems, name)()
    response = answer(pickle.loads(pickle.dumps(exc)))
    assert isinstance(exc, base)
    assert (response.status_code, response.json()["type"]) == (status, f"/problems/{code}")


def test_a_subclass_does_not_inherit_what_names_its_parent(answer):
    class Parent(OutOfCredit):
        title = "Parent's title"
        i18n_key = "parent"

    class HTTPCardDeclined(Parent):
        pass

    body = answer(HTTPCardDeclined(balance=1, cost=2)).json()
    assert body["type"] == "/problems/http_card_declined"
    assert body["title"] == "Http card declined"
    assert body["i18n_key"] == "error.http_card_declined"
    assert (body["status"], body["detail"]) == (403, "The order costs 2, and the balance is 1.")
    assert "code" not in body


def test_an_abstract_class_stays_out_of_the_registry():
    class Base(problems.ProblemException, abstract=True):
        pass

    class Real(Base):
        pass

    assert (_registry.find("base"), _registry.find("real")) == (None, Real)


@pytest.mark.parametrize("name", ["status", "type", "title", "errors", "request_id", "instance"])
def test_a_member_cannot_overwrite_a_standard_one(name):
    with pytest.raises(TypeError, match=f"Conflict cannot have a member named '{name}'"):
        problems.Conflict(**{name: 1})


def test_annotations_are_members_and_class_values_their_defaults():
    class Typed(problems.Conflict):
        status_code: int = 423
        registry: ClassVar[dict] = {}
        currency: str = "EUR"
        note: "OnlyForTypeCheckers"  # noqa: F821
        amount: "int"

    exc = Typed(amount=3)
    assert exc.members == {"amount": 3, "currency": "EUR"}
    assert exc.amount == 3


def test_a_given_detail_is_not_a_template():
    assert OutOfCredit("100% of {cost} {0}", balance=1, cost=2).detail == "100% of {cost} {0}"


def test_a_list_in_a_template_reads_as_words():
    class Missing(problems.Conflict):
        default_detail = "Missing: {names}."

    assert Missing(names=["a", "b"]).detail == "Missing: a, b."


def test_a_forgotten_member_is_logged_and_the_problem_still_goes_out(answer, caplog):
    response = answer(OutOfCredit(balance=1))
    assert (response.status_code, response.json()["detail"]) == (403, "Out of credit")
    assert "OutOfCredit was raised without its member 'cost'." in caplog.messages


class OwnSignature(problems.Conflict, abstract=True):
    def __init__(self, order, line):
        super().__init__(retry_after=timedelta(seconds=1.2), headers={"X-A": "b"}, at=[order, line])


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda e: pickle.loads(pickle.dumps(e))]
)
def test_exceptions_pickle_and_copy(clone):
    twin = clone(OwnSignature(7, 2))
    assert type(twin) is OwnSignature
    assert (twin.members, twin.retry_after, twin.headers) == ({"at": [7, 2]}, 2, {"X-A": "b"})
    assert clone(problems.ValidationFailed({"a": ["No."]}, "odd")).get_codes() == {"a": ["odd"]}


def test_a_password_violation_passes_through_a_serializer(validate):
    class Signup(serializers.Serializer):
        password = serializers.CharField()

        def validate_password(self, value):
            raise problems.PasswordPolicyViolation(violations=["Too short."])

    assert validate(Signup, {"password": "x"})["violations"] == ["Too short."]


@pytest.mark.parametrize(
    "program",
    [
        "import django_problems; assert not {'django', 'rest_framework'} & set(sys.modules)",
        # As from a models.py, while the app registry is still loading.
        "import django_problems.exceptions; assert 'rest_framework.views' not in sys.modules",
    ],
    ids=["package", "exceptions"],
)
def test_imports_are_light(program):
    result = subprocess.run([sys.executable, "-c", f"import sys; {program}"], env=own_environment())
    assert result.returncode == 0


def test_mistaken_arguments_are_named():
    with pytest.raises(TypeError, match=r"code must be a string, not 50\. Pass members by name"):
        OutOfCredit(30, 50)
    with pytest.raises(TypeError, match="Conflict takes no 'status_code' where it is raised"):
        problems.Conflict(status_code=418)
