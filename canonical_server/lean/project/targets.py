"""Which modules a package has, and which of them `lake build` is asked for."""

from __future__ import annotations

import tomllib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from canonical_server.kernel import names
from canonical_server.lean.library.imports import module_path
from canonical_server.lean.project.setup import lean_files, module_name


@dataclass(frozen=True, slots=True)
class Targets:
    """From a package's configuration."""

    roots: Mapping[str, Path] | None
    """The modules that `lake build` compiles, without their imports. `None` if a default target is
    neither a library nor an executable. With no default target, those of all targets."""
    stems: tuple[str, ...]
    """A module that Lake can build is one of these, or lies below one."""

    def has(self, module: str) -> bool:
        return any(f"{module}.".startswith(f"{stem}.") for stem in self.stems)


class OwnModule(NamedTuple):
    source: Path
    imports: tuple[str, ...]


def without_importers(left_out: Iterable[str], modules: Mapping[str, OwnModule]) -> set[str]:
    """The modules that neither are one of those, nor import one however indirectly."""
    importers: defaultdict[str, list[str]] = defaultdict(list)
    for name, module in modules.items():
        for imported in module.imports:
            importers[imported].append(name)
    kept, todo = set(modules), list(left_out)
    while todo:
        if (name := todo.pop()) in kept:
            kept.remove(name)
            todo += importers[name]
    return kept


def read_targets(configuration: str, root: Path) -> Targets:
    """The configuration is TOML. Raises `ValueError` if it is not a package's."""
    package = tomllib.loads(configuration)
    try:
        base = root / package.get("srcDir", ".")
        listed: dict[str, dict[str, Path]] = {}
        stems: list[str] = []
        for library in package.get("lean_lib", ()):
            folder = base / library.get("srcDir", ".")
            listed[library["name"]] = dict(_modules(library, folder))
            stems += stems_of(library)
        for program in package.get("lean_exe", ()):
            main = names.normalize(program.get("root", program["name"]))
            source = module_path(base / program.get("srcDir", "."), main, ".lean")
            listed.setdefault(program["name"], {})[main] = source
        wanted = package.get("defaultTargets") or list(listed)
    except (AttributeError, KeyError, TypeError) as error:
        raise ValueError(error) from None
    if not all(name in listed for name in wanted):
        return Targets(None, tuple(stems))
    return Targets({m: file for name in wanted for m, file in listed[name].items()}, tuple(stems))


def stems_of(library: Mapping[str, Any]) -> list[str]:
    patterns = [*_roots(library), *_globs(library)]
    return [names.normalize(p.removesuffix(".*").removesuffix(".+")) for p in patterns]


def _roots(library: Mapping[str, Any]) -> list[str]:
    return list(library.get("roots", [library["name"]]))


def _globs(library: Mapping[str, Any]) -> list[str]:
    globs = library.get("globs", _roots(library))
    return [globs] if isinstance(globs, str) else list(globs)


def _modules(library: Mapping[str, Any], folder: Path) -> Iterator[tuple[str, Path]]:
    """`A.+` is all below `A`, and `A.*` is that with `A` itself."""
    for glob in _globs(library):
        stem = names.normalize(glob.removesuffix(".*").removesuffix(".+"))
        if not glob.endswith(".+"):
            yield stem, module_path(folder, stem, ".lean")
        if glob.endswith((".*", ".+")):
            for file in lean_files(module_path(folder, stem, "")):
                yield module_name(file, folder), file
