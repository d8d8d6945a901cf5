"""A Celery app with the manual's task, for a real worker and for the test that calls it."""

import os

from celery import Celery

from tests.shop.problems import OutOfCredit
from tests.support import docs

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "tests.settings")
app = Celery("jobs")


def save_prices(rows):
    if rows == "bug":
        raise KeyError("a secret")
    if rows == "costly":
        raise OutOfCredit(balance=30, cost=50, retry_after=9, errors={"rows": ["Too many."]})
    return len(rows)


import_prices = docs.run("docs/jobs.md", "Background jobs", save_prices=save_prices)[
    "import_prices"
]
unguarded = app.task(save_prices)
