"""Where recorded steps are kept, and which of them a hole may see.

A command's steps are kept by the hash of its words, so an edit loses only those of what it changes.
A module's are kept once more together, by the hash of its compiled form, for its importers.
"""

from __future__ import annotations

import hashlib
import logging
import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from canonical_server.lean.library.cache import Columns
from canonical_server.lean.library.imports import Library
from canonical_server.lean.source.holes import find_holes
from canonical_server.lean.source.outline import PROOF_KEYWORDS, Command, Outline
from canonical_server.learning.neighbours import Experience, StepIndex, columns_of, merged
from canonical_server.premises.memory import Memory

OF_COMMAND, OF_MODULE = "steps of a command", "steps of a module"
"""Kinds of entry in the store."""
FORMAT = 1
"""Part of each key. Other features need another number."""
INDEXING_SHARE = 0.02
"""Of a worker's time, at most, for indexing the imports again while more of them are learnt."""
_UNFINISHED = ("sorry", "admit", "canonical", "stop")

log = logging.getLogger(__name__)


def module_key(digest: str) -> str:
    return f"{FORMAT} {digest}"


def command_key(outline: Outline, command: Command) -> str:
    """Of one that declares something."""
    words = (
        token.text for token in outline.between(command.headings[0].keyword.start, command.end)
    )
    return f"{FORMAT} {hashlib.sha256(' '.join(words).encode('utf-8', 'replace')).hexdigest()}"


def token_number(outline: Outline, command: Command, offset: int) -> int:
    """A place that is the same in all commands with one key."""
    return outline.token_index(offset) - outline.token_index(command.headings[0].keyword.start)


def finished_commands(outline: Outline) -> Iterator[tuple[Command, str]]:
    """Those that may hold a proof and have no hole, with their keys."""
    unfinished = {hole.command for hole in find_holes(outline)}
    for command in outline.commands:
        if command.headings and command not in unfinished:
            first = command.headings[0].keyword
            words = [token.text for token in outline.between(first.start, command.end)]
            has_proof = "by" in words or first.text in PROOF_KEYWORDS
            if has_proof and not any(word in _UNFINISHED for word in words):
                yield command, command_key(outline, command)


def _columns(stored: Any) -> Columns:
    try:
        return columns_of(stored or ())
    except (TypeError, ValueError, OverflowError):
        log.warning("some recorded steps are damaged, and are not used")
        return columns_of(())


class _Indexed(NamedTuple):
    digests: Sequence[str]
    steps: StepIndex | None
    fresh_until: float


_IMPORTED: WeakKeyDictionary[Library, _Indexed] = WeakKeyDictionary()


def imported_steps(library: Library, memory: Memory) -> StepIndex | None:
    known = _IMPORTED.get(library)
    if known is not None and time.monotonic() < known.fresh_until:
        return known.steps
    started = time.monotonic()
    every = (module.digest for module in library.modules)
    digests = [digest for digest in every if memory.has(OF_MODULE, module_key(digest))]
    index = known.steps if known and known.digests == digests else None
    if index is None and digests:
        tables = library.cache.combined(
            "indexing the imports' steps",
            digests,
            lambda digest: f"steps {module_key(digest)}",
            lambda digest: _columns(memory.get(OF_MODULE, module_key(digest))),
            merged,
        )
        index = StepIndex(tables)
    _IMPORTED[library] = _Indexed(
        digests, index, started + (time.monotonic() - started) / INDEXING_SHARE
    )
    return index


class FileArchive:
    """For the holes of one text."""

    def __init__(self, outline: Outline, library: Library, memory: Memory) -> None:
        self._commands = list(finished_commands(outline))
        self._library, self._memory = library, memory
        self._read: dict[str, Columns] = {}

    def experience(self, offset: int, with_imports: bool = True) -> Experience:
        """Of the commands that end before this place, as far as they have been learnt."""
        keys = [key for command, key in self._commands if command.end <= offset]
        for key in keys:
            if key not in self._read and (stored := self._memory.get(OF_COMMAND, key)) is not None:
                self._read[key] = _columns(stored)
        above = [self._read[key] for key in keys if key in self._read]
        of_file = StepIndex.in_memory(above) if above else None
        imported = imported_steps(self._library, self._memory) if with_imports else None
        return Experience(of_file, imported)
