"""The files to repair, each after those that it imports."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from canonical_server.kernel import names
from canonical_server.lean.errors import SetupError
from canonical_server.lean.project.manifest import lake_root
from canonical_server.lean.project.setup import lean_files
from canonical_server.lean.source.outline import read_header
from canonical_server.lean.source.text import read_source
from protocol_schemas.files import ProjectResult


@dataclass(eq=False, slots=True)
class ProjectFile:
    path: Path
    name: str
    """Relative to the current folder where that holds it, as a patch needs."""
    text: str = ""
    unreadable: str = ""
    imports: list[ProjectFile] = field(default_factory=list)
    imported_as: str | None = None
    is_up_to_date: bool = False
    """Lake has built it as it is, and it has no `sorry`."""
    has_deprecations: bool = False
    """As far as Lake has built it."""
    is_target: bool = False
    """`lake build` compiles it, and all else that it compiles is among the files too."""

    def below(self) -> set[ProjectFile]:
        found: set[ProjectFile] = set()
        todo = [self]
        while todo:
            new = set(todo.pop().imports) - found
            found |= new
            todo += new
        return found


def find_sources(paths: Sequence[Path]) -> list[ProjectFile]:
    """A file that was named must be readable; one found in a folder is reported with the rest."""
    sources: dict[Path, ProjectFile] = {}
    for given in paths:
        found = lean_files(given) if given.is_dir() else [given]
        if not found:
            raise SetupError(f"there is no .lean file in {given}")
        for file in found:
            source = ProjectFile(path := file.resolve(), _name(path))
            try:
                source.text = read_source(file)
            except SetupError as error:
                if file is given:
                    raise
                source.unreadable = str(error)
            sources.setdefault(path, source)
    by_stem: dict[str, list[Path]] = {}
    for path in sources:
        by_stem.setdefault(path.stem, []).append(path)
    for source in sources.values():
        for module in read_header(source.text).imports:
            parts = tuple(map(str, names.components(module)))
            for path in by_stem.get(parts[-1], ()):
                is_module = path.with_suffix("").parts[-len(parts) :] == parts
                if is_module and _can_import(source.path, path.parents[len(parts) - 1]):
                    sources[path].imported_as = module
                    source.imports += [sources[path]] if path != source.path else []
    try:
        return list(TopologicalSorter({s: s.imports for s in sources.values()}).static_order())
    except CycleError:
        return list(sources.values())  # each file on the cycle gets its own error


def _can_import(file: Path, source_root: Path) -> bool:
    """The libraries of a Lake project may each have their own source root."""
    if file.is_relative_to(source_root):
        return True
    project = lake_root(file)
    return project is not None and project == lake_root(source_root / "_")


def note_build(sources: Sequence[ProjectFile], said: ProjectResult) -> None:
    """Gives the files what Lake knows of them, and the imports that lead through other files."""
    by_name = {str(source.path): source for source in sources}
    targets, fresh = set(said.targets or ()), set(said.up_to_date)
    deprecating = set(said.deprecating)
    is_whole = targets <= by_name.keys()
    for name, source in by_name.items():
        source.is_up_to_date, source.is_target = name in fresh, is_whole and name in targets
        source.has_deprecations = name in deprecating
        seen, todo = {name}, list(said.imports.get(name, ()))
        while todo:
            if (below := todo.pop()) not in seen:
                seen.add(below)
                if below not in by_name:
                    todo += said.imports.get(below, ())
                elif by_name[below] not in source.imports:
                    source.imports.append(by_name[below])


def _name(path: Path) -> str:
    return os.path.relpath(path) if path.is_relative_to(Path.cwd().resolve()) else str(path)
