"""Real Lean, run without the product, to check what the product says."""

import functools
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from canonical_server.lean.project.toolchain import bundled_runtime

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
CASES = ROOT / "tests" / "cases"
HEADER = "prelude\nimport Basics\nnoncomputable section\n"


@functools.cache
def full_toolchain():
    lean = shutil.which(os.environ.get("CANONICAL_LEAN") or "lean")
    if lean is None:
        return None
    answer = subprocess.run([lean, "--print-libdir"], capture_output=True, text=True, check=False)
    return lean if Path(answer.stdout.strip(), "Init.olean").exists() else None


def bare_variables():
    """An environment in which the only Lean is that of the extra `[lean]`."""
    folders = os.environ["PATH"].split(os.pathsep)
    return {"PATH": os.pathsep.join(f for f in folders if not Path(f, "lean").exists())}


def run_bare(*args, path=""):
    env = {**os.environ, "LEAN_PATH": str(path)}
    command = [*bundled_runtime(), *map(str, args)]
    return subprocess.run(
        command, capture_output=True, text=True, env=env, check=False, timeout=120
    )


@functools.cache
def _basics():
    folder = tempfile.TemporaryDirectory(prefix="canonical-test-")
    built = run_bare(
        "-R", EXAMPLES, "-o", Path(folder.name, "Basics.olean"), EXAMPLES / "Basics.lean"
    )
    assert built.returncode == 0, built.stdout
    return folder


def basics_olean():
    return Path(_basics().name, "Basics.olean")


def complaints(text, full=False):
    """Lean's errors and uses of `sorry` in a text."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "Check.lean")
        file.write_bytes(text.removeprefix("\ufeff").encode())
        if full:
            done = subprocess.run(
                [full_toolchain(), file], capture_output=True, text=True, check=False
            )
        else:
            done = run_bare(file, path=basics_olean().parent)
    lines = (done.stdout + done.stderr).splitlines()
    found = [
        line
        for line in lines
        if "error" in line or "uses `sorry`" in line or "uses 'sorry'" in line
    ]
    assert found or done.returncode == 0, done
    return found
