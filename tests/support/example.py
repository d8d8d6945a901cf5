import subprocess
import sys
import time
from contextlib import contextmanager

import jwt

from tests.support.processes import ROOT, free_port, own_environment, serving

HOME = ROOT / "example_project"
PASSWORD = "correct horse battery"


def manage(*arguments, **variables):
    command = [sys.executable, "manage.py", *arguments]
    result = subprocess.run(
        command, cwd=HOME, env=own_environment(**variables), capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    return result.stdout


@contextmanager
def served_example(directory, redis_url, static=False, **variables):
    """The example, freshly seeded, under two gunicorn workers or else with its static files."""
    variables.setdefault("EXAMPLE_SIGN_UP_RATE", "100000/m")
    variables |= {"EXAMPLE_DATABASE": str(directory / "db.sqlite3"), "EXAMPLE_REDIS_URL": redis_url}
    manage("migrate", **variables)
    manage("seed", **variables)
    port = free_port()
    gunicorn = ["-m", "gunicorn", "config.wsgi", "--workers=2", "--threads=8", "--bind"]
    server = ["manage.py", "runserver", "--noreload", "--insecure"] if static else gunicorn
    with serving(
        [sys.executable, *server, f"127.0.0.1:{port}"],
        port,
        cwd=HOME,
        env=own_environment(**variables),
    ):
        yield f"http://127.0.0.1:{port}"


def bearer(user, scope="users:read users:write roles:write", **claims):
    """A header with a token like those of the example's login. Acme's owner, admin and member are 1 to 3."""
    now = time.time()
    payload = {
        "sub": str(user),
        "scope": scope,
        "iat": now,
        "auth_time": now,
        "exp": now + 3000,
        **claims,
    }
    return {"Authorization": f"Bearer {jwt.encode(payload, 'example-only-key-for-signing-tokens')}"}
