"""How Lean is to be run on one file: its module name, search path and options."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from canonical_server.kernel import names
from canonical_server.lean.errors import SetupError
from canonical_server.lean.library.olean import Stamp, stamp
from canonical_server.lean.processes import Finished, run
from canonical_server.lean.project.toolchain import Toolchain

_OUT_OF_DATE = 3
_CONFIGURATION = ("lakefile.toml", "lakefile.lean", "lake-manifest.json")


@dataclass(frozen=True, slots=True)
class Setup:
    toolchain: Toolchain
    root: Path
    module: str
    search_path: tuple[Path, ...]
    arguments: tuple[str, ...] = ()
    """The project's options, as arguments of `lean`."""

    @property
    def command(self) -> tuple[str, ...]:
        return (*self.toolchain.command, *self.arguments)

    @property
    def env(self) -> dict[str, str]:
        path = os.pathsep.join(map(str, self.search_path))
        # Lean's server would otherwise ask Lake to build the file's imports.
        return {**self.toolchain.env, "LEAN_PATH": path, "LAKE": os.devnull + "/lake"}


def module_name(file: Path, root: Path) -> str:
    return names.join(file.relative_to(root).with_suffix("").parts)


def _search_path(toolchain: Toolchain, variable: str, root: Path) -> tuple[Path, ...]:
    entries = [root / entry for entry in variable.split(os.pathsep) if entry]
    return tuple(dict.fromkeys([*entries, *filter(None, [toolchain.library])]))


def plain_setup(toolchain: Toolchain, file: Path, root: Path) -> Setup:
    """For a file outside of a Lake project."""
    search_path = _search_path(toolchain, toolchain.env.get("LEAN_PATH", ""), root)
    return Setup(toolchain, root, module_name(file, root), search_path)


class Lake:
    """Asks Lake, which is slow, only when a file that its answer rests on has changed."""

    def __init__(self, toolchain: Toolchain, root: Path) -> None:
        if toolchain.lake is None:
            raise SetupError(f"{root} is a Lake project, but there is no `lake` beside this Lean")
        self._lake, self._toolchain, self._root = toolchain.lake, toolchain, root
        self._setups: dict[tuple[Path, object], tuple[Setup, dict[Path, Stamp]]] = {}
        self._path: tuple[tuple[Path, ...], dict[Path, Stamp]] | None = None

    async def _run(self, *args: str) -> Finished:
        return await run([self._lake, *args], self._root, self._toolchain.env)

    def _stamps(self, more: Iterable[Path] = ()) -> dict[Path, Stamp]:
        return {p: stamp(p) for p in (*(self._root / name for name in _CONFIGURATION), *more)}

    async def search_path(self) -> tuple[Path, ...]:
        if self._path is None or self._path[1] != self._stamps():
            answer = await self._run("env")
            if answer.status:
                raise SetupError(f"`lake env` fails in {self._root}: {answer.complaint}")
            variables = dict(line.partition("=")[::2] for line in answer.out.splitlines())
            path = _search_path(self._toolchain, variables.get("LEAN_PATH", ""), self._root)
            self._path = path, self._stamps()
        return self._path[0]

    async def setup(self, file: Path, imports: tuple[str, ...]) -> Setup:
        """Raises `SetupError` unless the imports are built and up to date."""
        known = self._setups.get((file, imports))
        if known is not None and known[1] == self._stamps(known[1]):
            return known[0]
        search_path = await self.search_path()
        described = await self.describe(file, imports)
        setup = Setup(self._toolchain, self._root, described[0], search_path, described[1])
        self._setups[file, imports] = (
            setup,
            self._stamps(p for p in lean_files(self._root) if p != file),
        )
        return setup

    async def setup_from_source(self, file: Path) -> Setup:
        """With the project's dependencies on the search path, but not its own modules."""
        own = self._root / ".lake" / "build"
        search_path = tuple(p for p in await self.search_path() if not p.is_relative_to(own))
        known = self._setups.get((file, None))
        if known is None or known[1] != self._stamps():
            module, arguments = await self.describe(file, ())
            setup = Setup(self._toolchain, self._root, module, search_path, arguments)
            known = self._setups[file, None] = setup, self._stamps()
        return known[0]

    async def describe(self, file: Path, imports: tuple[str, ...]) -> tuple[str, tuple[str, ...]]:
        """The module's name and the arguments of `lean`, as if the file had these imports."""
        wanted = [
            {"module": name, "importAll": False, "isExported": True, "isMeta": False}
            for name in imports
        ]
        header = json.dumps({"imports": wanted, "isModule": False})
        command = [self._lake, "setup-file", str(file), "-", "--no-build", "--no-cache"]
        answer = await run(command, self._root, self._toolchain.env, stdin=header)
        if answer.status == _OUT_OF_DATE:
            raise SetupError(
                f"the imports of {file} are not built or out of date; "
                f"run `lake build` in {self._root}"
            )
        try:
            described = json.loads(answer.out)
            options = described.get("options", {}).items()
            arguments = [f"-Dweak.{n.removeprefix('weak.')}={_option(v)}" for n, v in options]
            arguments += [f"--load-dynlib={path}" for path in described.get("dynlibs", ())]
            name = described.get("name", "_unknown")
        except (ValueError, AttributeError):
            raise SetupError(
                f"Lake cannot set up {file}: {answer.complaint}; run `lake build` in {self._root}"
            ) from None
        return module_name(file, self._root) if name == "_unknown" else name, tuple(arguments)


def _option(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def lean_files(folder: Path) -> list[Path]:
    """The sources below a folder, but for hidden folders such as `.lake`."""
    found = []
    for parent, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [Path(parent, f) for f in files if f.endswith(".lean") and f != "lakefile.lean"]
    return sorted(found)
