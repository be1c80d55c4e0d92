"""The tactics that take a goal apart."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from canonical_server.kernel import names
from canonical_server.kernel.declarations import KernelError
from canonical_server.kernel.expr import (
    App,
    Const,
    Expr,
    FVar,
    Lam,
    Let,
    Pi,
    Sort,
    call,
    head_name,
    unapply,
)
from canonical_server.kernel.names import quoted
from canonical_server.kernel.structures import has_projections, projections
from canonical_server.kernel.substitution import occurs, subterms
from canonical_server.learning.prices import MoveKind, Trait
from canonical_server.provers.tactics.eliminating import (
    NOT_INVERTED,
    NUMBERS,
    by_principles,
    eliminate,
    obtain,
    on_calls,
    on_data,
    on_hypotheses,
    on_quotients,
    on_terms,
    on_wrappers,
)
from canonical_server.provers.tactics.features import UNFOLDING_SECONDS, GoalFacts, has_branches
from canonical_server.provers.tactics.moves import Move
from canonical_server.provers.tactics.witnesses import witness_moves
from canonical_server.steps.tactics import EVERYWHERE, Form, Tactic
from canonical_server.steps.vocabulary import LOGIC

MAX_LAWS, MAX_INSTANCES = 10, 2
MAX_SPLIT_HYPOTHESES, MAX_STUCK_CALLS, MAX_TRUTH_VALUES, MAX_QUANTIFIED = 2, 3, 3, 2
MAX_UNFOLDED, MAX_UNFOLDED_OF_LIBRARY = 5, 3
"""How many moves of each kind a goal gets."""
_DIVISION = re.compile(r"\.(hDiv|hMod|inv|[tfe](div|mod))$")


def safe_moves(goal: GoalFacts) -> Iterator[Move]:
    def safe(tactic: Tactic) -> Move:
        return Move(MoveKind.SAFE, tactic, is_safe=True, max_cases=1)

    target = goal.target
    if isinstance(target, Pi):
        yield safe(Tactic("intros", form=Form.INTRO))
    elif head_name(target) in ("Not", "Ne"):
        yield safe(Tactic("intro", form=Form.INTRO))
    for h in goal.proofs:
        name, (_, args) = quoted(h.name), unapply(h.type)
        if head_name(h.type) in ("And", "Exists"):
            yield safe(obtain(_pattern(h.type), name))
        elif head_name(h.type) == "Eq":
            pairs = (args[1], args[2]), (args[2], args[1])
            if any(isinstance(a, FVar) and not occurs(a, b) for a, b in pairs):
                yield safe(Tactic("subst", name))


def _pattern(statement: Expr) -> str:
    parts = 1
    while head_name(statement) in ("And", "Exists"):
        last = unapply(statement)[1][-1]
        parts, statement = parts + 1, last.body if isinstance(last, Lam) else last
    return f"⟨{', '.join('_' * parts)}⟩"


def structural_moves(goal: GoalFacts, offered: frozenset[str]) -> Iterator[Move]:
    for family in (
        on_hypotheses,
        _instantiations,
        on_data,
        on_terms,
        _laws,
        on_wrappers,
        on_quotients,
        by_principles,
        _on_divisors,
        on_calls,
        _on_target,
        _splits,
        _decisions,
        _unfoldings,
    ):
        goal.kernel.renew()
        with suppress(KernelError):
            yield from family(goal, offered)


def _instantiations(goal: GoalFacts, _offered: frozenset[str]) -> Iterator[Move]:
    """A hypothesis that gives a witness for each value, as surjectivity does, at a variable."""
    for h in goal.proofs:
        rule = h.type if head_name(h.type) in LOGIC else goal.kernel.whnf(h.type)
        if isinstance(rule, Pi) and not rule.info and head_name(rule.body) == "Exists":
            fitting = [variable for variable in goal.data if variable.type == rule.type]
            for rank, variable in enumerate(islice(reversed(fitting), MAX_INSTANCES)):
                tactic = obtain("⟨_, _⟩", f"{quoted(h.name)} {quoted(variable.name)}")
                yield Move(MoveKind.INSTANTIATION, tactic, {Trait.LATER_INSTANCE: rank})


def _on_divisors(goal: GoalFacts, _offered: frozenset[str]) -> Iterator[Move]:
    """Lemmas about division mostly leave out zero."""
    divisors = (e.args[-1] for e in goal.calls if _DIVISION.search(head_name(e)))
    decided = {arg for h in goal.hypotheses if _is_bound(h.type) for arg in unapply(h.type)[1]}
    for rank, e in enumerate(dict.fromkeys(divisors)):
        if isinstance(e, FVar) and e in goal.data and e not in decided:
            tactic = Tactic("by_cases", f"{quoted(e.name)} = 0", label=goal.fresh("h"))
            yield Move(MoveKind.SPLIT_ON_ZERO, tactic, {Trait.LATER_SUBJECT: rank})


def _is_bound(statement: Expr) -> bool:
    return head_name(statement) in ("Ne", "LT.lt", "GT.gt")


def _laws(goal: GoalFacts, _offered: frozenset[str]) -> Iterator[Move]:
    """What the fields of structures say of them is no hypothesis yet. One step states it all."""
    laws: dict[MoveKind, list[str]] = {MoveKind.USERS_LAWS: [], MoveKind.LIBRARY_LAWS: []}
    for variable in goal.data:
        found = None if isinstance(variable.type, Pi) else goal.inductive(variable.type)
        if found is None or not has_projections(goal.env, found[0]) or found[0].name in NUMBERS:
            continue
        is_own = goal.env.is_users(found[0].name) or found[0].name == "Subtype"
        if found[0].is_class and not is_own:
            continue
        terms = laws[MoveKind.USERS_LAWS if is_own else MoveKind.LIBRARY_LAWS]
        for field in projections(goal.env, found[0]):
            law = goal.kernel.infer(call(field, *found[1], variable))
            if goal.kernel.is_proposition(law) and all(h.type != law for h in goal.hypotheses):
                terms.append(f"{quoted(variable.name)}.{names.last(field)}")
    for kind, terms in laws.items():
        if terms:
            yield Move(kind, facts(goal, "h", terms[:MAX_LAWS]))


def facts(goal: GoalFacts, stem: str, terms: Sequence[str]) -> Tactic:
    """One step that makes a hypothesis of each proof."""
    steps = (Tactic("have", term, label=goal.fresh(stem, at)) for at, term in enumerate(terms))
    return Tactic.sequence(*steps)


def _on_equation(goal: GoalFacts, offered: frozenset[str]) -> Iterator[Move]:
    type_, left, right = unapply(goal.target)[1]
    if isinstance(goal.kernel.whnf(type_), Pi) and head_name(type_) != "Set":
        is_idle = isinstance(left, FVar) and isinstance(right, FVar) and bool(goal.predicates)
        tactic = Tactic("funext", pattern="_", form=Form.PATTERN)
        yield Move(MoveKind.FUNEXT, tactic, {Trait.IDLE_FUNCTIONS: is_idle})
    elif "ext" in offered and _may_have_ext(goal, type_):
        kind = MoveKind.EXT_OF_LISTS if head_name(type_) == "List" else MoveKind.EXT
        yield Move(kind, Tactic("ext", form=Form.INTRO))


def _congruences(goal: GoalFacts) -> Iterator[Move]:
    args = unapply(goal.target)[1]
    left, right = args[1], args[-1]
    if isinstance(left, App) and isinstance(right, App) and left.fn == right.fn:
        differing = sum(a != b for a, b in zip(left.args, right.args, strict=False))
        traits = {Trait.UNMET_PREMISE: differing - 1}
        yield Move(MoveKind.CONGRUENCE, Tactic("congr", "1"), traits, may_lose=True)


def _on_target(goal: GoalFacts, offered: frozenset[str]) -> Iterator[Move]:
    target, head = goal.target, head_name(goal.target)
    if head in ("And", "Iff"):
        yield Move(MoveKind.CONJUNCTS, Tactic("constructor"))
    if head in ("Eq", "HEq"):
        yield from _congruences(goal)
    if head == "Eq":
        yield from _on_equation(goal, offered)
        return
    if head not in LOGIC:
        with suppress(KernelError), goal.kernel.hurried(UNFOLDING_SECONDS):
            target = goal.kernel.whnf(target)
        if head_name(target) == "True":
            yield Move(MoveKind.TRUE_UNFOLDED, Tactic("trivial"))
        elif isinstance(target, Pi):
            yield Move(MoveKind.HIDDEN_CONNECTIVE, Tactic("intro", form=Form.INTRO))
        elif head_name(target) in ("And", "Iff"):
            yield Move(MoveKind.HIDDEN_CONNECTIVE, Tactic("constructor"))
    if head_name(target) == "Or":
        for side in ("left", "right"):
            yield Move(MoveKind.DISJUNCT, Tactic(side), may_lose=True)
    elif head_name(target) == "Exists":
        yield from witness_moves(goal, unapply(target)[1][0])
    if head_name(target) not in NOT_INVERTED and (found := goal.inductive(target)):
        for name in found[0].constructors:
            yield Move(MoveKind.CONSTRUCTOR, Tactic("apply", goal.spell(name)), may_lose=True)


def _may_have_ext(goal: GoalFacts, type_: Expr) -> bool:
    name = head_name(type_)
    is_known = any(f"{name}.{lemma}" in goal.env for lemma in ("ext", "ext_getElem"))
    return is_known or isinstance(type_, Sort) or name == "BitVec"


def _splits(goal: GoalFacts, _offered: frozenset[str]) -> Iterator[Move]:
    if has_branches(goal.target):
        yield Move(MoveKind.SPLIT, Tactic("split"))
    branching = [h for h in goal.proofs if not isinstance(h.type, Pi) and has_branches(h.type)]
    for h in branching[:MAX_SPLIT_HYPOTHESES]:
        yield Move(MoveKind.SPLIT_HYPOTHESIS, Tactic("split", location=quoted(h.name)))
    stuck = [e for e, _ in goal.blockers.most_common() if isinstance(e, App) and e in goal.calls]
    for e in stuck[:MAX_STUCK_CALLS]:
        found, text = goal.inductive(goal.kernel.infer(e)), goal.show(e)
        if found and text and not found[0].is_class:
            tactic = eliminate(goal, "cases", text, found[0], goal.fresh("h"))
            is_recursive = found[0].is_recursive
            yield Move(
                MoveKind.SPLIT_ON_RECURSIVE_CALL if is_recursive else MoveKind.SPLIT_ON_CALL, tactic
            )


def _truth_values(goal: GoalFacts) -> list[Expr]:
    """The innermost that nothing computes, and that no hypothesis decides."""
    unknown: list[Expr] = []
    for e in reversed(list(subterms(*goal.statements))):
        if len(unknown) == MAX_TRUTH_VALUES:
            break
        if isinstance(e, App) and isinstance(e.fn, FVar) and not e.loose:
            is_decided = any(unapply(h.type)[1][1:2] == (e,) for h in goal.hypotheses)
            is_open = head_name(goal.kernel.infer(e)) == "Bool" and not is_decided
            if is_open and not any(occurs(inner, e) for inner in unknown):
                unknown.append(e)
    return unknown


def _decisions(goal: GoalFacts, _offered: frozenset[str]) -> Iterator[Move]:
    """Cases on a truth value, and on a quantified part of the target."""
    for e in _truth_values(goal):
        if (text := goal.show(e)) and (found := goal.inductive(Const("Bool"))):
            tactic = eliminate(goal, "cases", text, found[0], goal.fresh("h"))
            yield Move(MoveKind.SPLIT_ON_TRUTH_VALUE, tactic)
    parts = (e for e in subterms(goal.target) if not e.loose and e is not goal.target)
    quantified = [
        e for e in parts if head_name(e) == "Exists" or (isinstance(e, Pi) and e.body.loose)
    ]
    for e in quantified[:MAX_QUANTIFIED]:
        if goal.kernel.is_proposition(e) and (text := goal.show(e)):
            yield Move(MoveKind.EXCLUDED_MIDDLE, Tactic("by_cases", text, label=goal.fresh("h")))


def _unfoldings(goal: GoalFacts, _offered: frozenset[str]) -> Iterator[Move]:
    """One level, where `simp` would go too far or not at all."""
    if having := [s for s in goal.statements if any(isinstance(e, Let) for e in subterms(s))]:
        location = "" if having == [goal.target] else EVERYWHERE
        yield Move(MoveKind.SUBSTITUTE_LETS, Tactic("dsimp", only=True, location=location))
    stated = {head_name(statement) for statement in goal.statements}
    for name in [n for n in goal.definitions if n in goal.symbols][:MAX_UNFOLDED]:
        is_recursive = goal.vocabulary.is_recursive(name)
        location = "" if name in goal.target_symbols and is_recursive else EVERYWHERE
        kind = MoveKind.UNFOLD
        if name in stated and not is_recursive:
            kind = MoveKind.UNFOLD_STATEMENT
        elif not is_recursive and goal.vocabulary.branches(name):
            kind = MoveKind.UNFOLD_BRANCHES
        yield Move(kind, Tactic("unfold", goal.spell(name), location=location))
    for name in [n for n in goal.library_definitions if n in stated][:MAX_UNFOLDED_OF_LIBRARY]:
        tactic = Tactic("unfold", goal.spell(name), location=EVERYWHERE)
        yield Move(MoveKind.UNFOLD_LIBRARY_STATEMENT, tactic)
