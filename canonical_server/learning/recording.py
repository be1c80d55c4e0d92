"""From a finished command to its past: the constants that it names, and the goals of its steps."""

from __future__ import annotations

from canonical_server.lean.session.interface import Session
from canonical_server.lean.source.outline import Command, Outline
from canonical_server.lean.source.steps import is_tactic
from canonical_server.lean.source.syntax import Offsets, read_trees
from canonical_server.learning.past import Past, token_number


def record(session: Session, outline: Outline, offsets: Offsets, command: Command) -> Past | None:
    """`None` if the command has an error, or this Lean cannot tell."""
    trees = read_trees(session.trees(outline, (command.start, command.start)) or (), offsets)
    if not trees:
        return None
    tactics = list(dict.fromkeys((n.start, n.end) for n in trees[0].walk() if is_tactic(n)))
    if (seen := session.seen_in(outline, offsets, command, tactics)) is None:
        return None
    targets = [(token_number(outline, command, tactics[at][0]), text) for at, text in seen.targets]
    return Past.of(session.library, seen.constants, targets)
