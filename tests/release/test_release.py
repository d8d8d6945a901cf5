"""The two promises: the release and this tree answer alike, and this tree opens what it stored."""

import json
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.release.corrections import CORRECTIONS
from tests.support.processes import ROOT, own_environment, require

RELEASES = ["b9cc7c9"]


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    folder, git = tmp_path_factory.mktemp("release"), require(shutil.which("git"), "git")
    archive = subprocess.run([git, "archive", request.param, "django_problems"], cwd=ROOT, capture_output=True)  # fmt: skip
    require(archive.returncode == 0, f"The git history, with {request.param},")
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    return folder


def probe(package, store, task):
    command = [sys.executable, "-m", "tests.release.probe", package, store, task]
    env = own_environment(PYTHONHASHSEED="0")  # DRF's `Allow` comes out of a set.
    result = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


@pytest.fixture(scope="module")
def changes(release, tmp_path_factory):
    """For each case that is answered differently, its parts that differ: (then, now)."""
    store = tmp_path_factory.mktemp("store")
    with ThreadPoolExecutor() as pool:
        then, now = pool.map(lambda package: probe(package, store, "answers"), (release, ROOT))
    assert len(then) > 1000
    return {
        case: {
            part: (was, now[case][part]) for part, was in answer.items() if was != now[case][part]
        }
        for case, answer in then.items()
        if answer != now[case]
    }


def test_every_answer_is_the_releases_or_a_listed_correction(changes):
    unlisted = [
        f"{case}: {part}\n  then: {str(then)[:600]}\n   now: {str(now)[:600]}"
        for case, parts in changes.items()
        for part, (then, now) in parts.items()
        if not any(re.search(each.cases, case) and part in each.parts for each in CORRECTIONS)
    ]
    assert not unlisted, f"{len(unlisted)} changes:\n" + "\n".join(unlisted[:12])


def test_every_listed_correction_is_made(changes):
    for each in CORRECTIONS:
        found = [parts for case, parts in changes.items() if re.search(each.cases, case)]
        assert any(each.shows in str(now) for parts in found for _, now in parts.values()), each


def test_what_the_release_stored_opens(release, tmp_path):
    answers = probe(release, tmp_path, "store")
    assert probe(ROOT, tmp_path, "load") == {
        "exceptions": answers,
        "export": f"All 30 problem types in {tmp_path}/export.json are unchanged.\n",
        "tokens": {
            "revoked by jti": "The access token has been revoked.",
            "revoked by text": "The access token has been revoked.",
            "revoked subject": "The access token has been revoked.",
            "not revoked": "4",
        },
    }
