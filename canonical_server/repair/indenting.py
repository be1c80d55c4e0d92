"""A block of tactics at the margin, which Lean once took for the proof after a `by`."""

from __future__ import annotations

import re
from collections.abc import Sequence

from canonical_server.lean.project.compiling import Diagnostic
from canonical_server.lean.source.outline import Command
from canonical_server.lean.source.text import Edit
from canonical_server.repair.drafts import Draft
from canonical_server.repair.findings import WAS, Findings

INDENT = "  "
_LINE_WITH_TEXT = re.compile(r"\n(?=[ \t]*\S)")


async def indent(
    draft: Draft, command: Command, errors: Sequence[Diagnostic], findings: Findings
) -> list[Diagnostic]:
    """Gives the errors that the command then has. Only white space changes."""
    outline = draft.document.outline
    skipped = outline.between(command.end, outline.reach(command))
    tokens = outline.between(command.start, command.end)
    if not (errors and command.headings and skipped and tokens and tokens[-1].text == "by"):
        return list(errors)
    last = tokens[-1]
    block = outline.text[last.end : skipped[-1].end]
    edit = Edit(last.end, skipped[-1].end, _LINE_WITH_TEXT.sub(f"\n{INDENT}", block))
    said = await draft.errors([edit], outline.reach(command))
    if any(error.start >= command.start for error in said):
        return list(errors)
    draft.edits.append(edit)
    findings.reporter.expect(1, "mending")
    message = f"{WAS}{errors[-1].summary}; the tactics after `by` must be indented"
    findings.beyond_a_proof(command.headings[-1].label, "failure", edit, message)
    return []
