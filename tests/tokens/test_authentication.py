import string
import subprocess
import sys

import pytest
from django.contrib.auth.models import User
from hypothesis import assume, given
from hypothesis import strategies as st
from rest_framework.authentication import BasicAuthentication
from rest_framework.decorators import action, api_view, authentication_classes, permission_classes
from rest_framework.permissions import IsAdminUser, IsAuthenticated
from rest_framework.response import Response
from rest_framework.viewsets import ViewSet

from django_problems.authentication import JWTAuthentication
from django_problems.permissions import HasScope
from django_problems.tokens import verify
from django_problems.tokens.views import TokenVerifyView
from tests.shop.models import Customer
from tests.support.processes import own_environment
from tests.support.tokens import SECRET, forge, make, pem, private_key
from tests.support.views import api

OTHER_SECRET = "another-" * 8


def test_a_good_token(present):
    response = present(make(sub="ann", scope="b a", scp=["c", 1], permissions=["a"]), "bEaReR  ")
    assert response.json() == {"user": "ann", "scopes": ["a", "b", "c"]}


@pytest.mark.parametrize(
    ("token", "status", "challenge"),
    [
        (None, 401, 'Bearer realm="api"'),
        ("x", 401, 'Bearer realm="api", error="invalid_token"'),
        (make(exp=1), 401, 'Bearer realm="api", error="invalid_token", error_description="The access token has expired"'),
        (make(exp=4e9), 401, 'Bearer realm="api", error="insufficient_user_authentication", max_age="0"'),
    ],
    ids=["none", "invalid", "expired", "old login"],
)  # fmt: skip
def test_challenges(present, token, status, challenge):
    response = present(token or "", "Bearer " if token else "", max_auth_age=0)
    assert (response.status_code, response["WWW-Authenticate"]) == (status, challenge)


BAD_TOKENS = {
    "empty": lambda: "",
    "two words": lambda: make() + " x",
    "exp missing": lambda: make(exp=...),
    "exp a string": lambda: make(exp="4000000000"),
    "exp 1e308": lambda: make(exp=1e308),
    "exp NaN": lambda: make(exp=float("nan")),
    "exp true": lambda: make(exp=True),
    "exp in milliseconds": lambda: make(exp=1_800_000_000_000),
    "expired and badly signed": lambda: make(OTHER_SECRET, exp=1),
    "iat a string": lambda: make(iat="1"),
    "nbf null": lambda: make(nbf=None),
    "sub true": lambda: make(sub=True),
    "sub 1.9": lambda: make(sub=1.9),
    "sub a list": lambda: make(sub=["1"]),
    "sub empty": lambda: make(sub=""),
    "sub missing": lambda: make(sub=...),
    "sub with NUL": lambda: make(sub="1\0"),
    "sub with a surrogate": lambda: make(sub="\ud800"),
    "for an audience": lambda: make(aud="other"),
    "alg none": lambda: make(None, "none"),
    "alg not listed": lambda: make(SECRET, "HS512"),
    "alg a list": lambda: forge({"alg": ["HS256"]}),
    "alg missing": lambda: forge({}),
    "kid a number": lambda: forge({"alg": "HS256", "kid": 1}),
    "crit a number": lambda: forge({"alg": "HS256", "crit": 1}),
    "crit unknown": lambda: forge({"alg": "HS256", "crit": ["marker"], "marker": 1}),
    "typ a number": lambda: forge({"alg": "HS256", "typ": 1}),
    "header a list": lambda: forge([]),
    "payload a list": lambda: forge({"alg": "HS256"}, b"[]"),
    "payload not JSON": lambda: forge({"alg": "HS256"}, b"\xffmarker"),
    "payload too deep": lambda: forge({"alg": "HS256"}, b"[" * 11_000),
    "not ASCII": lambda: make() + "é",
    "over 16 KiB": lambda: make(padding="x" * 13_000),
}


@pytest.mark.parametrize("kind", BAD_TOKENS)
def test_bad_tokens(present, caplog, kind):
    response = present(BAD_TOKENS[kind]())
    assert (response.status_code, response.json()["type"]) == (401, "/problems/invalid_token")
    assert "marker" not in response.text + str(response.headers) + caplog.text


def test_the_forged_tokens_differ_only_in_what_is_forged(verdict):
    assert verdict(forge({"alg": "HS256"})) == "ok"


@pytest.mark.parametrize(
    ("claims", "expected"),
    [
        ({"iss": "b", "aud": ["x", "api"], "jti": "1"}, "ok"),
        ({"iss": "ab", "aud": "api", "jti": "1"}, "The access token is from an issuer that is not trusted."),
        ({"iss": ["a"], "aud": "api", "jti": "1"}, "The access token is from an issuer that is not trusted."),
        ({"iss": "a", "aud": "ap", "jti": "1"}, "The access token is meant for another audience."),
        ({"iss": "a", "aud": [{}], "jti": "1", "exp": 1}, "The access token is meant for another audience."),
        ({"iss": "a", "aud": "api"}, "The access token lacks a required claim, or has one of the wrong type."),
    ],
)  # fmt: skip
def test_issuer_audience_and_required_claims(present, jwt_settings, claims, expected):
    jwt_settings(ISSUER=["a", "b"], AUDIENCE="api", REQUIRED_CLAIMS=["jti"])
    assert present(make(**claims)).json().get("detail", "ok") == expected


def test_time_is_checked_again_for_a_token_that_was_seen(verdict, jwt_settings, clock):
    jwt_settings(LEEWAY=5)
    start = clock.now
    token = make(nbf=start + 31, exp=start + 60)
    verdicts = []
    for seconds in (0, 1, 64, 65):
        clock.now = start + seconds
        verdicts.append(verdict(token))
    assert verdicts == ["invalid_token", "ok", "ok", "token_expired"]


@pytest.mark.parametrize(
    ("age", "view", "expected"),
    [
        (100, {}, "ok"),
        (101, {}, "reauthentication_required"),
        (None, {}, "reauthentication_required"),
        (-3600, {}, "reauthentication_required"),
        (50, {"max_auth_age": 10}, "reauthentication_required"),
        (500, {"max_auth_age": None}, "ok"),
    ],
)
def test_the_age_of_the_login(verdict, jwt_settings, clock, age, view, expected):
    jwt_settings(MAX_AUTH_AGE=100)
    assert verdict(make(auth_time=... if age is None else clock.now - age), **view) == expected


@pytest.mark.parametrize(
    ("typ", "expected"), [("application/at+JWT", "ok"), ("logout+jwt", "unsupported_auth_mode")]
)
def test_explicit_typing(verdict, typ, expected):
    assert verdict(make(headers={"typ": typ})) == expected


def test_claims_are_read_only_all_the_way_down():
    token = make(roles=["a"])
    verify(token)["roles"].append("admin")
    assert verify(token)["roles"] == ["a"]
    with pytest.raises(TypeError):
        verify(token)["sub"] = "2"
    with pytest.raises(AttributeError):
        verify(token).subject = "2"


@pytest.mark.django_db
def test_another_scheme_is_left_to_the_next_authenticator(verdict):
    both = [JWTAuthentication, BasicAuthentication]
    assert verdict("YTpi", "Basic ", authentication_classes=both) == "invalid_credentials"


def test_missing_settings_let_no_one_in(present, configure, caplog):
    configure(JWT={})
    assert present(make()).status_code == 500
    assert "['JWT'] is not set" in caplog.text


@pytest.mark.django_db
class TestUsers:
    @pytest.fixture(autouse=True)
    def _users(self, jwt_settings):
        jwt_settings(USER_LOADER=None)
        User.objects.create(pk=1, username="ann", email="same@example.com")
        User.objects.create(pk=10, username="auth0|1", email="same@example.com")

    @pytest.mark.parametrize("subject", [1, "1"])
    def test_an_integer_subject_is_fine(self, present, subject):
        assert present(make(sub=subject)).json()["user"] == "ann"

    @pytest.mark.parametrize(
        "subject",
        ["2", "auth0|1", "01", " 1", "1_0", "١", "1.0", 10**30, "9" * 5000],
        ids=lambda s: str(s)[:9],
    )
    def test_no_other_subject_is_taken_for_a_user(self, verdict, subject):
        assert verdict(make(sub=subject)) == "invalid_token"

    def test_the_users_state_is_checked_on_every_request(self, verdict):
        token = make()
        assert verdict(token) == "ok"
        User.objects.update(is_active=False)
        assert verdict(token) == "invalid_token"

    def test_another_field(self, present, jwt_settings):
        jwt_settings(USER_LOADER=None, USER_ID_FIELD="username")
        assert present(make(sub="auth0|1")).json()["user"] == "auth0|1"

    def test_a_field_that_two_users_share(self, verdict, jwt_settings):
        jwt_settings(USER_LOADER=None, USER_ID_FIELD="email")
        assert verdict(make(sub="same@example.com")) == "invalid_token"

    def test_a_uuid_field(self, verdict, jwt_settings, settings):
        settings.AUTH_USER_MODEL = "shop.Customer"
        jwt_settings(USER_LOADER=None, USER_ID_FIELD="public_id")
        Customer.objects.create(public_id=f"{1:032}")
        Customer.is_authenticated = True
        try:
            verdicts = [verdict(make(sub=sub)) for sub in (f"{1:032}", "auth0|1", 1)]
        finally:
            del Customer.is_authenticated
        assert verdicts == ["ok", "invalid_token", "invalid_token"]


class TestScopes:
    def test_a_missing_scope_is_named(self, present):
        response = present(
            make(scope="a"), permission_classes=[HasScope], required_scopes=["a", "b"]
        )
        assert (response.status_code, response.json()["required_scopes"]) == (403, ["a", "b"])
        assert (
            response["WWW-Authenticate"]
            == 'Bearer realm="api", error="insufficient_scope", scope="a b"'
        )

    @pytest.mark.parametrize(
        ("method", "status"),
        [("GET", 200), ("HEAD", 200), ("POST", 403), ("DELETE", 403), ("PUT", 405)],
    )
    def test_by_method(self, present, method, status):
        policy = {
            "permission_classes": [HasScope],
            "required_scopes": {"GET": ["r"], "post": ["w"]},
        }
        assert present(make(scope="r"), method=method, **policy).status_code == status

    def test_no_token_is_a_401(self, verdict):
        assert verdict("", "", permission_classes=[HasScope], required_scopes=[]) == "unauthorized"

    @pytest.mark.parametrize(
        ("permission", "expected"),
        [
            (HasScope | IsAuthenticated, "ok"),
            (HasScope | IsAdminUser, "forbidden"),
            (IsAuthenticated & HasScope, "insufficient_scope"),
        ],
    )
    def test_combined(self, verdict, permission, expected):
        assert verdict(make(), permission_classes=[permission], required_scopes=["a"]) == expected

    def test_a_view_that_names_none_is_a_bug(self, present, caplog):
        assert present(make(), permission_classes=[HasScope]).status_code == 500
        assert "View uses HasScope, so it needs required_scopes" in caplog.text

    def test_a_view_that_calls_another_does_not_loosen_its_scopes(self, client, route):
        policy = {"authentication_classes": [JWTAuthentication], "permission_classes": [HasScope]}
        inner = api(required_scopes=["admin"], **policy)
        outer = api(lambda request: inner(request._request), **policy)
        outer.required_scopes = ["read"]
        response = client.get(route(outer), HTTP_AUTHORIZATION=f"Bearer {make(scope='read')}")
        assert (response.status_code, response.json()["required_scopes"]) == (403, ["admin"])

    def test_an_action(self, client, route):
        class Orders(ViewSet):
            authentication_classes, permission_classes = [JWTAuthentication], [HasScope]
            required_scopes = ["read"]

            @action(detail=False, required_scopes=["refund"])
            def refund(self, request):
                return Response()

        url = route(Orders.as_view({"get": "refund"}, **Orders.refund.kwargs))
        tokens = [make(scope="read"), make(scope="refund")]
        assert [client.get(url, HTTP_AUTHORIZATION=f"Bearer {t}").status_code for t in tokens] == [
            403,
            200,
        ]

    def test_a_function_view(self, client, route):
        @api_view()
        @authentication_classes([JWTAuthentication])
        @permission_classes([HasScope])
        def view(request):
            return Response()

        view.required_scopes = ["a"]
        url = route(view)
        statuses = [
            client.get(url, HTTP_AUTHORIZATION=f"Bearer {make(scope=s)}").status_code for s in "ab"
        ]
        assert statuses == [200, 403]
        view.max_auth_age = 300
        assert client.get(url, HTTP_AUTHORIZATION=f"Bearer {make(scope='a')}").status_code == 401


class TestVerifyView:
    @pytest.fixture
    def url(self, route):
        return route(TokenVerifyView.as_view())

    def test_post_and_get_agree(self, client, url):
        token = make(exp=4102444800, scope="b a", name="\ud800")
        posted = client.post(url, {"token": token}, "application/json")
        assert posted.json() == {
            "subject": "1",
            "scopes": ["a", "b"],
            "expires_at": "2100-01-01T00:00:00Z",
            "claims": {"sub": "1", "exp": 4102444800, "scope": "b a", "name": "?"},
        }
        assert client.get(url, HTTP_AUTHORIZATION=f"Bearer {token}").json() == posted.json()
        assert posted["Cache-Control"] == "no-store"

    @pytest.mark.parametrize(
        ("body", "code"),
        [
            ({"token": make(exp=1)}, "token_expired"),
            ({"token": ["x"]}, "invalid_token"),
            ({"token": make(sub=..., exp=4e9)}, "invalid_token"),
            ({}, "validation_error"),
            ([], "validation_error"),
        ],
    )
    def test_refusals(self, client, url, body, code):
        assert client.post(url, body, "application/json").json()["type"] == f"/problems/{code}"

    def test_get_without_a_token(self, client, url):
        assert (client.get(url).status_code, client.get(url).json()["title"]) == (
            401,
            "Unauthorized",
        )


@pytest.mark.parametrize("algorithm", ["HS256", "ES256"])
def test_no_mutation_of_the_signed_part_authenticates(verdict, jwt_settings, algorithm):
    key = SECRET if algorithm == "HS256" else private_key(algorithm)
    jwt_settings(KEY=key if key is SECRET else pem(key), ALGORITHMS=[algorithm])
    token = make(key, algorithm, exp=4e9)
    signed, _, signature = token.rpartition(".")
    assert verdict(token) == "ok"

    @given(
        st.integers(0, len(signed)),
        st.integers(0, 3),
        st.text(string.ascii_letters + "0-_=.+/", max_size=3),
    )
    def mutate(at, removed, inserted):
        mutant = signed[:at] + inserted + signed[at + removed :]
        assume(mutant != signed)
        assert verdict(f"{mutant}.{signature}") == "invalid_token"

    mutate()


JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner, max_size=2)
    ),
    max_leaves=3,
)
NAMES = st.sampled_from(
    [
        "alg",
        "kid",
        "typ",
        "crit",
        "b64",
        "sub",
        "exp",
        "iat",
        "nbf",
        "aud",
        "iss",
        "jti",
        "scope",
        "auth_time",
    ]
)


@given(
    st.text(st.characters(max_codepoint=255)), st.sampled_from(["", "Bearer ", "Bearer e30.e30."])
)
def test_no_header_value_crashes(present, text, scheme):
    assert present(text, scheme).status_code == 401


@given(st.dictionaries(NAMES, JSON_VALUES, max_size=3))
def test_no_signed_nonsense_crashes(present, jwt_settings, values):
    jwt_settings(REVOCATION_CACHE="default", MAX_AUTH_AGE=10)
    assert present(make(**values)).status_code == 401
    assert present(forge({"alg": "HS256", **values})).status_code == 401


def test_our_classes_can_be_named_in_drfs_settings():
    program = """
import django
from django.conf import settings
settings.configure(INSTALLED_APPS=["django_problems"], REST_FRAMEWORK={
    "DEFAULT_AUTHENTICATION_CLASSES": ["django_problems.authentication.JWTAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["django_problems.permissions.HasScope"],
    "DEFAULT_THROTTLE_CLASSES": ["django_problems.throttling.RateLimitThrottle"],
    "DEFAULT_RENDERER_CLASSES": ["django_problems.renderers.EnvelopeJSONRenderer"],
})
django.setup()
import django_problems.authentication, django_problems.permissions, django_problems.throttling
import sys; assert "rest_framework.views" not in sys.modules
import rest_framework.views
"""
    assert subprocess.run([sys.executable, "-c", program], env=own_environment()).returncode == 0


@pytest.mark.parametrize(
    ("aud", "expected"), [(..., "ok"), ("api", "ok"), ("other", "invalid_token")]
)
def test_an_aud_must_name_us_beside_another_audience_claim(verdict, jwt_settings, aud, expected):
    jwt_settings(AUDIENCE=["app", "api"], AUDIENCE_CLAIM="client_id")
    assert verdict(make(client_id="app", aud=aud)) == expected


@pytest.mark.parametrize(("query", "accept"), [("", "text/csv"), ("?format=csv", "*/*")])
def test_forward_auth_ignores_what_the_client_accepts(client, route, query, accept):
    headers = {"Authorization": f"Bearer {make()}", "Accept": accept}
    assert (
        client.get(route(TokenVerifyView.as_view()) + query, headers=headers).json()["subject"]
        == "1"
    )
