import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

from tests.support.processes import free_port

# Debian keeps the server's programs off PATH.
_INITDB = shutil.which("initdb") or max(
    Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=""
)
BIN = Path(_INITDB).resolve().parent if _INITDB else None


@contextmanager
def running():
    """A new server. It has a `port`, and can `stop()` and `start()`."""
    # PostgreSQL refuses to run as root.
    user = "nobody" if os.geteuid() == 0 else None
    port = free_port()
    with tempfile.TemporaryDirectory() as home:
        if user:
            shutil.chown(home, user)

        def run(program, *arguments):
            command = [BIN / program, "-D", f"{home}/data", *arguments]
            subprocess.run(command, check=True, user=user, cwd=home, stdout=subprocess.DEVNULL)

        options = f"-p {port} -h 127.0.0.1 -k {home} -F"
        server = SimpleNamespace(
            port=port,
            start=lambda: run("pg_ctl", "start", "-w", "-l", f"{home}/log", "-o", options),
            stop=lambda: run("pg_ctl", "stop", "-m", "fast"),
        )
        run("initdb", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync")
        server.start()
        try:
            yield server
        finally:
            run("pg_ctl", "stop", "-m", "immediate")
