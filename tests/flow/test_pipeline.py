import dataclasses

import pytest
from django.utils.functional import lazy
from rest_framework import exceptions as drf

from django_problems import exceptions as problems
from django_problems.problem import Problem
from tests.support.samples import broken


class TestCustomize:
    def test_it_changes_the_problem_before_the_format(self, answer, configure):
        def customize(problem, request):
            return dataclasses.replace(problem, status=410, members={"method": request.method})

        configure(CUSTOMIZE=customize)
        response = answer(drf.NotFound())
        assert response.status_code == 410
        assert response.json()["method"] == "GET"

    def test_what_it_writes_does_not_reach_other_requests(self, answer, configure):
        def customize(problem, request):
            problem.members.update(request.GET.dict())
            return problem

        configure(CUSTOMIZE=customize)
        assert answer(drf.NotFound(), "?user=a").json()["user"] == "a"
        assert "user" not in answer(drf.NotFound()).json()

    @pytest.mark.parametrize(
        "hook",
        [
            broken,
            "no.such.thing",
            lambda problem, request: None,
            lambda problem, request: problem.replace(status=200),
            lambda problem, request: problem.replace(colour="red"),
            lambda problem, request: problem.replace(errors=[1]),
        ],
    )
    def test_a_broken_hook_is_logged(self, answer, configure, caplog, hook):
        configure(CUSTOMIZE=hook)
        response = answer(drf.NotFound())
        assert response.status_code == 404
        assert response.json()["type"] == "/problems/not_found"
        assert caplog.records[0].exc_info


def test_a_translation_that_raises_is_logged(answer, caplog):
    class Untranslatable(problems.Conflict):
        title = default_detail = lazy(broken, str)()

    body = answer(Untranslatable()).json()
    assert body["status"] == 409
    assert body["title"] == "Untranslatable"
    assert body["detail"] == "Untranslatable"
    assert "broken hook" in caplog.text


def test_a_problem_is_immutable():
    with pytest.raises(dataclasses.FrozenInstanceError):
        Problem(status=400, code="a", title="A", detail="A").status = 500


@pytest.mark.parametrize("name", [lambda problem: 1 / 0, lambda problem: None, "no.such", "typo"])
def test_a_broken_format_gives_way_to_detailed(answer, caplog, name):
    assert answer(drf.NotFound(), problem_format=name).json()["type"] == "/problems/not_found"
    assert caplog.records[0].exc_info


def test_what_a_format_writes_does_not_reach_the_next_request(answer):
    def careless(problem):
        problem.members["path"] = problem.headers["X-Path"] = problem.instance
        return problem.members

    assert answer(KeyError(), problem_format=careless).json() == {"path": "/api/it"}
    response = answer(KeyError())
    assert "path" not in response.json()
    assert "X-Path" not in response
