"""Tables that are made once from compiled modules, and that every process then maps."""

from __future__ import annotations

import contextlib
import fcntl
import hashlib
import json
import logging
import os
import struct
import zlib
from array import array
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from canonical_server.lean.library.mapping import map_file

INDEXES = "indexes"
"""Their folder, in the state folder."""
MAX_BYTES = 4 << 30
"""Beyond this, the files that were used longest ago are removed."""

T = TypeVar("T")
Columns = Mapping[str, "array[Any] | bytes"]
Tables = dict[str, memoryview]
Progress = Callable[[str, int, int], None]
"""What is being done, and how many of how many modules are through."""

_HEADER = struct.Struct("<8sII")
_MAGIC = b"tables01"

log = logging.getLogger(__name__)


def _pieces(columns: Columns) -> list[bytes | memoryview]:
    views = {name: memoryview(column) for name, column in columns.items()}
    contents = json.dumps([(name, v.format, v.nbytes) for name, v in views.items()]).encode()
    pieces: list[bytes | memoryview] = []
    checksum = 0
    for view in (memoryview(contents), *views.values()):
        pieces += [view, bytes(-view.nbytes % 8)]
        checksum = zlib.crc32(pieces[-1], zlib.crc32(view, checksum))
    return [_HEADER.pack(_MAGIC, len(contents), checksum), *pieces]


def _tables(data: memoryview) -> Tables | None:
    """`None` if it is damaged."""
    if len(data) < _HEADER.size:
        return None
    magic, length, checksum = _HEADER.unpack_from(data)
    if magic != _MAGIC or zlib.crc32(data[_HEADER.size :]) != checksum:
        return None
    tables, at = {}, _HEADER.size + length
    try:
        for name, kind, size in json.loads(bytes(data[_HEADER.size : at])):
            at += -at % 8
            tables[name] = data[at : at + size].cast(kind)
            at += size
    except ValueError:
        return None
    return tables


class TableCache:
    """A key names all that its tables rest on, so a file is never out of date. One that is damaged
    is made again. With no folder, or a full one, the tables are this process's alone."""

    def __init__(self, folder: Path | None = None, on_progress: Progress | None = None) -> None:
        self.folder = folder
        self.on_progress: Progress = on_progress or (lambda _what, _done, _total: None)

    def _path(self, key: str) -> str | None:
        name = hashlib.sha256(key.encode("utf-8", "surrogatepass")).hexdigest()[:32]
        return None if self.folder is None else os.path.join(self.folder, name)

    def get(self, key: str) -> Tables | None:
        if (path := self._path(key)) is not None:
            with contextlib.suppress(OSError):
                data = map_file(path)
                with contextlib.suppress(OSError):
                    os.utime(path)
                return _tables(data)
        return None

    def put(self, key: str, columns: Columns) -> Tables:
        pieces = _pieces(columns)
        if (path := self._path(key)) is not None:
            draft = f"{path}.{os.urandom(4).hex()}"
            try:
                os.makedirs(os.path.dirname(path), mode=0o700, exist_ok=True)
                with open(draft, "wb") as file:
                    file.writelines(pieces)
                data = map_file(draft)
                os.replace(draft, path)
                return _tables(data) or self._in_memory(pieces)
            except OSError as error:
                log.warning("cannot keep an index in %s: %s", self.folder, error.strerror)
                with contextlib.suppress(OSError):
                    os.unlink(draft)
        return self._in_memory(pieces)

    @staticmethod
    def _in_memory(pieces: Sequence[bytes | memoryview]) -> Tables:
        tables = _tables(memoryview(b"".join(pieces)))
        assert tables is not None
        return tables

    def combined(
        self,
        what: str,
        parts: Sequence[T],
        key_of: Callable[[T], str],
        summarize: Callable[[T], Columns],
        merge: Callable[[list[Tables]], Columns],
    ) -> Tables:
        """The merged summaries of some modules. Each is kept, so only what changed is read again.

        Processes that want the same at once share the work: each begins at another module.
        """
        keys = [key_of(part) if self.folder else "" for part in parts]
        whole = "\n".join([what, *keys])
        if (found := self.get(whole)) is not None:
            return found
        summaries: dict[int, Tables] = {}
        first = int.from_bytes(os.urandom(4))
        for done in range(len(parts)):
            self.on_progress(what, done, len(parts))
            at = (first + done) % len(parts)
            summaries[at] = self.get(keys[at]) or self.put(keys[at], summarize(parts[at]))
        with self._alone(whole):
            found = self.get(whole) or self.put(
                whole, merge([s for _, s in sorted(summaries.items())])
            )
        self.on_progress(what, len(parts), len(parts))
        self._trim()
        return found

    @contextlib.contextmanager
    def _alone(self, key: str) -> Iterator[None]:
        """The lock only saves work, so it is no fault if it cannot be had."""
        with contextlib.ExitStack() as stack:
            with contextlib.suppress(OSError):
                if (path := self._path(key)) is not None:
                    lock = stack.enter_context(open(f"{path[:-31]}.lock", "wb"))
                    fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    def _trim(self) -> None:
        files = []
        with contextlib.suppress(OSError):
            for entry in list(os.scandir(self.folder)) if self.folder else ():
                with contextlib.suppress(OSError):
                    files.append((entry.stat().st_mtime_ns, entry.stat().st_size, entry.path))
        kept = 0
        for _, size, path in sorted(files, reverse=True):
            if (kept := kept + size) > MAX_BYTES:
                with contextlib.suppress(OSError):
                    os.unlink(path)
