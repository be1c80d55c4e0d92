"""`canonical-server doctor`: what was found, and what to do about anything wrong."""

from __future__ import annotations

import asyncio
import sqlite3
from collections.abc import Awaitable, Callable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from canonical_server import __version__
from canonical_server.cli.output import BROKEN, OK, Output
from canonical_server.daemon import access
from canonical_server.daemon.home import Home, HomeError
from canonical_server.lean.errors import SetupError
from canonical_server.lean.library.cache import INDEXES
from canonical_server.lean.library.imports import Libraries
from canonical_server.lean.library.olean import Module, stamp
from canonical_server.lean.processes import LEAN_SECONDS
from canonical_server.lean.project.lake import Lake
from canonical_server.lean.project.manifest import lake_root
from canonical_server.lean.project.setup import Setup, plain_setup
from canonical_server.lean.project.toolchain import Toolchain, Toolchains
from canonical_server.lean.session.helper_build import Helper, compiled_helper
from canonical_server.lean.session.live import LiveSession
from canonical_server.lean.session.states import Failure
from canonical_server.lean.source.holes import find_holes
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.text import read_source
from canonical_server.learning.past import OF_GREEN_COMMAND
from canonical_server.premises.summaries import IS_COMPILED, UNCOMPILED
from canonical_server.store.database import FORMAT, stored_format
from canonical_server.writing.counting import counted
from protocol_schemas import methods
from protocol_schemas.base import Params
from protocol_schemas.client import RpcError

_TRIAL = "example (n : Nat) : n = n := by sorry\n"
_RELIED_ON = ("omega", "grind", "fun_induction f")


async def doctor(path: Path, output: Output) -> int:
    """`path` is a Lean file or a folder."""
    checks: dict[str, Callable[[], Awaitable[str]]] = {
        "Lean": partial(_lean, path),
        "tactics": partial(_tactics, path),
        "project": partial(_project, path),
        "daemon": _daemon,
        "store": _store,
        "indexes": _indexes,
        "learnt": _learnt,
    }
    output.line(f"canonical-server {__version__}")
    status = OK
    for name, check in checks.items():
        try:
            output.line(f"ok       {name}: {await check()}")
        except (SetupError, HomeError, RpcError, OSError) as error:
            output.line(f"PROBLEM  {name}: {error}")
            status = BROKEN
    return status


def _inside(path: Path) -> Path:
    if not path.exists():
        raise SetupError(f"{path} does not exist")
    return path.resolve() / "_" if path.is_dir() else path.resolve()


async def _toolchain(path: Path) -> Toolchain:
    file = _inside(path)
    return await Toolchains().find(lake_root(file) or file.parent, access.lean_environment())


async def _lean(path: Path) -> str:
    toolchain = await _toolchain(path)
    if toolchain.library is None:
        return (
            f"{toolchain.version}, with no standard library: only files that begin with `prelude` "
            "will work. Install Lean with elan for the others"
        )
    Module(toolchain.library / "Init.olean", private=False)
    return f"{toolchain.version} at {toolchain.command[0]}"


async def _tactics(path: Path) -> str:
    toolchain = await _toolchain(path)
    if toolchain.library is None:
        return "none, as this Lean has no standard library; proofs are terms"
    home = Home()
    home.create()
    file = _inside(path).with_name("Doctor.lean")
    setup = plain_setup(toolchain, file, lake_root(file) or file.parent)
    try:
        helper = await asyncio.to_thread(compiled_helper, setup, Path(home.file("helper")))
        lacking = await asyncio.to_thread(_lacking_tactics, setup, file, helper)
    except SetupError as error:
        raise SetupError(f"they do not work, and only terms are searched, as {error}") from None
    said = "they work" + (f", but this Lean lacks {', '.join(lacking)}" if lacking else "")
    return said if helper.is_native else f"{said}; files open slower, as `leanc` does not work"


def _lacking_tactics(setup: Setup, file: Path, helper: Helper) -> list[str]:
    """It runs a step as a search would."""
    outline = Outline(_TRIAL)
    library = Libraries().load(setup.search_path, outline.header)
    with closing(LiveSession(setup, file, library, helper)) as session:
        hole = session.state_at(outline, find_holes(outline)[0], ())
        if isinstance(hole, str):
            raise SetupError(hole)
        assert hole.states is not None
        step = hole.states.run(hole.roots[0], "rfl", LEAN_SECONDS)
        if isinstance(step, Failure):
            raise SetupError(f"`rfl` fails on `n = n`: {step.message}")
        offered = hole.states.offered(hole.roots[0], _RELIED_ON)
        return [f"`{tactic.split()[0]}`" for tactic in _RELIED_ON if tactic not in offered]


async def _project(path: Path) -> str:
    file = _inside(path)
    root = lake_root(file)
    if root is None:
        return "no Lake project; imports are taken from Lean's library and from beside each file"
    with TemporaryDirectory(prefix="canonical-") as links:
        lake = Lake(await _toolchain(path), root, Path(links))
        await lake.layout()
        if file.suffix != ".lean":
            return f"the Lake project {root}"
        setup = await lake.setup(file, Outline(read_source(file)).header.imports)
    return f"module {setup.module} of the Lake project {root}; its imports are built"


async def _daemon() -> str:
    home = Home()
    home.create()
    client = await access.connect_if_running()
    if client is None:
        return f"not running; the first command starts it in {home.folder}"
    async with client:
        status = await client.request(methods.STATUS, Params())
    if status.version != __version__:
        raise HomeError(f"version {status.version} is running; run `canonical-server stop`")
    workers = counted(len(status.worker_pids), "worker")
    return f"process {status.pid} with {workers}; its log is {home.log}"


async def _store() -> str:
    return _check_store(Path(Home().file("store.sqlite")))


async def _indexes() -> str:
    return _describe_indexes(Path(Home().file(INDEXES)))


async def _learnt() -> str:
    return _describe_learnt(Path(Home().file("store.sqlite")))


def _describe_learnt(path: Path) -> str:
    counts: dict[str, int] = {}
    # The line for the store says what is wrong with it.
    with suppress(sqlite3.Error), closing(_read_only(path)) as database:
        counts.update(database.execute("SELECT kind, count(*) FROM entries GROUP BY kind"))
    if OF_GREEN_COMMAND not in counts:
        return "no proofs yet; `canonical-server learn` records them for a later `repair`"
    return f"the past of {counted(counts[OF_GREEN_COMMAND], 'declaration')}"


def _read_only(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)


def _describe_indexes(folder: Path) -> str:
    size = sum((stamp(file) or (0, 0))[1] for file in folder.glob("*"))
    return f"{folder}, {size / 1e6:.0f} MB" + ("" if IS_COMPILED else f"; {UNCOMPILED}")


def _check_store(path: Path) -> str:
    if not path.exists():
        return f"none yet; it will be {path}"
    if stored_format(path) > FORMAT:
        raise HomeError(f"{path} is from a newer version; upgrade, or set another CANONICAL_HOME")
    try:
        with closing(_read_only(path)) as database:
            verdict = database.execute("PRAGMA quick_check").fetchone()[0]
    except sqlite3.Error as error:
        verdict = str(error)
    if verdict != "ok":
        raise HomeError(f"{path} is damaged ({verdict}); the daemon will set it aside")
    return f"{path}, {path.stat().st_size / 1e6:.1f} MB"
