"""The files of Lake's compiled modules, in a folder of ours."""

from __future__ import annotations

import os
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

from canonical_server.kernel import names
from canonical_server.lean.library.imports import module_path

SUFFIXES = (".olean.server", ".olean.private", ".olean", ".ir.sig", ".ir")


def link_artifacts(
    artifacts: Mapping[str, Sequence[str]], search_path: Sequence[Path], folder: Path
) -> bool:
    """Whether `folder` must lead the search path, as when Lake's cache keeps modules off it. If so,
    it now has links in Lean's layout.

    Lean looks for all the modules below one name in one folder, so they are linked together.
    """
    roots = [os.path.join(root, "") for root in search_path]
    tops = {module: names.components(module)[0] for module in artifacts}
    astray = {
        tops[module]
        for module, files in artifacts.items()
        if not all(file.startswith(tuple(roots)) for file in files)
    }
    if not astray:
        return False
    # What an earlier call linked hides the search path too.
    linked = {entry.partition(".")[0] for entry in os.listdir(folder)} if folder.is_dir() else set()
    for module, files in artifacts.items():
        if tops[module] in astray or tops[module] in linked:
            stem = module_path(folder, module, "")
            stem.parent.mkdir(parents=True, exist_ok=True)
            for suffix in SUFFIXES:
                _link(f"{stem}{suffix}", next((f for f in files if f.endswith(suffix)), None))
    return True


def _link(link: str, target: str | None) -> None:
    if (os.readlink(link) if os.path.islink(link) else None) == target:
        return
    if target is None:
        os.unlink(link)
    else:
        os.symlink(target, fresh := f"{link}.{os.urandom(4).hex()}")
        os.replace(fresh, link)


def copy_artifacts(olean: Path, copy: Path) -> None:
    """With the other parts of its module. A later build replaces these files and never writes into
    them, so a hard link is as good as a copy."""
    for suffix in SUFFIXES:
        if (part := olean.with_suffix(suffix)).exists():
            try:
                os.link(part, copy.with_suffix(suffix))
            except OSError:
                shutil.copyfile(part, copy.with_suffix(suffix))
