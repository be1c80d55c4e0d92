"""Whether an edit has changed what a command's declarations take and state.

Lean gives a definition those variables of its section that its text uses, and a helper those of the
definition around it. So a new proof inside of either can change its type, and break its users.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Declaration
from canonical_server.kernel.expr import Binder, Expr, FVar, Pi, Proj, head_name
from canonical_server.kernel.substitution import children, free_variables, open_binder
from canonical_server.lean.source.outline import PROOF_KEYWORDS, Command, Outline


def may_change(outline: Outline, command: Command) -> bool:
    """A theorem's type is its statement, whatever its proof is."""
    if any(heading.keyword.text not in PROOF_KEYWORDS for heading in command.headings):
        return True
    tokens = outline.between(command.start, command.end)
    return any(token.text in ("where", "rec") for token in tokens)


def signature_fault(
    before: Sequence[Declaration], after: Sequence[Declaration], granted: Collection[str] = ()
) -> str:
    """How a declaration differs, if one does. It may gain the variables that are `granted`."""
    now = {declaration.name: declaration for declaration in after}
    for old in before:
        new, label = now.get(old.name), names.user_name(old.name)
        if new is None:
            # Lean names an instance for its type. A helper may go with the proof that held it.
            if not any(old.name.startswith(f"{other.name}.") for other in before):
                return f"`{label}` would no longer be declared"
            continue
        gained, needed = _gained(old.type, new.type, granted)
        if unwanted := [variable for variable in gained if variable not in needed]:
            return f"`{label}` would take `{names.erase_macro_scopes(unwanted[0].name)}` too"
        if gained:
            continue
        if old.level_params != new.level_params:
            return f"`{label}` would have other universe parameters"
        if not _agree(old.type, new.type):
            return f"`{label}` would have another type"
    return ""


def _parameters(type_: Expr) -> list[FVar]:
    found = []
    while isinstance(type_, Pi):
        variable, type_ = open_binder(type_)
        found.append(variable)
    return found


def _gained(old: Expr, new: Expr, granted: Collection[str]) -> tuple[list[FVar], set[FVar]]:
    """The new parameters, and those of them that are granted or that a granted one depends on."""
    before, after = _parameters(old), _parameters(new)
    gained, waiting = [], [names.erase_macro_scopes(variable.name) for variable in before]
    for variable in reversed(after):
        if waiting and waiting[-1] == names.erase_macro_scopes(variable.name):
            waiting.pop()
        else:
            gained.append(variable)
    # A type that was only a `sorry` may have become that of a function.
    if waiting or len(after) == len(before) or head_name(_result(old)) == "sorryAx":
        return [], set()
    needed: set[FVar] = set()
    for variable in gained:
        if variable.name in granted or variable in needed:
            needed |= {variable, *free_variables(variable.type)}
    return gained, needed


def _result(type_: Expr) -> Expr:
    while isinstance(type_, Pi):
        type_ = type_.body
    return type_


def _agree(old: Expr, new: Expr) -> bool:
    """They are the same but for a hole that was filled, and for the proofs that Lean has named."""
    if old == new or head_name(old) == "sorryAx" or _is_named_proof(old) or _is_named_proof(new):
        return True
    if isinstance(old, Binder) and isinstance(new, Binder) and old.info != new.info:
        return False
    if isinstance(old, Proj) and isinstance(new, Proj) and old.index != new.index:
        return False
    parts, others = children(old), children(new)
    if type(old) is not type(new) or not parts or len(parts) != len(others):
        return False
    return all(map(_agree, parts, others))


def _is_named_proof(e: Expr) -> bool:
    return names.last(head_name(e)).startswith("_proof_")
