"""An `instance` that Lean could never have found, and now refuses, stays as what else it was."""

from __future__ import annotations

from collections.abc import Sequence

from canonical_server.kernel import names
from canonical_server.lean.project.compiling import Diagnostic
from canonical_server.lean.source.outline import Command
from canonical_server.lean.source.text import Edit
from canonical_server.lean.source.tokens import DOC_COMMENT
from canonical_server.repair.drafts import Draft
from canonical_server.repair.failures import is_about_instance, is_among
from canonical_server.repair.findings import WAS, Findings


async def demote(
    draft: Draft, command: Command, errors: Sequence[Diagnostic], findings: Findings
) -> list[Diagnostic]:
    """Gives the errors that the command then has."""
    refusal = next(filter(is_about_instance, errors), None)
    if refusal is None or [h.keyword.text for h in command.headings] != ["instance"]:
        return list(errors)
    heading, others = command.headings[0], [e for e in errors if not is_about_instance(e)]
    name = ""
    if not heading.name:
        # It keeps the name that Lean gave it, which the project may use.
        declared = (names.user_name(one) for one in await draft.declared(command, ()))
        name = " " + names.last(min(declared, key=len, default=""))
    outline = draft.document.outline
    # An attribute cannot follow a modifier, or a list of others.
    is_bare = all(
        t.text == DOC_COMMENT for t in outline.between(command.start, heading.keyword.start)
    )
    exposing = "@[expose] " if outline.header.is_module and is_bare else ""
    for keyword in dict.fromkeys(("theorem", f"{exposing}def", "def")):
        edit = Edit(heading.keyword.start, heading.keyword.end, keyword + name)
        after = await draft.errors_of(command, [edit])
        if is_among(after, others):
            draft.edits.append(edit)
            findings.reporter.expect(1, "mending")
            message = f"{WAS}{refusal.summary}; it keeps its name, its type and its value"
            findings.beyond_a_proof(heading.label, "instance", edit, message)
            return after
    return list(errors)
