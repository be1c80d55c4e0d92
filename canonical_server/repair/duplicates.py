"""A declaration whose name the imports now have. It goes, or a theorem takes another name."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import takewhile

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Inductive
from canonical_server.kernel.expr import Const, Expr
from canonical_server.kernel.substitution import replace
from canonical_server.lean.project.compiling import Diagnostic
from canonical_server.lean.source.outline import PROOF_KEYWORDS, Command
from canonical_server.lean.source.proofs import body_of
from canonical_server.lean.source.text import Edit
from canonical_server.lean.source.tokens import Token
from canonical_server.repair.commands import removal
from canonical_server.repair.drafts import Draft
from canonical_server.repair.failures import DECLARED_TWICE
from canonical_server.repair.findings import WAS, Findings
from canonical_server.repair.lessons import Lessons, renaming

_DECLARED = re.compile(rf"[`'](\S+)[`'] has {DECLARED_TWICE}")
_OWN = "_canonical_own"
_SAME = "means the same"
_TYPES = ("structure", "class", "inductive")
_DERIVATIONS = ("@{}", "by intros; apply {} <;> assumption")
"""The second allows for the binders in another order, and for a more general lemma."""


async def mend(
    draft: Draft,
    command: Command,
    errors: Sequence[Diagnostic],
    lessons: Lessons,
    findings: Findings,
) -> list[Diagnostic]:
    """Gives the errors that the command then has."""
    error = next((error for error in errors if imported_name(draft, error)), None)
    if error is None or len(command.headings) > 1:
        return list(errors)
    declared = imported_name(draft, error)
    is_proof = await _is_proof(draft, command, declared)
    if relation := await _relation(draft, command, declared, is_proof):
        edit, after = removal(draft.document.outline, command), list[Diagnostic]()
        fate = (
            f"Lean confirms that the imported one {relation}, "
            "so this one goes, with its attributes, docstring and comments"
        )
    elif is_proof and (primed := await _primed(draft, command, declared)):
        edit, after = primed
        lessons.learn([renaming(names.last(declared), names.last(declared) + edit.text)])
        fate = f"the imported one says something else, so this one becomes `{declared}{edit.text}`"
    else:
        return list(errors)
    draft.edits.append(edit)
    findings.reporter.expect(1, "mending")
    findings.beyond_a_proof(declared, "duplicate", edit, f"{WAS}{error.summary}; {fate}")
    return after


def imported_name(draft: Draft, error: Diagnostic) -> str:
    """The one that the error says is declared twice, if the imports have it."""
    said = _DECLARED.search(error.message)
    return said[1] if said and said[1] in draft.document.library else ""


async def _is_proof(draft: Draft, command: Command, declared: str) -> bool:
    """Some authors write `def` for a theorem."""
    if not command.headings:
        return False
    heading, outline = command.headings[0], draft.document.outline
    if heading.keyword.text != "def":
        return heading.keyword.text in PROOF_KEYWORDS
    body, name = body_of(outline, command, heading), _name_token(draft, command, declared)
    if body is None or name is None:
        return False
    edits = [_renamed(name), Edit(body.start, body.end, ":= sorry")]
    # Only in a binder does Lean make up the universes.
    test = f"example (_ : (type_of% @_root_.{declared}{_OWN} : Prop)) : True := True.intro"
    return await draft.accepts(command, edits, max(command.end, body.end), [test])


def _name_token(draft: Draft, command: Command, declared: str) -> Token | None:
    start = command.headings[0].keyword.end if command.headings else command.start
    tokens = draft.document.outline.between(start, command.end)
    return next((t for t in tokens if f".{declared}".endswith(f".{_bare(t.text)}")), None)


def _renamed(name: Token) -> Edit:
    inside = name.end - name.text.endswith("»")
    return Edit(inside, inside, _OWN)


async def _primed(
    draft: Draft, command: Command, declared: str
) -> tuple[Edit, list[Diagnostic]] | None:
    """With the errors that it then has. A definition keeps its name, or else the statements about
    it would come to be about the imported one."""
    outline = draft.document.outline
    name = outline.tokens[outline.token_index(command.headings[0].keyword.end)]
    if command.headings[0].name != declared or name.text.endswith("»"):
        return None
    primes = "'"
    while declared + primes in draft.document.library or outline.declares(declared + primes):
        primes += "'"
    edit = Edit(name.end, name.end, primes)
    after = await draft.errors_of(command, [edit])
    return None if any(DECLARED_TWICE in error.message for error in after) else (edit, after)


async def _relation(draft: Draft, command: Command, declared: str, is_proof: bool) -> str:
    """How the imported one can stand for it, if at all. It is compared under another name."""
    outline = draft.document.outline
    tokens = outline.between(command.start, command.end)
    heading = command.headings[0] if command.headings else None
    keyword = heading.keyword if heading else next((t for t in tokens if t.text == "alias"), None)
    body = body_of(outline, command, heading) if heading else None
    if keyword is None or (heading and body is None and keyword.text not in _TYPES):
        return ""
    after = [token for token in tokens if token.start >= keyword.end]
    name = _name_token(draft, command, declared)
    if name is None or not (heading or _aliased(after) == [name]):
        return ""
    renamed = _renamed(name)
    if keyword.text in _TYPES:
        return _SAME if await _is_same_type(draft, command, renamed, declared) else ""
    modifiers = heading.modifiers if heading else tokens[: tokens.index(keyword)]
    kept = "noncomputable " * any(m.text == "noncomputable" for m in modifiers)
    edits = [Edit((*modifiers, keyword)[0].start, keyword.start, kept), renamed]
    ours, theirs = f"_root_.{declared}{_OWN}", f"_root_.{declared}"
    # The second allows for the implicit arguments in another order.
    values = f"@{theirs}", f"({theirs} : type_of% @{ours})"
    tests: dict[tuple[str, ...], str] = {
        (f"example : Eq @{ours} {value} := Eq.refl ..",): _SAME for value in values
    }
    if body is not None and is_proof:
        edits.append(Edit(body.start, body.end, ":= sorry"))
        tests = {
            (_follows(ours, theirs, way), _follows(theirs, ours, way)): _SAME
            for way in _DERIVATIONS
        }
        tests[(_follows(ours, theirs, _DERIVATIONS[-1]),)] = "is more general"
    end = max(command.end, body.end if body else 0)
    for test, relation in tests.items():
        if await draft.accepts(command, edits, end, test):
            return relation
    return ""


def _follows(claim: str, lemma: str, derivation: str) -> str:
    return f"example : type_of% @{claim} := {derivation.format(lemma)}"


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
    return word.removeprefix("_root_.").replace("«", "").replace("»", "")


def _aliased(after_keyword: Sequence[Token]) -> list[Token]:
    """The names that an `alias` declares: two in `alias ⟨a, b⟩`, and one in `alias ⟨_, b⟩`."""
    left = takewhile(lambda token: token.text != ":=", after_keyword)
    return [token for token in left if token.text not in ("⟨", ",", "⟩", "_")]
