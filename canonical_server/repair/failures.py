"""Lean's errors, sorted into failing proofs and those that no proof can mend."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from canonical_server.kernel import names
from canonical_server.lean.project.compiling import Diagnostic, blame
from canonical_server.lean.source.outline import PROOF_KEYWORDS, Command, Heading, Outline
from canonical_server.lean.source.proofs import Body, body_of
from canonical_server.lean.source.text import Edit
from canonical_server.learning.past import Past
from canonical_server.repair.causes import cause_of

DECLARED_TWICE = "already been declared"
UNSOLVED = "unsolved goals"
_NO_INSTANCE = ("should not be an instance", "cannot be inferred using typeclass synthesis")
_NAME = re.compile(names.IDENTIFIER)


@dataclass(eq=False, slots=True)
class BrokenProof:
    """A declaration whose statement Lean accepts, and whose body it does not."""

    command: Command
    heading: Heading
    body: Body
    errors: list[Diagnostic]
    """Those that remain with `edits` made."""
    edits: list[Edit] = field(default_factory=list)
    successors: list[str] = field(default_factory=list)
    seconds: float = 0.0
    first_error: Diagnostic | None = None
    past: Past = field(default_factory=Past)

    @property
    def is_theorem(self) -> bool:
        return self.heading.keyword.text in PROOF_KEYWORDS

    @property
    def is_declared_anyway(self) -> bool:
        """Lean has this theorem just as it will once it is mended, since only tactics fail."""
        value, error = self.body.tree.child("Term.byTactic"), self.first_error
        is_whole = self.body.end == self.body.tree.end and len(self.command.headings) == 1
        if not (self.is_theorem and is_whole and value and error):
            return False
        return value.start <= error.start and "termination" not in error.message


def error_key(error: Diagnostic) -> tuple[int, str]:
    """The same for an error that an edit elsewhere has left as it was."""
    return error.start, cause_of(error.message)


def gets_further(after: Sequence[Diagnostic], before: Sequence[Diagnostic], past: int) -> bool:
    """The first error is gone, and Lean has none up to that offset; or it leaves fewer goals.
    Errors that the first one hid may have come to light."""
    if not after:
        return True
    new, old = after[0], before[0]
    if leaves_goals(new) and leaves_goals(old) and new.start == old.start:
        return new.message.count("⊢") < old.message.count("⊢")
    return place(new) >= max(past, place(old)) and error_key(new) != error_key(old)


def is_among(errors: Sequence[Diagnostic], known: Sequence[Diagnostic]) -> bool:
    return {error_key(error) for error in errors} <= {error_key(error) for error in known}


def is_about_instance(error: Diagnostic) -> bool:
    """Lean refuses the declaration as an instance, whatever its value is."""
    return any(sign in error.message for sign in _NO_INSTANCE)


def reaches_limit(error: Diagnostic, option: str) -> bool:
    return f"set_option {option}" in error.message


def is_out_of_heartbeats(error: Diagnostic) -> bool:
    """Each check of such a command takes as long as Lean's limit."""
    return reaches_limit(error, "maxHeartbeats")


def leaves_goals(error: Diagnostic) -> bool:
    return error.message.startswith(UNSOLVED)


def place(error: Diagnostic) -> int:
    """Where Lean was when it met the error."""
    is_at_end = leaves_goals(error) or error.message.lower().startswith("fields missing")
    return error.end if is_at_end else error.start


def tightened(outline: Outline, error: Diagnostic) -> Diagnostic:
    """For the goals that one alternative of a `match` leaves, Lean also blames those after it."""
    command = outline.command_at(error.start) if leaves_goals(error) else None
    if command is None or (tree := outline.tree_of(command)) is None:
        return error
    for node in tree.covering(error.start, error.start + 1).ancestors():
        if node.kind == "Term.matchAlt" and node.end < error.end:
            return replace(error, end=node.end) if error.start < node.children[-1].start else error
    return error


def causes(errors: Sequence[Diagnostic]) -> list[Diagnostic]:
    """In the order that Lean met them, without the unsolved goals that are only the effect of
    another error within their block."""
    kept = (
        error
        for error in errors
        if not leaves_goals(error)
        or not any(error.start < other.start <= error.end for other in errors)
    )
    return sorted(kept, key=place)


def heading_of(command: Command | None, error: Diagnostic) -> Heading | None:
    """An error at an attribute belongs to the declaration that follows."""
    if command is None or not command.headings:
        return None
    return command.heading_at(error.start) or command.headings[0]


def classify(outline: Outline, errors: Sequence[Diagnostic]) -> Iterator[BrokenProof | Diagnostic]:
    """Each failing proof, and the first error of each command that no proof can mend."""
    grouped: dict[tuple[Command | None, Heading | None], list[Diagnostic]] = {}
    for error in causes([tightened(outline, error) for error in errors]):
        command = blame(outline, error)
        heading = heading_of(command, error)
        grouped.setdefault((command, heading), []).append(error)
    for (command, heading), own in grouped.items():
        body = body_of(outline, command, heading) if command and heading else None
        if command is None or heading is None or body is None:
            yield own[0]
            continue
        # Lean reports at the name, or at an attribute that copies the declaration, what it finds
        # only once the whole proof is elaborated.
        name_end = outline.between(heading.keyword.start, body.end)[bool(heading.name)].end
        in_statement = [e for e in own if name_end <= e.start < body.start and e.end <= body.start]
        # What Lean cannot read after a complete proof may be anything, so it is not replaced.
        skipped = outline.between(max(body.end, command.end), outline.reach(command))
        after = [e for e in own if skipped and e.start >= body.end]
        unmendable = [e for e in own if DECLARED_TWICE in e.message or is_about_instance(e)]
        unmendable += in_statement + after
        inside = [e for e in own if e.end > heading.keyword.start and e.start <= body.end]
        if unmendable or not inside:
            yield (unmendable or own)[0]
        else:
            ordered = in_order(body, own)
            yield BrokenProof(command, heading, body, ordered, first_error=ordered[0])


def in_order(body: Body, errors: Sequence[Diagnostic]) -> list[Diagnostic]:
    """Those outside of the body come last, as they mostly follow from the others."""

    def is_outside(error: Diagnostic) -> bool:
        return (error.start + 1 if is_out_of_heartbeats(error) else error.end) <= body.start

    return sorted(causes(errors), key=is_outside)


def named_in(outline: Outline, failure: BrokenProof) -> list[str]:
    words = (token.text for token in outline.between(failure.body.start, failure.body.end))
    return list(dict.fromkeys(word for word in words if _NAME.fullmatch(word)))
