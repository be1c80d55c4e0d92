"""A constant that is gone from a statement, found again by the type and the value that it had."""

from __future__ import annotations

import asyncio
from collections.abc import Sequence

from canonical_server.lean.project.compiling import Diagnostic
from canonical_server.lean.source.outline import Command
from canonical_server.lean.source.proofs import bodies
from canonical_server.lean.source.text import Edit
from canonical_server.repair.drafts import Draft
from canonical_server.repair.findings import Findings
from canonical_server.repair.vocabulary import LibraryNames, readings, spellings


async def rename(
    draft: Draft,
    command: Command,
    errors: Sequence[Diagnostic],
    vocabulary: LibraryNames,
    findings: Findings,
) -> list[Diagnostic]:
    """Gives the errors that the command then has. It needs what `learn` has kept.

    Lean's error need not name the constant, which it may take for a variable that is to be bound.
    """
    outline, past = draft.document.outline, await draft.past(command)
    if not (errors and past.constants):
        return list(errors)
    heading, proofs = command.headings[0], list(bodies(outline, command))
    found: dict[Edit, str] = {}
    for token in outline.between(heading.keyword.end, command.end):
        meanings = [name for name in readings(token.text, heading) if name in past.constants]
        is_gone = bool(meanings) and vocabulary.resolve(token.text, heading) is None
        if is_gone and not any(body.holds(token.start, token.end) for body in proofs):
            if new := await asyncio.to_thread(vocabulary.defining, past, meanings):
                message = f"`{token.text}` is gone, and `{new}` has the type and value that it had"
                # In full, since a shorter name might mean something else here.
                is_short = "." not in token.text and _means(vocabulary, new, command)
                written = spellings(new, heading)[0] if is_short else new
                found[Edit(token.start, token.end, written)] = message
    if not found:
        return list(errors)
    after = await draft.errors_of(command, list(found))
    if not all(any(body.holds(e.start, e.end) for body in proofs) for e in after):
        return list(errors)
    for edit, message in found.items():
        draft.edits.append(edit)
        findings.reporter.expect(1, "renaming")
        findings.beyond_a_proof(heading.label, "renaming", edit, message)
    return after


def _means(vocabulary: LibraryNames, name: str, command: Command) -> bool:
    heading = command.headings[0]
    return vocabulary.resolve(spellings(name, heading)[0], heading) == name
