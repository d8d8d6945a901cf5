import pytest
from django.core.exceptions import ImproperlyConfigured
from django.http import HttpResponse
from django_ratelimit.decorators import ratelimit as their_ratelimit
from rest_framework.decorators import api_view, throttle_classes
from rest_framework.permissions import IsAuthenticated
from rest_framework.response import Response
from rest_framework.throttling import AnonRateThrottle

from django_problems.throttling import RateLimitThrottle, ratelimit
from tests.limits.conftest import numbers, throttle
from tests.support.checks import findings
from tests.support.tokens import make
from tests.support.views import api, throw


def test_the_numbers_count_down(client, limited):
    url = limited(throttle("2/m"))
    responses = [client.get(url) for _ in range(3)]
    assert list(map(numbers, responses)) == [(200, "2", "1"), (200, "2", "0"), (429, "2", "0")]
    assert len({response["X-RateLimit-Reset"] for response in responses}) == 1
    assert ["Retry-After" in response for response in responses] == [False, False, True]


@pytest.mark.parametrize("rate", ["1/s", "1/7s", "1/h"])
@pytest.mark.parametrize("offset", range(7))
def test_waiting_for_retry_after_is_enough_and_is_needed(client, limited, clock, rate, offset):
    url = limited(throttle(rate))
    clock.now += offset
    client.get(url)
    refused = client.get(url)
    wait = refused.json()["retry_after"]
    assert (
        wait
        == int(refused["Retry-After"])
        == int(refused["X-RateLimit-Reset"]) - int(clock.now)
        >= 1
    )
    clock.now += wait - 1
    assert client.get(url).status_code == 429
    clock.now += 1
    assert client.get(url).status_code == 200


def test_the_headers_describe_the_tightest_limit(client, limited):
    assert numbers(client.get(limited(throttle("100/s"), throttle("5/d"), throttle("9/m")))) == (
        200,
        "5",
        "4",
    )


def test_the_wait_covers_a_limit_that_the_refused_request_used_up(client, limited, clock):
    url = limited(throttle("1/s"), throttle("2/d"))
    client.get(url)
    clock.now += int(client.get(url)["Retry-After"])
    assert client.get(url).status_code == 200


def test_a_request_is_counted_once(client, route):
    handler = ratelimit("shared", rate="5/m")(lambda request: Response())
    url = route(api(handler, throttle_classes=[throttle("5/m", group="shared")] * 2))
    assert numbers(client.get(url, headers={"Accept": "text/html"})) == (200, "5", "4")


@pytest.mark.parametrize(("group", "status"), [(None, 200), ("shared", 429)])
def test_each_view_has_a_bucket_unless_they_share_a_group(client, route, group, status):
    limit = throttle_classes([throttle("1/m", group=group)])

    def one(request):
        return Response()

    def other(request):
        return Response()

    assert client.get(route(api_view()(limit(one)))).status_code == 200
    assert client.get(route(api_view()(limit(other)))).status_code == status


def test_methods(client, limited):
    url = limited(throttle("1/m", methods=["get"]))
    assert [client.generic(m, url).status_code for m in ("POST", "GET", "POST", "HEAD")] == [
        200,
        200,
        200,
        429,
    ]


def test_errors_have_the_numbers_too(client, route, limited, middleware, with_tokens):
    crashing = route(api(throw(ValueError), throttle_classes=[throttle("5/m")]), "/api/crash")
    assert numbers(client.get(crashing)) == (500, "5", "4")
    url = limited(throttle("3/m"), permission_classes=[IsAuthenticated], **with_tokens)
    assert numbers(client.get(url)) == (401, "3", "3")


def test_a_rate_can_depend_on_the_request(client, limited):
    url = limited(throttle(lambda group, request: request.GET.get("rate")))
    assert [numbers(client.get(url + q)) for q in ("", "?rate=9/H")] == [
        (200, None, None),
        (200, "9", "8"),
    ]


def test_ratelimit_enable_turns_it_off(client, limited, settings):
    settings.RATELIMIT_ENABLE = False
    assert numbers(client.get(limited(throttle("0/m")))) == (200, None, None)


@pytest.mark.parametrize(
    ("rate", "seconds"),
    [("1/H", 3600), ("1/hour", 3600), ("1/week", 604800), ("1/min", 60), ("1/15m", 900), ("1 / 2 days", 172800), ("1/90", 90), ((1, 5), 5)],
)  # fmt: skip
def test_rates_are_read_rightly(client, limited, clock, rate, seconds):
    url = limited(throttle(rate))
    clock.now = first = int(client.get(url)["X-RateLimit-Reset"])
    assert int(client.get(url)["X-RateLimit-Reset"]) - first == seconds


@pytest.mark.parametrize(
    "rate", ["100/month", "100/M", "100/ms", "100", "100/", "1.5/m", "-1/m", "1/0s", "1/m,5/h", 100]
)
@pytest.mark.parametrize(
    "declare", [throttle, lambda rate: ratelimit(rate=rate)], ids=["class", "decorator"]
)
def test_any_other_rate_is_refused_at_start_up(declare, rate):
    with pytest.raises(ImproperlyConfigured, match=f"The rate {rate!r} cannot be read"):
        declare(rate)


def test_other_mistakes_are_named(client, limited, caplog):
    with pytest.raises(ImproperlyConfigured, match="Did you mean 'user_or_ip'"):
        throttle("1/m", key="user_ip")
    with pytest.raises(ImproperlyConfigured, match="Did you mean 'POST'"):
        throttle("1/m", methods="PSOT")
    assert client.get(limited(RateLimitThrottle)).status_code == 500
    assert "RateLimitThrottle needs a rate" in caplog.text


@pytest.fixture
def same_bucket(client, limited):
    def compare(first, second, key="ip", **policy):
        url = limited(throttle("1/m", key=key), **policy)
        assert client.post(url, **first).status_code == 200
        return {200: False, 429: True}[client.post(url, **second).status_code]

    return compare


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        ("::ffff:192.0.2.1", "::ffff:192.0.2.2", False),
        ("::ffff:192.0.2.1", "192.0.2.1", True),
        ("192.0.2.1:1000", "192.0.2.1:2000", True),
        ("192.0.2.1:1000", "192.0.2.2:1000", False),
        ("[2001:db8::1]:443", "2001:db8::2%eth0", True),
        ("2001:db8:0:1::1", "2001:db8:0:2::1", False),
        ("198.51.100.1, 192.0.2.1", "198.51.100.2, 192.0.2.1", True),
        ("", "nonsense", True),
    ],
)
def test_addresses(same_bucket, first, second, same):
    assert same_bucket({"REMOTE_ADDR": first}, {"REMOTE_ADDR": second}) is same


@pytest.mark.parametrize(
    ("proxies", "meta_key", "second", "same"),
    [
        (None, None, "192.0.2.8, 192.0.2.9", True),
        (0, None, "192.0.2.8, 192.0.2.9", True),
        (1, None, "192.0.2.8, 192.0.2.2", True),
        (1, None, "192.0.2.1, 192.0.2.9", False),
        (2, None, "192.0.2.7, 192.0.2.1, 192.0.2.9", True),
        (None, "HTTP_X_FORWARDED_FOR", "192.0.2.8, 192.0.2.2", True),
        (None, "HTTP_X_FORWARDED_FOR", "192.0.2.1, 192.0.2.9", False),
        (None, lambda request: request.headers["X-Forwarded-For"], "192.0.2.9", False),
        (None, "HTTP_X_MISSING", "192.0.2.9", True),
    ],
)
def test_a_forwarded_header_is_trusted_only_as_far_as_told(
    same_bucket, settings, proxies, meta_key, second, same
):
    settings.REST_FRAMEWORK = {**settings.REST_FRAMEWORK, "NUM_PROXIES": proxies}
    settings.RATELIMIT_IP_META_KEY = meta_key
    assert (
        same_bucket(*({"HTTP_X_FORWARDED_FOR": each} for each in ("192.0.2.1, 192.0.2.2", second)))
        is same
    )


def length_of_query(group, request):
    return len(request.GET)


def as_json(name):
    return {"data": {"name": name}, "content_type": "application/json"}


@pytest.mark.parametrize(
    ("key", "first", "second", "same"),
    [
        (length_of_query, {}, {}, True),
        (f"{__name__}.length_of_query", {}, {"QUERY_STRING": "a=1"}, False),
        ("header:x-api-key", {"HTTP_X_API_KEY": "a"}, {"HTTP_X_API_KEY": "b"}, False),
        ("get:a", {"QUERY_STRING": "a=1"}, {"QUERY_STRING": "a=1&b=2"}, True),
        ("post:name", as_json("ann"), as_json("\ud800"), False),
        ("post:name", as_json("ann"), {"data": {"name": " Ann"}}, True),
        ("post:name", as_json("ann"), as_json("ａnn"), True),
        ("post:name", as_json("ann"), as_json("𝐀nn"), True),
        ("post:name", as_json("zo\u00eb"), as_json("zoe\u0308"), True),
        ("post:name", as_json("zo\u00eb"), as_json("zoe"), False),
        ("post:name", as_json("a" * 2000), as_json("a" * 2001), False),
    ],
)
def test_keys(same_bucket, key, first, second, same):
    assert same_bucket(first, second, key) is same


@pytest.mark.parametrize(("subject", "same"), [("a", True), ("b", False)])
def test_the_stateless_user_has_a_bucket_for_each_subject(same_bucket, with_tokens, subject, same):
    requests = [{"HTTP_AUTHORIZATION": f"Bearer {make(sub=each)}"} for each in ("a", subject)]
    assert same_bucket(*requests, key="user", **with_tokens) is same


@pytest.mark.parametrize(
    "view",
    [api(throttle_classes=[throttle("9/m")]), ratelimit(rate="9/m")(lambda r: HttpResponse())],
)
@pytest.mark.parametrize(("fail_open", "status"), [(True, 200), (False, 503)])
def test_redis_down(client, route, settings, use_redis, caplog, view, fail_open, status):
    use_redis()
    settings.RATELIMIT_USE_CACHE, settings.RATELIMIT_FAIL_OPEN = "redis", fail_open
    assert numbers(client.get(route(view))) == (status, None, None)
    [record] = [each for each in caplog.records if each.levelname == "ERROR"]
    assert record.name == ("django_problems" if fail_open else "django.request")
    assert "Connection refused" in caplog.text


def test_other_limiters_give_the_same_problem_with_the_numbers_they_know(client, route, middleware):
    views = [
        api(throttle_classes=[throttle("1/m")]),
        api(throttle_classes=[throttle("1/m", AnonRateThrottle)]),
        their_ratelimit(key="ip", rate="1/m")(lambda request: HttpResponse()),
    ]
    ours, drfs, theirs = ([client.get(route(view)) for _ in range(2)][1] for view in views)
    for name in ("type", "title", "status", "detail"):
        assert ours.json()[name] == drfs.json()[name] == theirs.json()[name]
    assert (numbers(drfs), drfs["Retry-After"]) == ((429, None, None), "60")
    assert (numbers(theirs), theirs.get("Retry-After")) == ((429, None, None), None)


def test_checks(settings, use_redis):
    throttle("1/m")
    assert any(
        "W020" in each and "belongs to one process" in each for each in findings(deploy=True)
    )
    settings.RATELIMIT_USE_CACHE = "redis"
    assert findings() == ["E020 RATELIMIT_USE_CACHE is 'redis', which is not in CACHES."]
    use_redis()
    assert findings(deploy=True) == []
