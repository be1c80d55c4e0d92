"""The folders within which an agent may name files."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote, urlsplit

from canonical_server.lean.errors import SetupError


@dataclass(frozen=True, slots=True)
class Roots:
    folders: tuple[Path, ...]

    @staticmethod
    def choose(given: Sequence[Path], client_uris: Sequence[str]) -> Roots:
        """Those of the command line, or else the client's, or else the current folder."""
        parts = [urlsplit(uri) for uri in client_uris]
        local = [p for p in parts if p.scheme == "file" and p.netloc in ("", "localhost")]
        if parts and not local and not given:
            raise SetupError("none of the client's roots is on this machine; pass --root")
        folders = given or [Path(unquote(part.path)) for part in local] or [Path.cwd()]
        return Roots(tuple(folder.resolve() for folder in folders))

    def confine(self, name: str | Path) -> Path:
        """Symbolic links are followed. A relative path is in the first root that has it."""
        if "\0" in str(name):
            raise SetupError(f"{name!r} is not a path")
        choices = [folder / name for folder in self.folders]
        path = Path(os.path.realpath(next(filter(os.path.lexists, choices), choices[0])))
        if not any(path.is_relative_to(folder) for folder in self.folders):
            allowed = ", ".join(map(str, self.folders))
            raise SetupError(f"{name} is outside of the roots ({allowed}); --root adds one")
        return path

    def name(self, path: Path) -> str:
        """The shortest name that leads back to this path."""
        first = self.folders[0]
        return str(path.relative_to(first) if path.is_relative_to(first) else path)
