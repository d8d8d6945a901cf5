from rfc3986_validator import validate_rfc3986


def assert_rfc_9457(response):
    body = response.json()
    assert body["status"] == response.status_code
    assert isinstance(body["title"], str)
    assert isinstance(body["detail"], str)
    assert None not in body.values()
    for name in ("type", "instance"):
        assert validate_rfc3986(body.get(name, "about:blank"), rule="URI_reference")
