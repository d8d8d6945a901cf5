import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from tests.support.example import bearer, served_example
from tests.support.problems import assert_rfc_9457

pytestmark = pytest.mark.once


def test_of_500_concurrent_requests_exactly_100_pass(tmp_path, redis_url):
    headers = bearer(2)
    with served_example(tmp_path, f"{redis_url}/2", EXAMPLE_REQUEST_RATE="100/w") as example:
        url = f"{example}/api/tenants/acme/roles"
        with ThreadPoolExecutor(50) as pool:
            responses = list(
                pool.map(lambda _: requests.get(url, headers=headers, timeout=60), range(500))
            )

    assert Counter(response.status_code for response in responses) == {200: 100, 429: 400}
    passed = [int(each.headers["X-RateLimit-Remaining"]) for each in responses if each.ok]
    assert sorted(passed) == list(range(100))
    for response in responses:
        assert response.headers["X-RateLimit-Limit"] == "100"
        assert int(response.headers["X-RateLimit-Reset"]) > time.time()
        if not response.ok:
            assert_rfc_9457(response)
            assert response.headers["Content-Type"] == "application/problem+json"
            assert response.json()["type"] == "/problems/rate_limited"
            assert response.json()["retry_after"] == int(response.headers["Retry-After"]) >= 1
