"""What a Lake project's manifest pins. Lake clones whatever of that is absent, whatever it is
asked, so this is read before Lake is run."""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from canonical_server.lean.errors import SetupError
from canonical_server.lean.processes import run

MANIFEST = "lake-manifest.json"
LAKEFILES = ("lakefile.lean", "lakefile.toml")
OVERRIDES = ".lake/package-overrides.json"


def is_project(folder: Path) -> bool:
    return any((folder / name).is_file() for name in LAKEFILES)


def lake_root(file: Path) -> Path | None:
    """The nearest project, or the one that fetched it: a dependency is no workspace of its own."""
    root = None
    for folder in filter(is_project, file.parents):
        if root is None or root.is_relative_to(_packages_folder(folder)):
            root = folder
    return root


def package_of(path: Path) -> Path | None:
    """The folder of the Lake package that a file or a folder is in."""
    return next(filter(is_project, (path, *path.parents)), None)


def other_packages(file: Path, search_path: Iterable[Path]) -> tuple[str, ...]:
    """The folders that hold the compiled modules of another package than the file's."""
    mine = (None, package_of(file))
    return tuple(os.path.join(entry, "") for entry in search_path if package_of(entry) not in mine)


def _read(file: Path) -> dict[str, Any]:
    try:
        content = json.loads(file.read_bytes())
        if isinstance(content, dict):
            return content
    except FileNotFoundError:
        return {}
    except OSError as error:
        raise SetupError(f"cannot read {file}: {error.strerror}") from None
    except ValueError:
        pass
    raise _damaged(file)


def _damaged(file: Path) -> SetupError:
    return SetupError(f"{file} is not a manifest of Lake's; restore it, or run `lake update`")


def _packages_folder(root: Path) -> Path:
    try:
        folder = _read(root / MANIFEST).get("packagesDir")
    except SetupError:
        folder = None  # it may be no project of this file's
    return root / (folder if isinstance(folder, str) else ".lake/packages")


async def require_dependencies(root: Path, env: Mapping[str, str]) -> None:
    """Raises `SetupError` unless each dependency is checked out at the revision that is pinned."""
    try:
        listed = (
            p for name in (MANIFEST, OVERRIDES) for p in _read(root / name).get("packages", ())
        )
        packages = {
            package["name"].replace("«", "").replace("»", ""): package for package in listed
        }
        pins = {name: p["rev"] for name, p in packages.items() if p["type"] == "git"}
    except (KeyError, TypeError, AttributeError):
        raise _damaged(root / MANIFEST) from None
    for name, revision in pins.items():
        folder = _packages_folder(root) / name
        if not folder.is_dir():
            fault = "has not been fetched"
        elif (git := shutil.which("git", path=env.get("PATH"))) is None:
            raise SetupError(f"Lake needs `git` for the dependency `{name}` of {root}; install it")
        elif (await run([git, "rev-parse", "HEAD"], folder, env)).out.strip() != revision:
            fault = "is not at the revision that the manifest pins"
        else:
            continue
        raise SetupError(f"the dependency `{name}` {fault}; run `lake build` in {root}")
