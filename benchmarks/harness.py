"""What the benchmarks share: a daemon of their own with a cold cache, and tables."""

from __future__ import annotations

import asyncio
import contextlib
import os
import shutil
import sys
from collections.abc import AsyncIterator, Iterable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from canonical_server.daemon import access, launching
from canonical_server.daemon.home import Home
from canonical_server.lean.library.cache import INDEXES
from protocol_schemas import methods
from protocol_schemas.client import Client
from protocol_schemas.files import ProveParams, ProveResult

ROOT = Path(__file__).parent.parent
LEAN_FILES = Path(__file__).parent / "lean"
COMMAND = (sys.executable, "-m", "canonical_server")


@contextlib.asynccontextmanager
async def fresh_daemon(*flags: str, is_installed: bool = False) -> AsyncIterator[Client]:
    """`CANONICAL_HOME` names it meanwhile, so that child processes find it. If `is_installed`, it
    shares what is made once for a toolchain or a library, the helper and the indexes, with the
    usual state folder."""
    with TemporaryDirectory(prefix="canonical-bench-") as folder:
        for name in ("helper", INDEXES) if is_installed else ():
            os.makedirs(Home().file(name), mode=0o700, exist_ok=True)
            os.symlink(Home().file(name), os.path.join(folder, name))
        os.environ["CANONICAL_HOME"] = folder
        quiet = asyncio.subprocess.DEVNULL
        daemon = await asyncio.create_subprocess_exec(*COMMAND, "serve", *flags, stderr=quiet)
        try:
            while (probe := launching.try_connect(Home())) is None:
                if daemon.returncode is not None:
                    raise SystemExit("the daemon did not start")
                await asyncio.sleep(0.02)
            probe.close()
            async with await access.connect() as client:
                yield client
        finally:
            daemon.terminate()
            await daemon.wait()


def full_lean() -> Path:
    """The toolchain that a benchmark runs by itself, which is the one that the daemon takes."""
    found = shutil.which(os.environ.get("CANONICAL_LEAN") or "lean")
    if found is None:
        raise SystemExit("this benchmark needs a full toolchain, in CANONICAL_LEAN or on PATH")
    return Path(found).absolute()


async def prove(client: Client, file: Path, **params: object) -> ProveResult:
    fields = {"file": str(file), "environment": access.lean_environment(), **params}
    return await client.request(methods.PROVE, ProveParams.model_validate(fields))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def percentile(values: Sequence[float], share: float) -> float:
    return sorted(values)[min(int(share * len(values)), len(values) - 1)]
