"""What a proof rested on while it worked: the constants that it named, and its steps' goals.

It is kept by the command's words, which an upgrade does not change.
"""

from __future__ import annotations

import hashlib
import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from canonical_server.kernel.declarations import Declaration, Definition
from canonical_server.lean.library.imports import Library
from canonical_server.lean.source.holes import find_holes
from canonical_server.lean.source.outline import PROOF_KEYWORDS, Command, Outline
from canonical_server.premises.features import statement_of

OF_GREEN_COMMAND = "the past of a command"
"""A kind of entry in the store."""
FORMAT = 1
"""Part of each key."""
MAX_GOAL_CHARACTERS = 400
_UNFINISHED = ("sorry", "admit", "canonical", "stop")

log = logging.getLogger(__name__)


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


class Fingerprint(NamedTuple):
    """Of a constant, whatever its name is."""

    type: int
    value: int | None
    """Of a definition whose body can be seen."""
    features: list[int]
    """Of its type, as the index of lemmas has them."""


def fingerprint(declaration: Declaration, library: Library) -> Fingerprint:
    value = declaration.value.hash if isinstance(declaration, Definition) else None
    statement = statement_of(declaration.type, library.instance_names.__contains__)
    return Fingerprint(declaration.type.hash, value, sorted(statement.features))


@dataclass(frozen=True, slots=True)
class Past:
    constants: Mapping[str, Fingerprint] = field(default_factory=dict)
    targets: Mapping[int, str] = field(default_factory=dict)
    """Before each tactic, by the number of its first token after the declaration's keyword."""

    @staticmethod
    def of(library: Library, named: Iterable[str], targets: Sequence[tuple[int, str]]) -> Past:
        found = ((name, library.find(name)) for name in dict.fromkeys(named))
        constants = {name: fingerprint(one[1], library) for name, one in found if one}
        short = (pair for pair in reversed(targets) if len(pair[1]) <= MAX_GOAL_CHARACTERS)
        return Past(constants, dict(short))

    def to_json(self) -> object:
        return [self.constants, list(self.targets.items())]

    @staticmethod
    def from_json(stored: Any) -> Past:
        try:
            constants, targets = stored or ({}, [])
            return Past(
                {name: Fingerprint(*row) for name, row in constants.items()},
                {int(token): str(target) for token, target in targets},
            )
        except (TypeError, ValueError, AttributeError):
            log.warning("the record of a proof's past is damaged, and is not used")
            return Past()
