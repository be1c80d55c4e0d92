"""Asking Lake how a file is to be compiled, so that it neither builds nor fetches anything."""

from __future__ import annotations

import asyncio
import json
import logging
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from canonical_server.kernel import names
from canonical_server.lean.errors import SetupError
from canonical_server.lean.library.imports import find_module, module_path
from canonical_server.lean.library.olean import Stamp, stamp
from canonical_server.lean.processes import Finished, run
from canonical_server.lean.project.artifacts import link_artifacts
from canonical_server.lean.project.lean_arguments import MENTION, lean_arguments, option_argument
from canonical_server.lean.project.manifest import (
    LAKEFILES,
    MANIFEST,
    OVERRIDES,
    other_packages,
    package_of,
    require_dependencies,
)
from canonical_server.lean.project.setup import Setup, folders_of, lean_files, module_name
from canonical_server.lean.project.targets import (
    OwnModule,
    Targets,
    read_targets,
    without_importers,
)
from canonical_server.lean.project.toolchain import OLDEST, Toolchain
from canonical_server.lean.source.text import BOM, read_source

_OUT_OF_DATE = 3
_FAILED = re.compile(r"^- (.+?)(?::\w+)?$", re.MULTILINE)
_REPORT = re.compile(r"^\S \[\d+/\d+\] \w+ (.+?)(?: \(.*\))?$", re.MULTILINE)
_NO_DEPENDENCIES = {"version": "1.1.0", "name": "project", "lakeDir": ".lake", "packages": []}

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class BuildPaths:
    search_path: tuple[Path, ...]
    own_sources: tuple[Path, ...]
    """The source root of each library of the project itself."""
    other_sources: tuple[Path, ...]
    """Those of its dependencies."""


@dataclass(frozen=True, slots=True)
class Description:
    """What `lake setup-file` says."""

    module: str
    arguments: tuple[str, ...]
    artifacts: dict[str, list[str]]

    @staticmethod
    def parse(answer: str) -> Description:
        """Raises `ValueError` on an answer of any other shape."""
        try:
            said = json.loads(answer)
            options = said["options"].items()
            arguments = [option_argument(name, _option(value)) for name, value in options]
            arguments += ["--load-dynlib=" + path for path in said["dynlibs"]]
            arguments += ["--plugin=" + _plugin(plugin) for plugin in said["plugins"]]
            artifacts = {name: list(_paths(files)) for name, files in said["importArts"].items()}
            return Description(said["name"] + "", tuple(arguments), artifacts)
        except (KeyError, TypeError, AttributeError) as error:
            raise ValueError(error) from None


def _option(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _plugin(plugin: str | dict[str, str]) -> str:
    if isinstance(plugin, str):
        return plugin
    return "=".join(filter(None, (plugin["path"], plugin.get("initFn"))))


def _paths(files: object) -> Iterator[str]:
    """Versions of Lake group a module's files differently."""
    if isinstance(files, str):
        yield files
    elif isinstance(files, (list, dict)):
        for part in files.values() if isinstance(files, dict) else files:
            yield from _paths(part)


def _lakefile(package: Path) -> Path:
    return next(filter(Path.is_file, (package / name for name in LAKEFILES)))


def _reports(output: str) -> dict[str, str]:
    """What Lean said of each module, as Lake repeats it."""
    _, *parts = _REPORT.split(output)
    return dict(zip(map(names.normalize, parts[::2]), parts[1::2], strict=True))


class Lake:
    """Lake is slow, so it is asked only when a file that its answer rests on has changed.

    `links` is a folder of ours, for the compiled modules that are not on the search path.
    """

    def __init__(self, toolchain: Toolchain, root: Path, links: Path) -> None:
        if toolchain.lake is None:
            raise SetupError(f"{root} is a Lake project, but there is no `lake` beside this Lean")
        self._lake, self._toolchain = toolchain.lake, toolchain
        self._root, self._links = root, links
        self._setups: dict[tuple[Path, bool], tuple[object, Setup, dict[Path, Stamp]]] = {}
        self._configurations: dict[Path, tuple[Stamp, str]] = {}
        self._outputs: dict[str, tuple[Path, Stamp, Stamp]] = {}
        """Of each module that was up to date: its `.olean`, that one's stamp, and its source's."""
        self._layout: tuple[BuildPaths, dict[Path, Stamp]] | None = None

    def _stamps(self, more: Iterable[Path] = ()) -> dict[Path, Stamp]:
        configuration = (self._root / name for name in (*LAKEFILES, MANIFEST, OVERRIDES))
        return {path: stamp(path) for path in (*configuration, *more)}

    @contextmanager
    def _workspace(self) -> Iterator[Path]:
        """Without a manifest Lake would fetch every dependency and write one. Nothing has been
        built then, so it is shown a copy of the configuration, whose manifest is empty."""
        if (self._root / MANIFEST).exists():
            yield self._root
            return
        with TemporaryDirectory(prefix="canonical-") as folder:
            copy = Path(folder).resolve()
            for name in LAKEFILES:
                if (self._root / name).is_file():
                    shutil.copyfile(self._root / name, copy / name)
            (copy / MANIFEST).write_text(json.dumps(_NO_DEPENDENCIES))
            yield copy

    async def _run(self, workspace: Path, *args: str, stdin: str = "") -> Finished:
        await require_dependencies(self._root, self._toolchain.env)
        command = [self._lake, f"--dir={workspace}", *args]
        answer = await run(command, self._root, self._toolchain.env, stdin)
        if answer.status and workspace != self._root and "manifest" in answer.err:
            raise SetupError(
                f"the dependencies of {self._root} have not been fetched; run `lake build` there"
            )
        return answer

    async def layout(self) -> BuildPaths:
        if self._layout is None or self._layout[1] != self._stamps():
            stamps = self._stamps()
            with self._workspace() as workspace:
                answer = await self._run(workspace, "env")
            if answer.status:
                raise SetupError(f"`lake env` fails in {self._root}: {answer.complaint}")
            lines = answer.out.replace(str(workspace), str(self._root)).splitlines()
            variables = dict(line.partition("=")[::2] for line in lines)
            compiled, sources = (
                folders_of(variables.get(name, ""), self._root)
                for name in ("LEAN_PATH", "LEAN_SRC_PATH")
            )
            path = dict.fromkeys([*compiled, *filter(None, [self._toolchain.library])])
            own = tuple(filter(self._is_own, sources))
            others = tuple(s for s in sources if package_of(s) not in (None, self._root))
            self._layout = BuildPaths(tuple(path), own, others), stamps
        return self._layout[0]

    def _is_own(self, folder: Path) -> bool:
        return package_of(folder) == self._root

    async def setup(self, file: Path, imports: tuple[str, ...]) -> Setup:
        """Raises `SetupError` unless the imports are built and up to date."""
        return await self._setup(file, imports, from_source=False)

    async def locate(self, module: str) -> Path | None:
        """The source of one of the project's own modules."""
        roots = (await self.layout()).own_sources
        return next(filter(Path.is_file, (module_path(r, module, ".lean") for r in roots)), None)

    async def configure(self, file: Path, module: str | None, built: tuple[str, ...]) -> Setup:
        """With the project's dependencies on the search path, but not its own modules."""
        return await self._setup(file, built, from_source=True)

    def output_of(self, module: str, source: Path) -> Path | None:
        """As the last call of `up_to_date` found it, if neither file has changed since."""
        known = self._outputs.get(module)
        return known[0] if known and known[1:] == (stamp(known[0]), stamp(source)) else None

    async def targets(self) -> Targets:
        """None is known of a `lakefile.lean` that Lake cannot translate apart from its project."""
        try:
            return read_targets(await self._configuration(_lakefile(self._root)), self._root)
        except (SetupError, ValueError) as error:
            log.info("the targets of %s are not known: %s", self._root, error)
            return Targets(None, ())

    async def require_built(self, file: Path, imports: Iterable[str]) -> None:
        """Raises `SetupError` unless those of the imports that are a dependency's are built."""
        roots = (await self.layout()).other_sources
        wanted = (m for m in imports if any(module_path(r, m, ".lean").is_file() for r in roots))
        if foreign := tuple(sorted(wanted)):
            await self._describe(file, foreign, f"the dependencies of {self._root}")

    async def up_to_date(self, modules: Mapping[str, OwnModule]) -> dict[str, str]:
        """Those that Lake has built as they are now, each with its warnings. It builds nothing."""
        folders = list(filter(self._is_own, (await self.layout()).search_path))
        found = {
            name: (olean, stamp(olean), stamp(module.source))
            for name, module in modules.items()
            if (olean := find_module(folders, name)) is not None
        }
        self._outputs = {}
        asked = without_importers(set(modules) - set(found), modules)
        while asked and (self._root / MANIFEST).exists():
            flags = "--no-build", "--no-cache", "--no-ansi"
            answer = await self._run(self._root, "build", *flags, *(f"+{m}" for m in asked))
            said = f"{answer.out}\n{answer.err}"
            if answer.status == 0:
                self._outputs = {name: found[name] for name in asked}
                reports = _reports(said)
                return {name: reports.get(name, "") for name in asked}
            # Lake names only the first modules that it would build, and none that imports them.
            stale = {names.normalize(name) for name in _FAILED.findall(said)} & asked
            asked = without_importers((set(modules) - asked) | stale, modules) if stale else set()
        return {}

    async def _setup(self, file: Path, imports: tuple[str, ...], from_source: bool) -> Setup:
        known = self._setups.get((file, from_source))
        if known is not None and known[0] == imports and known[2] == self._stamps(known[2]):
            return known[1]
        search_path = (await self.layout()).search_path
        stamps = self._stamps(() if from_source else set(lean_files(self._root)) - {file})
        said = await self._describe(file, imports, f"the imports of {file}")
        packages = other_packages(file, search_path)
        if await asyncio.to_thread(link_artifacts, said.artifacts, search_path, self._links):
            # A dependency that is built again gets other files in the cache, and a new trace.
            for module in said.artifacts:
                traces = (module_path(root, module, ".trace") for root in search_path)
                stamps |= self._stamps(filter(Path.exists, traces))
            search_path = (self._links, *search_path)
            packages += await self._linked_packages(said.artifacts)
        if from_source:
            search_path = tuple(p for p in search_path if p == self._links or not self._is_own(p))
        module = module_name(file, self._root) if said.module == "_unknown" else said.module
        arguments = (*said.arguments, *await self._lean_arguments(file, module))
        setup = Setup(self._toolchain, self._root, module, search_path, arguments, packages)
        self._setups[file, from_source] = imports, setup, stamps
        return setup

    async def _linked_packages(self, modules: Iterable[str]) -> tuple[str, ...]:
        """How the links to the dependencies' modules begin."""
        tops = {str(names.components(module)[0]): module for module in modules}
        foreign = [top for top, module in tops.items() if not await self.locate(module)]
        return tuple(f"{self._links / top}{end}" for top in foreign for end in ("/", ".olean"))

    async def _lean_arguments(self, file: Path, module: str) -> list[str]:
        lakefile = _lakefile(package_of(file) or self._root)
        if MENTION not in read_source(lakefile):
            return []
        try:
            return lean_arguments(await self._configuration(lakefile), module)
        except ValueError as error:
            raise SetupError(f"cannot read the arguments for Lean in {lakefile}: {error}") from None

    async def _configuration(self, lakefile: Path) -> str:
        known = self._configurations.get(lakefile)
        if known is None or known[0] != stamp(lakefile):
            known = self._configurations[lakefile] = stamp(lakefile), await self._as_toml(lakefile)
        return known[1]

    async def _as_toml(self, lakefile: Path) -> str:
        if lakefile.suffix == ".toml":
            return read_source(lakefile).removeprefix(BOM)
        with TemporaryDirectory(prefix="canonical-") as folder:
            # Lake writes what it has elaborated beside the file, so it is given a copy.
            shutil.copyfile(lakefile, Path(folder, lakefile.name))
            translated = Path(folder, "translated.toml")
            command = [self._lake, f"--dir={folder}", "translate-config", "toml", str(translated)]
            answer = await run(command, self._root, self._toolchain.env)
            if answer.status:
                raise SetupError(f"Lake cannot read {lakefile}: {answer.complaint}")
            return read_source(translated)

    async def _describe(self, file: Path, imports: tuple[str, ...], what: str) -> Description:
        """As if the file had these imports. A message calls them `what`."""
        wanted = [
            {"module": name, "importAll": False, "isExported": True, "isMeta": False}
            for name in imports
        ]
        header = json.dumps({"imports": wanted, "isModule": False})
        with self._workspace() as workspace:
            shown = workspace / file.relative_to(self._root)
            if workspace != self._root:
                shown.parent.mkdir(parents=True, exist_ok=True)
                shown.touch()
            flags = "--no-build", "--no-cache"
            answer = await self._run(workspace, "setup-file", str(shown), "-", *flags, stdin=header)
        if answer.status == _OUT_OF_DATE or (answer.status and workspace != self._root):
            raise SetupError(
                f"{what} are not built or out of date; run `lake build` in {self._root}"
            )
        if answer.status:
            raise SetupError(
                f"Lake cannot set up {file}: {answer.complaint}; run `lake build` in {self._root}"
            )
        try:
            return Description.parse(answer.out.strip().rpartition("\n")[2])
        except ValueError:
            raise SetupError(
                f"{self._lake} describes {file} in a form that this version cannot read; "
                f"it reads that of the Lake of Lean {OLDEST} and later"
            ) from None
