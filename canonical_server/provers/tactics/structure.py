"""The tactics that take a goal apart, and what each costs. Policy only."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, islice

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Constructor, KernelError
from canonical_server.kernel.expr import (
    App,
    Const,
    Expr,
    FVar,
    Lam,
    Pi,
    Sort,
    call,
    head_name,
    unapply,
)
from canonical_server.kernel.names import quoted
from canonical_server.kernel.reduction import is_match
from canonical_server.kernel.structures import projections
from canonical_server.kernel.substitution import constants, free_variables, occurs, subterms
from canonical_server.provers.scripts import Form, Tactic
from canonical_server.provers.tactics.eliminating import (
    NOT_INVERTED,
    NUMBERS,
    by_principles,
    eliminate,
    on_calls,
    on_data,
    on_hypotheses,
    on_wrappers,
)
from canonical_server.provers.tactics.features import LOGIC, Features
from canonical_server.provers.tactics.moves import Move

MAX_LAWS = 10
JOINT_WITNESS = "_witness"
"""The helper's name for a variable that a joint goal asks for."""
_BRANCHING = ("ite", "dite", "cond")
_DIVISION = re.compile(r"\.(hDiv|hMod|inv|[tfe](div|mod))$")


def safe_moves(goal: Features) -> Iterator[Move]:
    def safe(head: str, form: Form = Form.PLAIN, cases: int = 1) -> Move:
        return Move("logic", Tactic(head, form=form), 0, is_safe=True, max_cases=cases)

    target = goal.target
    if isinstance(target, Pi):
        yield safe("intros", Form.INTRO)
    elif head_name(target) in ("Not", "Ne"):
        yield safe("intro", Form.INTRO)
    for h in goal.proofs:
        name, (_, args) = quoted(h.name), unapply(h.type)
        if head_name(h.type) in ("And", "Exists"):
            yield safe(f"obtain {_pattern(h.type)} := {name}", Form.PATTERN)
        elif head_name(h.type) == "Eq":
            pairs = (args[1], args[2]), (args[2], args[1])
            if any(isinstance(a, FVar) and not occurs(a, b) for a, b in pairs):
                yield safe(f"subst {name}")
    if head_name(target) in ("And", "Iff"):
        yield Move("logic", Tactic("constructor"), 0.75, toll=0.25)


def _pattern(statement: Expr) -> str:
    parts = 1
    while head_name(statement) in ("And", "Exists"):
        last = unapply(statement)[1][-1]
        parts, statement = parts + 1, last.body if isinstance(last, Lam) else last
    return f"⟨{', '.join('_' * parts)}⟩"


def structural_moves(goal: Features, offered: frozenset[str]) -> Iterator[Move]:
    for family in (
        on_hypotheses,
        _instantiations,
        on_data,
        _laws,
        on_wrappers,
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


def _instantiations(goal: Features, _offered: frozenset[str]) -> Iterator[Move]:
    """A hypothesis that gives a witness for each value, as surjectivity does, at a variable."""
    for h in goal.proofs:
        rule = h.type if head_name(h.type) in LOGIC else goal.kernel.whnf(h.type)
        if isinstance(rule, Pi) and not rule.info and head_name(rule.body) == "Exists":
            fitting = [variable for variable in goal.data if variable.type == rule.type]
            for rank, variable in enumerate(fitting[::-1][:2]):
                head = f"obtain ⟨_, _⟩ := {quoted(h.name)} {quoted(variable.name)}"
                yield Move("logic", Tactic(head, form=Form.PATTERN), 0.5 + rank / 2, toll=0.375)


def _on_divisors(goal: Features, _offered: frozenset[str]) -> Iterator[Move]:
    """Lemmas about division mostly leave out zero."""
    divisors = (e.args[-1] for e in goal.calls if _DIVISION.search(head_name(e)))
    decided = {arg for h in goal.hypotheses if _is_bound(h.type) for arg in unapply(h.type)[1]}
    for rank, e in enumerate(dict.fromkeys(divisors)):
        if isinstance(e, FVar) and e in goal.data and e not in decided:
            tactic = Tactic(f"by_cases {goal.fresh('h')} : {quoted(e.name)} = 0")
            yield Move("split", tactic, 1.5 + rank / 4, toll=0.75)


def _is_bound(statement: Expr) -> bool:
    return head_name(statement) in ("Ne", "LT.lt", "GT.gt")


def _laws(goal: Features, _offered: frozenset[str]) -> Iterator[Move]:
    """What the fields of structures say of them is no hypothesis yet. One step states it all."""
    laws: dict[bool, list[str]] = {True: [], False: []}
    for variable in goal.data:
        found = None if isinstance(variable.type, Pi) else goal.inductive(variable.type)
        if found is None or not found[0].is_structure or found[0].name in NUMBERS:
            continue
        is_own = goal.env.is_users(found[0].name) or found[0].name == "Subtype"
        for field in projections(goal.env, found[0]) if is_own or not found[0].is_class else ():
            law = goal.kernel.infer(call(field, *found[1], variable))
            if goal.kernel.is_proposition(law) and all(h.type != law for h in goal.hypotheses):
                laws[is_own].append(f"{quoted(variable.name)}.{names.last(field)}")
    for is_own, terms in laws.items():
        if terms:
            lines = (f"have {goal.fresh('h', at)} := {term}" for at, term in enumerate(terms))
            tactic = Tactic("\n".join(islice(lines, MAX_LAWS)))
            yield Move("logic", tactic, 0.5 if is_own else 1.5, toll=0.5 if is_own else 1)


def _on_target(goal: Features, offered: frozenset[str]) -> Iterator[Move]:
    target, head = goal.target, head_name(goal.target)
    if head == "Eq":
        type_, left, right = unapply(target)[1]
        if isinstance(goal.kernel.whnf(type_), Pi) and head_name(type_) != "Set":
            is_idle = isinstance(left, FVar) and isinstance(right, FVar) and goal.predicates
            tactic = Tactic("funext _", form=Form.PATTERN)
            yield Move("ext", tactic, 0.75 + bool(is_idle), toll=0.25 + bool(is_idle))
        elif "ext" in offered and _may_have_ext(goal, type_):
            yield Move(
                "ext",
                Tactic("ext", form=Form.INTRO),
                2.5 if head_name(type_) == "List" else 1.25,
                toll=0.5,
            )
        return
    if head not in LOGIC:
        with suppress(KernelError), goal.kernel.hurried(0.02):
            target = goal.kernel.whnf(target)
        if isinstance(target, Pi):
            yield Move("logic", Tactic("intro", form=Form.INTRO), 1, toll=0.25)
        elif head_name(target) in ("And", "Iff"):
            yield Move("logic", Tactic("constructor"), 1, toll=0.25)
    if head_name(target) == "Or":
        for side in ("left", "right"):
            yield Move("logic", Tactic(side), 1.5, toll=0.75, may_lose=True)
    elif head_name(target) == "Exists":
        yield from _witnesses(goal, unapply(target)[1][0])
    found = goal.inductive(target) if head_name(target) not in NOT_INVERTED else None
    for name in found[0].constructors if found else ():
        tactic = Tactic(f"apply {goal.spell(name)}")
        yield Move("constructors", tactic, 1, toll=0.25, may_lose=True)


def _may_have_ext(goal: Features, type_: Expr) -> bool:
    name = head_name(type_)
    is_known = any(f"{name}.{lemma}" in goal.env for lemma in ("ext", "ext_getElem"))
    return is_known or isinstance(type_, Sort) or name == "BitVec"


def joint_moves(goal: Features) -> Iterator[Move]:
    """The holes of a joint goal need its witnesses as terms, so no step may come before those."""
    return _witnesses(goal, unapply(goal.target)[1][0])


def asks_for_hole(target: Expr) -> bool:
    """It is a joint goal, or what is left of one, and begins with a witness."""
    predicate = unapply(target)[1][-1] if head_name(target) == "Exists" else None
    return isinstance(predicate, Lam) and predicate.name == JOINT_WITNESS


def _witnesses(goal: Features, type_: Expr) -> Iterator[Move]:
    def witness(text: str, cost: float) -> Move:
        return Move("witnesses", Tactic(f"refine ⟨{text}, ?_⟩"), cost, toll=0.75, may_lose=True)

    yield Move("witnesses", Tactic("exact ⟨_, rfl⟩"), 0.5, must_close=True)
    yield Move("witnesses", Tactic("constructor"), 1.25, toll=0.5)
    own = [quoted(v.name) for v in reversed(goal.view.goal.context) if v.type == type_]
    own = [name for name in own if not names.is_inaccessible(name)][:6]
    for rank, name in enumerate(own):
        yield witness(name, 1 + rank / 8)
    terms: list[str] = []
    for e in goal.calls:
        with suppress(KernelError):
            if len(terms) < 8 and goal.kernel.infer(e) == type_ and (text := goal.show(e)):
                terms.append(text)
                yield witness(text, 1.75)
    if head_name(type_) in ("Nat", "Int"):
        is_closed = not free_variables(goal.target)
        for number in range(40 if is_closed else 0):
            tactic = Tactic(f"exact ⟨{number}, by decide⟩")
            yield Move("witnesses", tactic, 0.5 + number / 80, must_close=True)
        texts = ["0", "1", *(f"{v} {step}" for v in own for step in ("+ 1", "/ 2", "- 1"))]
        texts += [text for v in own[:3] for text in (f"{v} + 2", f"2 * {v}", f"2 * {v} + 2")]
        for a, b in combinations(own[::-1], 2):
            texts += [f"{a} + {b}", f"{b} - {a}", f"{a} - {b}", f"{a} * {b}", f"{a} + {b} + 1"]
        yield from (witness(text, 1 + rank / 32) for rank, text in enumerate(texts))
    elif any(head_name(e) == "OfNat.ofNat" and e.args[0] == type_ for e in goal.calls):
        yield from (witness(str(number), 1 + number / 16) for number in range(4))
    elif found := goal.inductive(type_):
        for name in found[0].constructors[:8]:
            constructor = goal.env[name]
            assert isinstance(constructor, Constructor)
            if not constructor.fields:
                yield witness(goal.spell(name), 1.5)


def _splits(goal: Features, _offered: frozenset[str]) -> Iterator[Move]:
    def branches(e: Expr) -> bool:
        return any(is_match(name) or name in _BRANCHING for name in constants(e))

    if branches(goal.target):
        yield Move("split", Tactic("split"), 1, toll=0.5)
    for h in [h for h in goal.proofs if not isinstance(h.type, Pi) and branches(h.type)][:2]:
        yield Move("split", Tactic(f"split at {quoted(h.name)}"), 1.25, toll=0.5)
    stuck = [e for e, _ in goal.blockers.most_common() if isinstance(e, App) and e in goal.calls]
    for e in stuck[:3]:
        found, text = goal.inductive(goal.kernel.infer(e)), goal.show(e)
        if found and text and not found[0].is_class:
            tactic = eliminate(goal, "cases", f"{goal.fresh('h')} : {text}", found[0])
            yield Move("split", tactic, 2.5 if found[0].is_recursive else 1.5, toll=1)


def _decisions(goal: Features, _offered: frozenset[str]) -> Iterator[Move]:
    """Cases on the innermost truth values that nothing computes, and on a quantified part."""
    unknown: list[Expr] = []
    for e in reversed(list(subterms(*goal.statements))):
        if isinstance(e, App) and isinstance(e.fn, FVar) and not e.loose and len(unknown) < 3:
            is_decided = any(unapply(h.type)[1][1:2] == (e,) for h in goal.hypotheses)
            if head_name(goal.kernel.infer(e)) == "Bool" and not is_decided:
                unknown += [] if any(occurs(inner, e) for inner in unknown) else [e]
    for e in unknown:
        if (text := goal.show(e)) and (found := goal.inductive(Const("Bool"))):
            tactic = eliminate(goal, "cases", f"{goal.fresh('h')} : {text}", found[0])
            yield Move("split", tactic, 1.25, toll=0.25)
    parts = (e for e in subterms(goal.target) if not e.loose and e is not goal.target)
    quantified = [
        e for e in parts if head_name(e) == "Exists" or (isinstance(e, Pi) and e.body.loose)
    ]
    for e in quantified[:2]:
        if goal.kernel.is_proposition(e) and (text := goal.show(e)):
            yield Move("logic", Tactic(f"by_cases {goal.fresh('h')} : {text}"), 2.5, toll=1)


def _unfoldings(goal: Features, _offered: frozenset[str]) -> Iterator[Move]:
    """One level, where `simp` would go too far or not at all."""
    vocabulary = goal.vocabulary
    stated = {head_name(statement) for statement in goal.statements}
    for name in [n for n in goal.definitions if n in goal.symbols][:5]:
        where = "" if name in goal.target_symbols and vocabulary.is_recursive(name) else " at *"
        cost = 1.25 if name in stated and not vocabulary.is_recursive(name) else 2.5
        yield Move("unfolding", Tactic(f"unfold {goal.spell(name)}{where}"), cost, toll=cost / 2)
    for name in [n for n in goal.library_definitions if n in stated][:3]:
        yield Move("unfolding", Tactic(f"unfold {goal.spell(name)} at *"), 2, toll=1)
