"""The deployment check of an entry that leaves SCOPE_CLAIMS to its default."""

import pytest
from rest_framework.permissions import IsAdminUser

from django_problems.permissions import HasScope
from tests.support.checks import findings
from tests.support.tokens import SECRET
from tests.support.views import api, throw

SCOPED = {"permission_classes": [HasScope], "required_scopes": ["read"]}


def warnings(deploy=True):
    return [finding for finding in findings(deploy) if finding.startswith("W016")]


@pytest.mark.parametrize(
    ("policy", "count"),
    [
        (SCOPED, 1),
        ({**SCOPED, "required_scopes": {"GET": [], "POST": ["write"]}}, 1),
        ({**SCOPED, "required_scopes": property(throw(KeyError))}, 1),
        ({**SCOPED, "permission_classes": [IsAdminUser | HasScope]}, 1),
        ({"required_scopes": ["read"], "get_permissions": lambda self: [HasScope()]}, 1),
        ({}, 0),
        ({**SCOPED, "required_scopes": []}, 0),
        ({**SCOPED, "required_scopes": {"GET": []}}, 0),
        ({**SCOPED, "permission_classes": [IsAdminUser]}, 0),
    ],
)
def test_it_takes_a_view_that_requires_a_scope(route, jwt_settings, policy, count):
    jwt_settings(ISSUER="i")
    route(api(**policy))
    assert len(warnings()) == count
    assert warnings(deploy=False) == []


def test_it_names_each_entry_that_has_an_issuer_and_made_no_choice(route, configure):
    route(api(**SCOPED))
    entries = [
        {},
        {"ISSUER": "a", "SCOPE_CLAIMS": ("scope", "scp", "permissions")},
        {"ISSUER": "b"},
    ]
    configure(JWT=[{"KEY": SECRET, "ALGORITHMS": ["HS256"], **entry} for entry in entries])
    [warning] = warnings()
    assert warning.startswith("W016 DJANGO_PROBLEMS['JWT'][2] has no SCOPE_CLAIMS.")
