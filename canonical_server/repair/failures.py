"""Failing proofs, and the changes of a word that may mend them without any search."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from canonical_server.kernel import names
from canonical_server.lean.library.imports import Library
from canonical_server.lean.project.compiling import Diagnostic, blame
from canonical_server.lean.source.holes import body_start
from canonical_server.lean.source.outline import WITH_BODY, Command, Heading, Outline
from canonical_server.lean.source.text import Edit
from canonical_server.lean.source.tokens import Token
from canonical_server.repair.successors import similar

MAX_SUCCESSORS = 5
PROOF_KEYWORDS = frozenset({"theorem", "lemma", "example"})
_UNKNOWN = re.compile(r"[Uu]nknown (identifier|constant)|[Ii]nvalid field")
_NAME = re.compile(names.IDENTIFIER)


@dataclass(eq=False, slots=True)
class Failure:
    """A declaration whose statement Lean accepts, and whose proof it does not."""

    command: Command
    heading: Heading
    body: Token
    end: int
    errors: list[Diagnostic]
    """Those that remain with `edits` made."""
    edits: list[Edit] = field(default_factory=list)
    successors: list[str] = field(default_factory=list)
    seconds: float = 0.0


def proof_of(outline: Outline, command: Command, heading: Heading) -> tuple[Token, int] | None:
    """The token that ends a declaration's statement, and where its proof ends."""
    later = [h for h in command.headings if h.keyword.start > heading.keyword.start]
    limit = (*later[0].modifiers, later[0].keyword)[0].start if later else command.end
    tokens = outline.between(heading.keyword.start, limit)
    if tokens[-1].text == "end":
        tokens.pop()
    body = body_start(outline, heading, tokens[-1].end)
    return (body, tokens[-1].end) if body and heading.keyword.text in WITH_BODY else None


def causes(errors: Sequence[Diagnostic]) -> list[Diagnostic]:
    """Without the unsolved goals that are only the effect of another error within their block."""
    return [
        error
        for error in errors
        if not error.message.startswith("unsolved goals")
        or not any(error.start < other.start < error.end for other in errors)
    ]


def classify(outline: Outline, errors: Sequence[Diagnostic]) -> Iterator[Failure | Diagnostic]:
    """Each failing proof, and the first error of each command that no proof can mend."""
    grouped: dict[tuple[Command | None, Heading | None], list[Diagnostic]] = {}
    for error in causes(errors):
        command = blame(outline, error)
        heading = command.heading_at(error.start) if command else None
        grouped.setdefault((command, heading), []).append(error)
    for (command, heading), own in grouped.items():
        proof = proof_of(outline, command, heading) if command and heading else None
        if command is None or heading is None or proof is None:
            yield own[0]
            continue
        # Lean reports at the name what it finds only once the whole proof is elaborated.
        name_end = outline.between(heading.keyword.start, proof[1])[bool(heading.name)].end
        in_statement = [e for e in own if name_end <= e.start < proof[0].start]
        declared_twice = [e for e in own if "already been declared" in e.message]
        unmendable = in_statement + declared_twice
        yield unmendable[0] if unmendable else Failure(command, heading, *proof, own)


def named_in(outline: Outline, failure: Failure) -> list[str]:
    words = (token.text for token in outline.between(failure.body.end, failure.end))
    return list(dict.fromkeys(word for word in words if _NAME.fullmatch(word)))


def respellings(
    outline: Outline, library: Library, existing: Sequence[str], failure: Failure
) -> list[Edit]:
    """For the first error: a lemma under its new name, or an equation the other way round."""
    error, at = failure.errors[0], outline.token_index(failure.errors[0].start)
    if error.start < failure.body.end or at >= len(outline.tokens):
        return []
    if outline.tokens[at].start > error.start:
        at -= 1
    token = outline.tokens[at]
    if token.text == "←":
        return [Edit(token.start, outline.tokens[at + 1].start, "")]
    if not _NAME.fullmatch(token.text):
        return []
    in_list = outline.tokens[at - 1].text in ("[", ",")
    if not _UNKNOWN.search(error.message):
        found = library.find(token.text)
        new = (
            [found[0].successors[token.text]] if found and token.text in found[0].successors else []
        )
        flipped = [Edit(token.start, token.end, f"← {token.text}")] if in_list else []
        return [*(Edit(token.start, token.end, name) for name in new), *flipped]
    heading = failure.heading
    earlier = [
        h for c in outline.commands for h in c.headings if h.keyword.start < heading.keyword.start
    ]
    known = [*(h.name for h in earlier if h.name), *existing]
    edits = []
    # In `gone.symm`, the name that is gone is not the whole word.
    for gone in dict.fromkeys([token.text, names.parent(token.text) or token.text]):
        for name in similar(gone, known, MAX_SUCCESSORS):
            failure.successors.append(name)
            spelt = _shortened(name, heading)
            edits.append(Edit(token.start, token.end, spelt + token.text.removeprefix(gone)))
    return edits


def _shortened(name: str, heading: Heading) -> str:
    for space in (heading.namespace, *heading.opens):
        if space and name.startswith(f"{space}."):
            return name.removeprefix(f"{space}.")
    return name
