import getpass
import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

from tests.support.drivers import choose_mysql_driver
from tests.support.processes import free_port, require, serving

# Debian has no MySQL, so .ci/run installs it here.
_CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
_BIN = _CACHE / "django-problems/mysql8/bin"


def _find_program():
    program = shutil.which("mysqld", path=_BIN) or shutil.which("mysqld")
    # MariaDB installs a mysqld too.
    if program and b"MariaDB" not in subprocess.check_output([program, "--version"]):
        return program
    return None


@contextmanager
def running(folder):
    """The port of a new server, which has the database `test`, and `root` without a password.

    It offers TLS, with a certificate that it has signed itself.
    """
    choose_mysql_driver()
    program = require(_find_program(), "MySQL")
    options = ["--no-defaults", f"--datadir={folder}/data", f"--user={getpass.getuser()}"]
    options += ["--character-set-server=utf8mb4", "--collation-server=utf8mb4_0900_ai_ci"]
    options += ["--skip-log-bin", "--innodb-flush-method=nosync"]
    Path(folder, "init.sql").write_text("CREATE DATABASE test;\n")
    initialize = ["--initialize-insecure", f"--init-file={folder}/init.sql"]
    subprocess.run([program, *options, *initialize], check=True, capture_output=True)
    port = free_port()
    options += ["--bind-address=127.0.0.1", f"--port={port}", "--socket=s", "--mysqlx=OFF"]
    try:
        with serving([program, *options], port):
            yield port
    finally:
        shutil.rmtree(f"{folder}/data")  # It takes 170 MB, and pytest keeps its folders.
