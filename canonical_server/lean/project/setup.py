"""How Lean is to be run on one file: its module name, search path and options."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

from canonical_server.kernel import names
from canonical_server.lean.project.manifest import other_packages
from canonical_server.lean.project.toolchain import Toolchain


@dataclass(frozen=True, slots=True)
class Setup:
    toolchain: Toolchain
    root: Path
    module: str
    search_path: tuple[Path, ...]
    arguments: tuple[str, ...] = ()
    """The project's options, as arguments of `lean`."""
    packages: tuple[str, ...] = ()
    """How the paths of the dependencies' compiled modules begin."""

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


def folders_of(variable: str, root: Path) -> list[Path]:
    return [Path(os.path.normpath(root / entry)) for entry in variable.split(os.pathsep) if entry]


def plain_setup(toolchain: Toolchain, file: Path, root: Path) -> Setup:
    """For a file outside of a Lake project."""
    folders = folders_of(toolchain.env.get("LEAN_PATH", ""), root)
    search_path = tuple(dict.fromkeys([*folders, *filter(None, [toolchain.library])]))
    packages = other_packages(file, search_path)
    return Setup(toolchain, root, module_name(file, root), search_path, packages=packages)


def lean_files(folder: Path) -> list[Path]:
    """The sources below a folder, but for hidden folders such as `.lake`."""
    found = []
    for parent, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [Path(parent, f) for f in files if f.endswith(".lean") and f != "lakefile.lean"]
    return sorted(found)
