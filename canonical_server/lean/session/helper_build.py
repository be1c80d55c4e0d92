"""Compiling the Lean program in `helper/`, once for each toolchain: to native code if it can."""

from __future__ import annotations

import fcntl
import functools
import hashlib
import logging
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from canonical_server.lean.errors import SetupError
from canonical_server.lean.processes import Finished
from canonical_server.lean.project.setup import Setup

SOURCES = Path(__file__).with_name("helper")
MODULES = (
    *("Terms", "Holes", "Commands", "Trees", "Basis", "Goals"),
    *("Refuting", "Scope", "Coupling", "Fitting", "Recording", "Replaying", "Stating", "Server"),
)
"""Each after those that it imports."""
PLUGIN = f"CanonicalHelper_{MODULES[-1]}.so"
"""Lean takes the module to initialize from this name."""
_C_FLAGS = ("-O0", "-shared", "-fPIC", "-DLEAN_EXPORTING")
"""Optimizing takes three times as long, and makes no step quicker."""

log = logging.getLogger(__name__)


class HelperUnavailable(SetupError):
    """This Lean cannot run the helper."""


@dataclass(frozen=True, slots=True)
class Helper:
    folder: Path
    """Of its `.olean` files."""
    is_native: bool
    """Otherwise Lean interprets it, and must first import much of itself for that."""

    @property
    def arguments(self) -> list[str]:
        """With which Lean runs it."""
        if self.is_native:
            return [f"--plugin={self.folder / PLUGIN}", "--run", str(SOURCES / "Native.lean")]
        return ["--run", str(SOURCES / "Main.lean")]


@functools.cache
def _source_digest() -> str:
    texts = (path.read_bytes() for path in sorted(SOURCES.rglob("*.lean")))
    return hashlib.sha256(b"".join(texts)).hexdigest()


def compiled_helper(setup: Setup, cache: Path) -> Helper:
    """A failure to compile is remembered too."""
    identity = f"{setup.toolchain.version} {setup.toolchain.library} {_source_digest()}"
    folder = cache / hashlib.sha256(identity.encode()).hexdigest()[:16]
    verdict, trial = folder / "verdict", folder / "is native"
    (folder / "CanonicalHelper").mkdir(parents=True, exist_ok=True)
    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not verdict.exists():
            with TemporaryDirectory(prefix="canonical-") as code:
                complaint = _compile(setup, folder, Path(code))
                if not complaint and _link(setup, folder, Path(code)):
                    trial.touch()
            verdict.write_text(complaint, encoding="utf-8")
    if complaint := verdict.read_text(encoding="utf-8"):
        raise HelperUnavailable(complaint)
    return Helper(folder, trial.exists())


def _run(setup: Setup, folder: Path, command: Sequence[str | Path]) -> Finished:
    done = subprocess.run(
        command,
        cwd=setup.root,
        env={**setup.env, "LEAN_PATH": str(folder)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=False,
    )
    out, err = (data.decode("utf-8", "replace") for data in (done.stdout, done.stderr))
    return Finished(done.returncode, out, err)


def _compile(setup: Setup, folder: Path, code: Path) -> str:
    """Lean's complaint, if any. The C files go to the folder `code`."""
    for module in MODULES:
        part = Path("CanonicalHelper", module)
        outputs = "-o", folder / part.with_suffix(".olean"), "-c", code / f"{module}.c"
        source = SOURCES / part.with_suffix(".lean")
        done = _run(setup, folder, [*setup.toolchain.command, "-R", SOURCES, *outputs, source])
        complaint = done.complaint.replace(f"{SOURCES}/", "")
        if done.status < 0:
            raise SetupError(f"Lean was ended while it compiled the helper: {complaint}")
        if done.status:
            return f"the helper does not compile with {setup.toolchain.version}: {complaint}"
    return ""


def _link(setup: Setup, folder: Path, code: Path) -> bool:
    """Whether that gives native code which this Lean runs."""
    assert setup.toolchain.library is not None
    compiler = str(setup.toolchain.library.parent.parent / "bin" / "leanc")
    linking = [compiler, *_C_FLAGS, "-o", str(folder / PLUGIN), *map(str, code.glob("*.c"))]
    trying = [*setup.toolchain.command, *Helper(folder, is_native=True).arguments]
    for command in (linking, trying):
        try:
            done = _run(setup, folder, command)
        except OSError as error:
            done = Finished(1, "", str(error))
        if done.status:
            log.info("the helper is interpreted: %s", done.complaint)
            return False
    return True
