"""The source text of an imported declaration, where its package has brought that along."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from canonical_server.lean.errors import SetupError
from canonical_server.lean.library.imports import Library
from canonical_server.lean.library.olean import Stamp, stamp
from canonical_server.lean.source.text import BOM, Lines, read_source

FILES_KEPT = 32


class LibrarySources:
    def __init__(
        self, library: Library, search_path: Sequence[Path], source_path: Sequence[Path]
    ) -> None:
        self._library, self._search_path, self._source_path = library, search_path, source_path

    def text_of(self, name: str) -> str | None:
        """From its docstring to its end. If the file has changed since, it may be any text."""
        module = self._library.module_of(name)
        if module is None or (file := self._source_of(module.path)) is None:
            return None
        extent, read = module.extent(name), _read(file, stamp(file))
        if extent is None or read is None:
            return None
        text, lines = read
        start, end = (lines.offset(line - 1, column) for line, column in extent)
        return text[start:end]

    def _source_of(self, compiled: Path) -> Path | None:
        roots = (root for root in self._search_path if compiled.is_relative_to(root))
        relative = (compiled.relative_to(root).with_suffix(".lean") for root in roots)
        files = (folder / part for part in relative for folder in self._source_path)
        return next(filter(Path.is_file, files), None)


@lru_cache(maxsize=FILES_KEPT)
def _read(file: Path, _stamp: Stamp) -> tuple[str, Lines] | None:
    try:
        text = read_source(file).removeprefix(BOM).replace("\r\n", "\n")
    except SetupError:
        return None
    return text, Lines(text)
