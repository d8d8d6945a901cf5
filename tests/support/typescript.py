"""TypeScript's compiler and the other tools of package.json."""

import json
import subprocess
from io import StringIO

from django.core.management import call_command

from tests.support.processes import ROOT, require

MODULES = ROOT / "node_modules"


def tool(name):
    program = MODULES / ".bin" / name
    require(program.exists(), f"{name} (npm ci)")
    return program


def run(directory, *command):
    result = subprocess.run(command, cwd=directory, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def export(*arguments):
    out = StringIO()
    call_command("problems", *arguments, stdout=out)
    return out.getvalue()


def compile_folder(directory, **options):
    """Compile each .ts file under the folder, strictly, into a .js file beside it."""
    defaults = {
        "strict": True,
        "target": "es2022",
        "module": "commonjs",
        "esModuleInterop": True,
        "skipLibCheck": True,
        "types": [],
    }
    (directory / "tsconfig.json").write_text(json.dumps({"compilerOptions": defaults | options}))
    run(directory, tool("tsc"))
