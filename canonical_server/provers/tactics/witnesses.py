"""The terms to try for an existential goal."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, islice

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Constructor, KernelError
from canonical_server.kernel.expr import (
    Expr,
    Lam,
    head_name,
    unapply,
)
from canonical_server.kernel.names import quoted
from canonical_server.kernel.substitution import free_variables
from canonical_server.learning.prices import MoveKind, Trait, Traits
from canonical_server.provers.tactics.features import GoalFacts
from canonical_server.provers.tactics.moves import Move
from canonical_server.steps.tactics import Tactic

MAX_VARIABLES, MAX_SCALED, MAX_CALLS, MAX_CONSTRUCTORS = 6, 3, 8, 8
MAX_NUMERAL, MAX_CONSTANT = 40, 4
"""The numbers below the first are tried on a closed goal, those below the second on any type."""
JOINT_WITNESS = "_witness"
"""The helper's name for a variable that a joint goal asks for."""


def joint_moves(goal: GoalFacts) -> Iterator[Move]:
    """The holes of a joint goal need its witnesses as terms, so no step may come before those."""
    return witness_moves(goal, unapply(goal.target)[1][0])


def asks_for_hole(target: Expr) -> bool:
    """It is a joint goal, or what is left of one, and begins with a witness."""
    predicate = unapply(target)[1][-1] if head_name(target) == "Exists" else None
    return isinstance(predicate, Lam) and predicate.name == JOINT_WITNESS


def _giving(text: str, traits: Traits, kind: MoveKind = MoveKind.WITNESS) -> Move:
    return Move(kind, Tactic("refine", f"⟨{text}, ?_⟩"), traits, may_lose=True)


def witness_moves(goal: GoalFacts, type_: Expr) -> Iterator[Move]:
    yield Move(MoveKind.WITNESS_THAT_CLOSES, Tactic("exact", "⟨_, rfl⟩"))
    yield Move(MoveKind.WITNESS_LEFT_OPEN, Tactic("constructor"))
    own = [quoted(v.name) for v in reversed(goal.view.goal.context) if v.type == type_]
    own = [name for name in own if not names.is_inaccessible(name)][:MAX_VARIABLES]
    for rank, name in enumerate(own):
        yield _giving(name, {Trait.LATER_VARIABLE: rank})
    for text in islice(_calls(goal, type_), MAX_CALLS):
        yield _giving(text, {}, MoveKind.WITNESS_CALL)
    if head_name(type_) in ("Nat", "Int"):
        yield from _numbers(goal, own)
    elif any(head_name(e) == "OfNat.ofNat" and e.args[0] == type_ for e in goal.calls):
        for number in range(MAX_CONSTANT):
            yield _giving(str(number), {Trait.LATER_CONSTANT: number})
    elif found := goal.inductive(type_):
        for name in found[0].constructors[:MAX_CONSTRUCTORS]:
            constructor = goal.env[name]
            assert isinstance(constructor, Constructor)
            if not constructor.fields:
                yield _giving(goal.spell(name), {}, MoveKind.WITNESS_CONSTRUCTOR)


def _calls(goal: GoalFacts, type_: Expr) -> Iterator[str]:
    for e in goal.calls:
        with suppress(KernelError):
            if goal.kernel.infer(e) == type_ and (text := goal.show(e)):
                yield text


def _numbers(goal: GoalFacts, variables: list[str]) -> Iterator[Move]:
    if not free_variables(goal.target):
        for number in range(MAX_NUMERAL):
            tactic = Tactic("exact", f"⟨{number}, by decide⟩")
            yield Move(MoveKind.WITNESS_THAT_CLOSES, tactic, {Trait.LATER_NUMERAL: number})
    texts = ["0", "1"]
    for v in variables:
        texts += [f"{v} + 1", f"{v} / 2", f"{v} - 1"]
    for v in variables[:MAX_SCALED]:
        texts += [f"{v} + 2", f"2 * {v}", f"2 * {v} + 2"]
    for a, b in combinations(variables[::-1], 2):
        texts += [f"{a} + {b}", f"{b} - {a}", f"{a} - {b}", f"{a} * {b}", f"{a} + {b} + 1"]
    for rank, text in enumerate(texts):
        yield _giving(text, {Trait.LATER_FORMULA: rank})
