import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

from tests.support.processes import IS_QUICK, free_port, require, serving

# Debian keeps the server's programs off PATH.
_INITDB = shutil.which("initdb") or max(
    Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=""
)
BIN = Path(_INITDB).resolve().parent if _INITDB and not IS_QUICK else None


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


@contextmanager
def behind_pgbouncer(server):
    """The port of a PgBouncer with one connection to the server, for which no client waits long."""
    program = require(shutil.which("pgbouncer") or shutil.which("/usr/sbin/pgbouncer"), "PgBouncer")
    user, port = "nobody" if os.geteuid() == 0 else None, free_port()
    with tempfile.TemporaryDirectory() as home:
        Path(home).chmod(0o755)
        Path(home, "pgbouncer.ini").write_text(f"""
[databases]
postgres = host=127.0.0.1 port={server.port} user=postgres
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 1
query_wait_timeout = 1
""")
        with serving([program, "pgbouncer.ini"], port, cwd=home, user=user):
            yield port
