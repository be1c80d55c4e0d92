"""An error outside of any proof. Only a declaration that the imports now have can be mended."""

from __future__ import annotations

import re

from canonical_server.kernel.declarations import Inductive
from canonical_server.kernel.expr import Const, Expr
from canonical_server.kernel.substitution import replace
from canonical_server.lean.project.compiling import Diagnostic, blame
from canonical_server.lean.source.outline import PROOF_KEYWORDS, Command, Outline
from canonical_server.lean.source.proofs import body_of
from canonical_server.lean.source.text import Edit
from canonical_server.pipeline.filling import Filling
from canonical_server.pipeline.outcomes import Outcome
from canonical_server.repair.drafts import Draft
from canonical_server.repair.failures import DECLARED_TWICE, heading_of, is_about_instance
from canonical_server.repair.findings import WAS, Findings
from protocol_schemas.files import ProveParams

_DECLARED = re.compile(rf"[`'](\S+)[`'] has {DECLARED_TWICE}")
_OWN = "_canonical_own"
_SAME = "means the same"
_TYPES = ("structure", "class", "inductive")
_DERIVATIONS = ("@{}", "by intros; apply {} <;> assumption")
"""The second allows for the binders in another order, and for a more general lemma."""
_BLANK_LINES = re.compile(r"(?:[ \t]*\r?\n)*")


async def settle(draft: Draft, error: Diagnostic, params: ProveParams, findings: Findings) -> None:
    outline = draft.document.outline
    command = blame(outline, error)
    heading = heading_of(command, error)
    outcome = Outcome("error")
    outcome.note(f"not repairable, as the error is outside of any proof: {error.summary}")
    said = _DECLARED.search(error.message)
    if command and said and len(command.headings) <= 1 and said[1] in draft.document.library:
        if not params.statements:
            outcome.note("the imports have it; `--statements` removes it if it means the same")
        elif relation := await _relation(draft, command, said[1]):
            draft.edits.append(edit := _removal(outline, command))
            message = (
                f"{WAS}{error.summary}; Lean confirms that the imported one {relation}, "
                "so this one goes, with its attributes, docstring and comments"
            )
            return findings.beyond_a_proof(said[1], "duplicate", edit, message)
        else:
            outcome.note("Lean does not confirm that the imported one means the same")
    if is_about_instance(error) and not params.statements:
        outcome.note("`--statements` makes it a `theorem` or a `def`")
    label = heading.label if heading else ""
    findings.reporter.finish(error.start, error.end, label, "statement", Filling(outcome))


async def _relation(draft: Draft, command: Command, declared: str) -> str:
    """How the imported one can stand for it, if at all. It is compared under another name."""
    outline = draft.document.outline
    tokens = outline.between(command.start, command.end)
    heading = command.headings[0] if command.headings else None
    keyword = heading.keyword if heading else next((t for t in tokens if t.text == "alias"), None)
    body = body_of(outline, command, heading) if heading else None
    if keyword is None or (heading and body is None and keyword.text not in _TYPES):
        return ""
    after = [token for token in tokens if token.start >= keyword.end]
    name = next((t for t in after if f".{declared}".endswith(f".{_bare(t.text)}")), None)
    # `alias ⟨a, b⟩` declares more than the one name.
    if name is None or not (heading or name is after[0]):
        return ""
    if keyword.text in _TYPES:
        renamed = Edit(name.end, name.end, _OWN)
        return _SAME if await _is_same_type(draft, command, renamed, declared) else ""
    modifiers = heading.modifiers if heading else tokens[: tokens.index(keyword)]
    kept = "noncomputable " * any(m.text == "noncomputable" for m in modifiers)
    edits = [
        Edit((*modifiers, keyword)[0].start, keyword.start, kept),
        Edit(name.end, name.end, _OWN),
    ]
    ours, theirs = f"_root_.{declared}{_OWN}", f"_root_.{declared}"
    tests = {f"\nexample : Eq @{ours} @{theirs} := Eq.refl ..": _SAME}
    if body is not None and keyword.text in PROOF_KEYWORDS:
        edits.append(Edit(body.start, body.end, ":= sorry"))
        tests = {
            _follows(ours, theirs, way) + _follows(theirs, ours, way): _SAME for way in _DERIVATIONS
        }
        tests[_follows(ours, theirs, _DERIVATIONS[-1])] = "is more general"
    end = max(command.end, body.end if body else 0)
    for test, relation in tests.items():
        errors = await draft.errors([*edits, Edit(end, end, test)], end)
        if all(error.start < command.start for error in errors):
            return relation
    return ""


def _follows(claim: str, lemma: str, derivation: str) -> str:
    return f"\nexample : type_of% @{claim} := {derivation.format(lemma)}"


async def _is_same_type(draft: Draft, command: Command, renamed: Edit, declared: str) -> bool:
    """The same parameters, the same constructors, and no field that the imported one lacks."""
    library, own = draft.document.library, declared + _OWN
    theirs = library.find(declared)
    if theirs is None or not isinstance(theirs[1], Inductive):
        return False
    ours = await draft.declared(command, [renamed])

    def restored(e: Expr, _depth: int) -> Expr | None:
        return Const(declared) if isinstance(e, Const) and e.name == own else None

    for name in (declared, *theirs[1].constructors):
        mine, imported = ours.get(own + name.removeprefix(declared)), library.find(name)
        if mine is None or imported is None or replace(mine, restored) != imported[1].type:
            return False
    return all(
        declared + name.removeprefix(own) in library for name in ours if name.startswith(own)
    )


def _bare(word: str) -> str:
    return word.removeprefix("_root_.")


def _removal(outline: Outline, command: Command) -> Edit:
    """With its lines, and the blank ones below it, if nothing else is on them."""
    row, column = outline.lines.position(command.start)
    below = _BLANK_LINES.match(outline.text, command.end)
    if below and below[0] and not outline.lines.line(row)[:column].strip():
        is_apart = row == 0 or not outline.lines.line(row - 1).strip()
        end = below.end() if is_apart else outline.text.index("\n", command.end) + 1
        return Edit(command.start - column, end, "")
    return Edit(command.start, command.end, "")
