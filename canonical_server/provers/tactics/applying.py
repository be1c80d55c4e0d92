"""Using a hypothesis or a lemma backwards, or as a rewrite. Policy only."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from canonical_server.kernel.expr import App, BVar, Expr, FVar, Pi, head_name, unapply
from canonical_server.kernel.names import quoted
from canonical_server.kernel.substitution import subterms
from canonical_server.provers.scripts import Form, Tactic
from canonical_server.provers.tactics.features import LOGIC, Features
from canonical_server.provers.tactics.moves import Move

MAX_APPLIED, MAX_REWRITES = 8, 8
_SYNONYMS = {"GE.ge": "LE.le", "GT.gt": "LT.lt", "Ne": "Not"}


def _conclusion(statement: Expr) -> Expr:
    while isinstance(statement, Pi):
        statement = statement.body
    return statement


def _head(e: Expr) -> object:
    head = unapply(e)[0]
    return head if isinstance(head, (FVar, BVar)) else _SYNONYMS.get(head_name(e), head_name(e))


def _may_match(pattern: Expr, e: Expr, depth: int = 3) -> bool:
    """By heads alone, and not far down. Lean decides."""
    if isinstance(unapply(pattern)[0], BVar) or head_name(e) == "?" or not depth:
        return True
    if not isinstance(pattern, App) or not isinstance(e, App):
        return depth < 3 or pattern == e
    if _head(pattern) != _head(e):
        return False
    pairs = list(zip(pattern.args, e.args, strict=False))[-2:]
    return pattern.fn != e.fn or all(
        _may_match(p, a, depth - 1) or "inst" in head_name(p).lower() or _is_numeric(p, a)
        for p, a in pairs
    )


def _is_numeric(*terms: Expr) -> bool:
    return all(head_name(e) in ("HAdd.hAdd", "OfNat.ofNat", "Nat.succ") for e in terms)


def uses_of(
    goal: Features, facts: Sequence[tuple[str, Expr]], name: str, cost: float
) -> Iterator[Move]:
    """`facts` are spelt, with their statements, the likeliest first."""
    target, applied, rewrites = goal.target, 0, 0
    parts = [e for e in subterms(target) if isinstance(e, (App, FVar)) and not e.loose]
    for spelt, statement in facts:
        conclusion = _conclusion(statement)
        head, args = head_name(conclusion), unapply(conclusion)[1]
        is_rule = isinstance(statement, Pi) or name == "lemmas"
        absurd = head in ("Not", "Ne", "False") and head_name(target) == "False"
        is_hidden = head not in LOGIC and head in goal.definitions
        uses = [spelt] if absurd or is_hidden or (is_rule and _fits(conclusion, target)) else []
        if head == "Iff":
            sides = zip(("mpr", "mp"), args, strict=True)
            uses += [f"{spelt}.{way}" for way, side in sides if _fits(side, target)]
            uses = [
                u if _is_bare(statement) or u == spelt else u.replace(spelt, f"({spelt} ..)", 1)
                for u in uses
            ]
        for use in uses if applied < MAX_APPLIED else ():
            tactic = Tactic(f"apply {use}")
            yield Move(f"{name}.apply", tactic, cost + applied / 8, toll=0.75, may_lose=True)
            applied += 1
        if head in ("Eq", "Iff"):
            for arrow, side, extra in (("", args[-2], 0.25), ("← ", args[-1], 0.75)):
                is_rigid = not isinstance(unapply(side)[0], BVar)
                if rewrites < MAX_REWRITES and is_rigid and any(_may_match(side, e) for e in parts):
                    tactic = Tactic(f"rw [{arrow}{spelt}]")
                    yield Move(f"{name}.rewrite", tactic, cost + extra + rewrites / 8, toll=1)
                    rewrites += 1


def _fits(conclusion: Expr, target: Expr) -> bool:
    return not isinstance(conclusion, BVar) and _may_match(conclusion, target)


def _is_bare(statement: Expr) -> bool:
    """It takes no explicit argument."""
    while isinstance(statement, Pi) and statement.info:
        statement = statement.body
    return not isinstance(statement, Pi)


def hypothesis_moves(goal: Features) -> Iterator[Move]:
    facts = [(quoted(h.name), h.type) for h in goal.proofs]
    yield from uses_of(goal, facts, "hypotheses", 1.25)


def open_moves(goal: Features, lemmas: Sequence[str]) -> Iterator[Move]:
    """For a goal with metavariables, which only unification can fill."""

    def move(text: str, cost: float) -> Move:
        return Move("unification", Tactic(text), cost, toll=cost)

    target = goal.target
    if isinstance(target, Pi):
        yield Move("unification", Tactic("intros", form=Form.INTRO), 0, is_safe=True)
    for h in goal.proofs:
        if _head(_conclusion(h.type)) == _head(target):
            is_rule = isinstance(h.type, Pi)
            yield move(f"{'apply' if is_rule else 'exact'} {quoted(h.name)}", 0.5 * is_rule)
    if head_name(target) in ("Eq", "Iff", "LE.le"):
        yield move("rfl", 0)
    found = goal.inductive(target) if goal.view.is_proposition else None
    if found and found[0].name not in ("Eq", "Nat.le"):
        constructors = found[0].constructors
        for name in constructors:
            spelt = "constructor" if len(constructors) == 1 else f"apply {goal.spell(name)}"
            yield move(spelt, 0.125 if len(constructors) == 1 else 0.25)
    for name in [n for n in lemmas if _fits(_conclusion(goal.env[n].type), target)][:4]:
        yield move(f"apply {goal.spell(name)}", 1)
    if "?" not in goal.target_symbols:
        yield move("omega", 0.25)
        yield Move("unification", Tactic("simp_all", goal.spell_all(goal.simp_definitions)), 0.5)
