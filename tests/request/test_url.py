import pytest

from django_problems.exceptions import NotFound


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("?access_token=a&page=2&apiKey=b", "?access_token=***&page=2&apiKey=***"),
        (
            "?pass%77ord=a&code=b&zip_code=1&keyword=c",
            "?pass%77ord=***&code=***&zip_code=1&keyword=c",
        ),
        ("?next=%2Fcb%3Ftoken%3Da", "?next=***"),
        ("?a=%zz&b=<[é]>", "?a=%25zz&b=%3C%5B%C3%A9%5D%3E"),
    ],
)
def test_instance_is_a_valid_reference_without_secrets(answer, query, expected):
    assert answer(NotFound(), query).json()["instance"] == "/api/it" + expected
