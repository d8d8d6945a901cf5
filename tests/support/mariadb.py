import getpass
import shutil
import subprocess
from contextlib import contextmanager

from tests.support.drivers import choose_mysql_driver
from tests.support.processes import free_port, require, serving


@contextmanager
def running(folder):
    """The port of a new server, which has the database `test` and asks for no password."""
    choose_mysql_driver()
    program = require(shutil.which("mariadbd") or shutil.which("/usr/sbin/mariadbd"), "MariaDB")
    options = ["--no-defaults", f"--datadir={folder}/data", f"--user={getpass.getuser()}"]
    subprocess.run(["mariadb-install-db", *options], check=True, capture_output=True)
    port = free_port()
    options += ["--bind-address=127.0.0.1", f"--port={port}", "--socket=s", "--skip-grant-tables"]
    with serving([program, *options], port):
        yield port
