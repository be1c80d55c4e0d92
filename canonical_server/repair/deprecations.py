"""Giving deprecated names their successors, in proofs and in statements."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from canonical_server.kernel import names
from canonical_server.lean.project.compiling import Diagnostic, blame
from canonical_server.lean.source.outline import PROOF_KEYWORDS, Command, Outline
from canonical_server.lean.source.proofs import bodies
from canonical_server.lean.source.text import Edit
from canonical_server.repair.drafts import Draft
from canonical_server.repair.findings import Findings
from canonical_server.repair.vocabulary import spellings
from protocol_schemas.files import Kind, ProveParams

_DEPRECATED = re.compile(
    r"[`'](\S+?)[`'] has been deprecated(?:[:,] [Uu]se [`'](\S+?)[`'] instead)?"
)


@dataclass(frozen=True, slots=True)
class _Use:
    command: Command
    old: str
    new: str
    edits: tuple[Edit, ...]
    """The ways to write the successor, the best first."""
    is_in_a_proof: bool
    is_in_a_statement: bool


def is_deprecation(warning: Diagnostic) -> bool:
    return _DEPRECATED.match(warning.message) is not None


async def warnings(draft: Draft) -> list[Diagnostic]:
    return list(filter(is_deprecation, await draft.document.warnings(draft.edits)))


async def rename(
    draft: Draft, found: Sequence[Diagnostic], params: ProveParams, findings: Findings
) -> None:
    """The uses in one command stand or fall together. A command that has an error is left."""
    outline = draft.document.outline
    broken = {blame(outline, error) for error in await draft.errors()}
    uses = {
        use.edits[0].start: use
        for use in _uses(draft, found)
        if (params.statements if use.is_in_a_statement else params.deprecations)
        and use.command not in broken
        and not any(
            e.start < use.edits[0].end and use.edits[0].start < e.end for e in findings.taken
        )
    }
    waiting = list(uses.values())
    for choice in (0, -1):
        if not waiting:
            return
        edits = {use: use.edits[choice] for use in waiting}
        tests = [_sameness(outline, use) for use in waiting if not use.is_in_a_proof]
        errors = await draft.errors([*tests, *edits.values()])
        refused = {outline.command_at(error.start) for error in errors} - broken
        if refused - {use.command for use in waiting}:
            return  # a later command depends on the old form
        for use in (use for use in waiting if use.command not in refused):
            draft.edits.append(edit := edits[use])
            heading = use.command.heading_at(edit.start)
            message = f"`{use.old}` is deprecated in favour of `{use.new}`"
            message += "" if use.is_in_a_proof else ", and Lean confirms that they are the same"
            findings.reporter.expect(1, "renaming")
            kind: Kind = "renaming" if use.is_in_a_statement else "deprecation"
            findings.beyond_a_proof(heading.label if heading else "", kind, edit, message)
        waiting = [use for use in waiting if use.command in refused]


def _sameness(outline: Outline, use: _Use) -> Edit:
    """A command to go before that of the use. It fails unless the two are equal by definition."""
    margin = " " * outline.lines.position(use.command.start)[1]
    test = f"example : Eq @_root_.{use.old} @_root_.{use.new} := Eq.refl ..\n{margin}"
    return Edit(use.command.start, use.command.start, test)


def _uses(draft: Draft, found: Sequence[Diagnostic]) -> Iterator[_Use]:
    outline, library = draft.document.outline, draft.document.library
    for warning in found:
        said, command = _DEPRECATED.match(warning.message), outline.command_at(warning.start)
        if said is None or command is None:
            continue
        old, declared = said[1], library.find(said[1])
        new = (declared and declared[0].successors.get(old)) or said[2]
        edits = tuple(_respelt(outline, command, warning, old, new)) if new else ()
        if edits:
            heading = command.heading_at(warning.start)
            is_inside = any(b.holds(edits[0].start, edits[0].end) for b in bodies(outline, command))
            is_proof = is_inside and heading is not None and heading.keyword.text in PROOF_KEYWORDS
            yield _Use(command, old, new, edits, is_proof, not is_inside)


def _respelt(
    outline: Outline, command: Command, warning: Diagnostic, old: str, new: str
) -> Iterator[Edit]:
    stem = re.escape(old.rpartition(".")[2])
    letter = names.IDENTIFIER_REST
    pattern = rf"((?:{names.IDENTIFIER})?\.|)(?<!{letter}){stem}(?!{letter})"
    found = re.compile(pattern).search(outline.text, warning.start, warning.end)
    if found is None:
        return
    heading = command.heading_at(warning.start)
    is_field = outline.text[found.start() - 1] == "." or not f".{old}".endswith(f".{found[0]}")
    if not is_field:
        # An author who left no namespace out most likely had to.
        is_full = "." in old and found[0] == old
        ways = spellings(new, heading) if heading and not is_full else [new]
        yield from (Edit(found.start(), found.end(), way) for way in ways)
    elif names.parent(old) == names.parent(new):
        yield Edit(found.end(1), found.end(), new.rpartition(".")[2])
