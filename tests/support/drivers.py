"""Which database drivers the tests use, whatever else is installed.

They use psycopg 3 and PyMySQL. Django takes one driver for each database in a process, so psycopg2
and mysqlclient get a pytest of their own, which loads this module as a plugin before Django.
"""

import os
import subprocess
import sys
from importlib.machinery import PathFinder

from tests.support.processes import ROOT, require

OTHER_DRIVER = os.environ.get("OTHER_DRIVER")
POSTGRESQL_DRIVER = "psycopg2" if OTHER_DRIVER == "psycopg2" else "psycopg"
MYSQL_DRIVER = "MySQLdb" if OTHER_DRIVER == "MySQLdb" else "pymysql"

if POSTGRESQL_DRIVER == "psycopg2":
    sys.modules["psycopg"] = None  # Django prefers it.


def choose_mysql_driver():
    if MYSQL_DRIVER == "pymysql":
        import pymysql

        pymysql.install_as_MySQLdb()


def require_driver(module):
    # This looks past sys.modules, where PyMySQL may be standing in for MySQLdb.
    require(PathFinder.find_spec(module), f"{module}, of the dependency group `drivers`,")


def run_tests_with(module, *arguments):
    """Run pytest in a process in which Django uses this driver."""
    require_driver(module)
    command = [sys.executable, "-m", "pytest", "-p", __name__, "-p", "no:cacheprovider", *arguments]
    environment = {**os.environ, "OTHER_DRIVER": module}
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
