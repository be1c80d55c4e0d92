"""What Lake knows of the projects that some files are in, before any of them is compiled."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import Mapping, Sequence
from pathlib import Path

from canonical_server.daemon.workspace import Workspace
from canonical_server.lean.errors import SetupError
from canonical_server.lean.project.building import Confine
from canonical_server.lean.project.compiling import ADMISSION, DEPRECATION
from canonical_server.lean.project.lake import Lake
from canonical_server.lean.project.manifest import lake_root
from canonical_server.lean.project.setup import module_name
from canonical_server.lean.project.targets import OwnModule, without_importers
from canonical_server.lean.source.outline import read_header
from canonical_server.lean.source.text import BOM, read_source
from protocol_schemas.files import ProjectResult


async def describe_projects(
    workspace: Workspace,
    files: Sequence[Path],
    variables: Mapping[str, str] | None,
    confine: Confine,
) -> ProjectResult:
    """Raises `SetupError` for what would make every file of a project fail."""
    by_root: dict[Path | None, list[Path]] = {}
    for file in files:
        by_root.setdefault(lake_root(file), []).append(file)
    parts = []
    for root, own in by_root.items():
        lake = await workspace.lake_of(confine(root), variables) if root else None
        parts.append(await _describe(lake, own, confine) if lake else ProjectResult())
    is_known = all(part.targets is not None for part in parts)
    return ProjectResult(
        targets=[file for part in parts for file in part.targets or ()] if is_known else None,
        up_to_date=[file for part in parts for file in part.up_to_date],
        deprecating=[file for part in parts for file in part.deprecating],
        imports={file: below for part in parts for file, below in part.imports.items()},
    )


async def _describe(lake: Lake, files: Sequence[Path], confine: Confine) -> ProjectResult:
    folders, targets = (await lake.layout()).own_sources, await lake.targets()
    given: dict[str, Path] = {}
    for file in files:
        named = (module_name(file, folder) for folder in folders if file.is_relative_to(folder))
        given |= dict.fromkeys(filter(targets.has, named), file)
    built = await _with_imports(lake, targets.roots or {}, confine)
    modules = await _with_imports(lake, given, confine)
    needed = [m for name, m in modules.items() if name in built] or modules.values()
    await lake.require_built(files[0], {name for module in needed for name in module.imports})
    known = without_importers([name for name in modules if not targets.has(name)], modules)
    fresh = await lake.up_to_date({name: modules[name] for name in known})
    said = {str(modules[name].source): warnings for name, warnings in fresh.items()}
    return ProjectResult(
        targets=None if targets.roots is None else [str(m.source) for m in built.values()],
        up_to_date=[file for file, text in said.items() if not any(w in text for w in ADMISSION)],
        deprecating=[file for file, text in said.items() if DEPRECATION in text],
        imports={
            str(module.source): [str(modules[n].source) for n in module.imports if n in modules]
            for module in modules.values()
        },
    )


async def _with_imports(
    lake: Lake, roots: Mapping[str, Path], confine: Confine
) -> dict[str, OwnModule]:
    found: dict[str, OwnModule] = {}
    todo = dict(roots)
    while todo:
        name, source = todo.popitem()
        source = confine(source)
        found[name] = OwnModule(source, await asyncio.to_thread(_imports, source))
        for imported in found[name].imports:
            if imported not in found and (file := await lake.locate(imported)):
                todo[imported] = file
    return found


def _imports(source: Path) -> tuple[str, ...]:
    with contextlib.suppress(SetupError):  # It is said when the file's turn comes.
        return read_header(read_source(source).removeprefix(BOM)).imports
    return ()
