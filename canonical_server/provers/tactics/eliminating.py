"""Cases and induction on data, derivations and calls."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Constructor, Inductive
from canonical_server.kernel.expr import (
    App,
    BinderInfo,
    Expr,
    FVar,
    Pi,
    head_name,
    unapply,
)
from canonical_server.kernel.names import quoted
from canonical_server.kernel.substitution import constants, free_variables
from canonical_server.learning.prices import MoveKind, Trait
from canonical_server.provers.tactics.features import GoalFacts
from canonical_server.provers.tactics.moves import Move
from canonical_server.steps import matching
from canonical_server.steps.tactics import Form, Tactic
from canonical_server.steps.vocabulary import BRANCHING, LOGIC

MAX_CALLS, MAX_TERMS = 6, 2
NUMBERS = ("Int", "Fin", "BitVec", "String", "Char", "Rat", "Real")
_POWERS = frozenset({"HPow.hPow", "HSMul.hSMul"})
_PRINCIPLES = ("cons_induction", "induction_on", "inductionOn")
_OF_QUOTIENTS = ("ind", "induction", "inductionOn", "induction_on")
NOT_INVERTED = LOGIC | {"Nat.le", "Int.NonNeg", "Acc", "WellFounded"}


def _binders(goal: GoalFacts, found: Inductive, induces: bool) -> dict[str, tuple[bool, ...]]:
    """The fields of each constructor, then its hypotheses of induction."""
    binders = {}
    for name in found.constructors:
        constructor = goal.env[name]
        assert isinstance(constructor, Constructor)
        fields = matching.binders(constructor.type)[constructor.params :]
        explicit = [field.info == BinderInfo.EXPLICIT for field in fields]
        if induces:
            explicit += [True for field in fields if found.name in constants(field.type)]
        binders[names.last(name)] = tuple(explicit)
    return binders


def eliminate(goal: GoalFacts, kind: str, major: str, found: Inductive, label: str = "") -> Tactic:
    binders = _binders(goal, found, kind == "induction")
    return Tactic(kind, major, label=label, form=Form.ALTERNATIVES, binders=binders)


def obtain(pattern: str, proof: str) -> Tactic:
    return Tactic("obtain", proof, pattern=pattern, form=Form.PATTERN)


def _others(goal: GoalFacts, targets: Sequence[Expr], fixed: Sequence[Expr]) -> tuple[str, ...]:
    """The variables that an induction can generalize, and does not by itself. A function stays
    as it is, unless a recursion changes it."""
    pinned, dependent = free_variables(*fixed), set(targets)
    pinned += free_variables(*(variable.type for variable in pinned))
    found = []
    for variable in goal.data:
        if not dependent.isdisjoint(free_variables(variable.type)):
            dependent.add(variable)
        elif variable not in pinned:
            if not isinstance(variable.type, Pi) or variable in goal.varying:
                found.append(quoted(variable.name))
    return tuple(found)


def on_hypotheses(goal: GoalFacts, _offered: frozenset[str]) -> Iterator[Move]:
    """To open a hypothesis with one constructor loses nothing, so one order of them is enough."""
    rank, has_opened = 0, False
    for h in goal.proofs[::-1]:
        name = quoted(h.name)
        if head_name(h.type) == "Or":
            tactic = Tactic("rcases", name, pattern="_ | _", form=Form.PATTERN)
            yield Move(MoveKind.DISJUNCTION, tactic)
        if head_name(h.type) == "Eq" and all(map(goal.is_built, unapply(h.type)[1][1:])):
            yield Move(MoveKind.INVERT_EQUATION, Tactic("cases", name))
        if head_name(h.type) == "HEq" and _equates_variable(h.type):
            yield Move(MoveKind.INVERT_TO_ONE_CASE, Tactic("cases", name))
        if head_name(h.type) in LOGIC or isinstance(h.type, Pi):
            continue
        found = goal.inductive(h.type)
        if found is None or found[0].is_class:
            continue
        predicate, indices = found[0], found[1][found[0].params :]
        if predicate.name in ("And", "Exists"):
            if not has_opened:
                yield Move(MoveKind.HIDDEN_PAIR, obtain("⟨_, _⟩", name))
            has_opened = True
            continue
        if predicate.name in NOT_INVERTED - {"Or"}:
            continue
        cases = eliminate(goal, "cases", name, predicate)
        unrolls = _unrolls(goal, predicate, indices)
        if unrolls:
            yield Move(MoveKind.INVERT_LOOP, cases)
        elif predicate.is_structure:
            if not has_opened:
                yield Move(MoveKind.INVERT_STRUCTURE, cases)
            has_opened = True
        elif any(map(goal.is_built, indices)):
            yield Move(MoveKind.INVERT_TO_ONE_CASE, cases, max_cases=1)
            yield Move(MoveKind.INVERT_AT_CONSTRUCTOR, cases)
        else:
            yield Move(
                MoveKind.INVERT_RECURSIVE if predicate.is_recursive else MoveKind.INVERT, cases
            )
        if predicate.is_recursive:
            yield from _rule_inductions(goal, h, found, rank, unrolls)
            rank += 1


def _equates_variable(statement: Expr) -> bool:
    return any(isinstance(side, FVar) for side in unapply(statement)[1][1::2])


def _unrolls(goal: GoalFacts, predicate: Inductive, indices: tuple[Expr, ...]) -> bool:
    """A rule for these indices has a premise just like its conclusion, as that of a loop does."""
    built = [at for at, index in enumerate(indices) if goal.is_built(index)]
    if not built:
        return False
    for name in predicate.constructors:
        type_ = goal.env[name].type
        variables, end = goal.kernel.telescope(type_)
        concluded = unapply(end)[1][predicate.params :]
        if all(head_name(concluded[at]) == head_name(indices[at]) for at in built):
            for premise in (v.type for v in variables if head_name(v.type) == predicate.name):
                given = unapply(premise)[1][predicate.params :]
                if all(given[at] == concluded[at] for at in built):
                    return True
    return False


def _rules_some_out(goal: GoalFacts, index: Expr) -> bool:
    """It begins with one of several constructors, unlike a pair."""
    if not goal.begins_with_constructor(index):
        return False
    owner = goal.env.get(names.parent(head_name(index)))
    return not (isinstance(owner, Inductive) and owner.is_structure)


def _rule_inductions(
    goal: GoalFacts, h: FVar, found: tuple[Inductive, tuple[Expr, ...]], rank: int, unrolls: bool
) -> Iterator[Move]:
    predicate, args = found
    indices, name = args[predicate.params :], quoted(h.name)
    awkward = [e for at, e in enumerate(indices) if not isinstance(e, FVar) or e in indices[:at]]
    # A loop stays the same loop.
    others = _others(goal, indices, [e for e in args if unrolls or e not in awkward])
    tactic = eliminate(goal, "induction", name, predicate)
    if awkward:
        # An index that is no variable is remembered by an equation.
        texts = [goal.show(e) for e in dict.fromkeys(awkward)]
        if None in texts:
            return
        equations = (
            f"{goal.fresh('e', n)} : {t} = {goal.fresh('i', n)}" for n, t in enumerate(texts)
        )
        tactic = Tactic.sequence(Tactic("generalize", ", ".join(equations), location=name), tactic)
    kind = MoveKind.RULE_INDUCTION_ON_LOOP if unrolls else MoveKind.RULE_INDUCTION
    traits = {Trait.LATER_SUBJECT: 0 if unrolls else rank, Trait.INDEX_BY_EQUATION: bool(awkward)}
    traits[Trait.INVERTIBLE] = not unrolls and any(_rules_some_out(goal, e) for e in indices)
    yield Move(kind, replace(tactic, generalizing=others), traits)
    if others:
        yield Move(kind, tactic, traits | {Trait.DERIVATION_NOT_GENERALIZED: 1})


def on_data(goal: GoalFacts, _offered: frozenset[str]) -> Iterator[Move]:
    blockers, earlier = goal.blockers, {Trait.LATER_VARIABLE: 0, Trait.LATER_SUBJECT: 0}
    in_target = free_variables(goal.target)
    derivations = (h.type for h in goal.hypotheses if head_name(h.type) in goal.predicates)
    derived = free_variables(*derivations)
    for variable in sorted(goal.data, key=lambda v: (-blockers[v], v not in in_target)):
        found = None if isinstance(variable.type, Pi) else goal.inductive(variable.type)
        if found is None or (found[0].is_class and not goal.env.is_users(found[0].name)):
            continue
        type_, name, blocks = found[0], quoted(variable.name), blockers[variable] > 0
        cases = eliminate(goal, "cases", name, type_)
        if not type_.is_recursive:
            traits = earlier | {Trait.REMOTE: variable in derived and not blocks}
            yield Move(_kind_of_cases(goal, type_, blocks), cases, traits)
            earlier[Trait.LATER_VARIABLE] += 1
            continue
        is_first = blocks and not earlier[Trait.LATER_SUBJECT] and not goal.is_within_induction
        traits = earlier | {Trait.UNBLOCKS_NOTHING: not blocks, Trait.BESIDE_INDUCTION: is_first}
        yield Move(MoveKind.CASES_ON_RECURSIVE, cases, traits)
        kind = MoveKind.INDUCTION
        if blocks:
            kind = MoveKind.INDUCTION_THAT_UNBLOCKS
        elif type_.name == "Nat" and blockers:
            kind = MoveKind.INDUCTION_ON_IDLE_NUMBER
        is_remote = (goal.relies_on_lemmas or variable in derived) and not blocks
        traits = earlier | {Trait.REMOTE: is_remote}
        tactic = eliminate(goal, "induction", name, type_)
        changed = goal.changed_with(variable)
        others = _others(goal, [variable, *found[1][type_.params :]], [variable, *found[1]])
        moving = {*goal.varying, *(e for e in blockers if isinstance(e, FVar))}
        needed = tuple(name for name in others if any(quoted(v.name) == name for v in moving))
        yield Move(kind, tactic, traits | {Trait.TOO_SPECIAL: bool(changed or needed)})
        traits[Trait.TOO_SPECIAL] = any(goal.varying.isdisjoint(free_variables(e)) for e in changed)
        for general in dict.fromkeys(filter(None, (needed, others))):
            more = {Trait.GENERALIZING_DATA: 1, Trait.GENERALIZING_WHAT_VARIES: general == needed}
            yield Move(kind, replace(tactic, generalizing=general), traits | more)
        earlier[Trait.LATER_SUBJECT] += 1


def on_terms(goal: GoalFacts, _offered: frozenset[str]) -> Iterator[Move]:
    """A recursion may run over `s.toList`, of which a variable's own cases say nothing."""
    for e in goal.recursed_on[:MAX_TERMS]:
        found = goal.inductive(goal.kernel.infer(e))
        if found and found[0].is_recursive and (text := goal.show(e)):
            tactic = eliminate(goal, "induction", text, found[0])
            yield Move(MoveKind.INDUCTION_ON_TERM, tactic, may_lose=True)


def _kind_of_cases(goal: GoalFacts, type_: Inductive, blocks: bool) -> MoveKind:
    if type_.name == "Int" and not _POWERS.isdisjoint(goal.symbols):
        return MoveKind.CASES_ON_EXPONENT
    if blocks or type_.name == "Bool":
        return MoveKind.CASES_THAT_UNBLOCK
    if type_.name in NUMBERS:
        return MoveKind.CASES_ON_NUMBER
    return MoveKind.CASES_ON_STRUCTURE if type_.is_structure else MoveKind.CASES


def on_wrappers(goal: GoalFacts, _offered: frozenset[str]) -> Iterator[Move]:
    """Lemmas about two arrays, say, apply only once both have been opened."""
    by_type: dict[str, list[Tactic]] = {}
    for variable in goal.data:
        found = goal.env.get(head_name(variable.type))
        if isinstance(found, Inductive) and found.is_structure and found.name not in NUMBERS:
            by_type.setdefault(found.name, []).append(Tactic("cases", quoted(variable.name)))
    for several in by_type.values():
        if len(several) > 1:
            yield Move(MoveKind.CASES_ON_WRAPPERS, Tactic.sequence(*several))


def by_principles(goal: GoalFacts, _offered: frozenset[str]) -> Iterator[Move]:
    """A quotient, or a type built on one, is taken apart by a theorem of its library."""
    for rank, variable in enumerate(goal.data):
        type_, found = head_name(variable.type), goal.inductive(variable.type)
        if not type_ or (found and found[0].is_recursive):
            continue
        named = (f"{type_}.{last}" for last in _PRINCIPLES)
        if name := next((name for name in named if name in goal.env), None):
            major, principle = quoted(variable.name), goal.spell(name)
            tactic = Tactic("induction", major, principle=principle, form=Form.ALTERNATIVES)
            yield Move(MoveKind.INDUCTION, tactic, {Trait.LATER_SUBJECT: rank})


def on_quotients(goal: GoalFacts, _offered: frozenset[str]) -> Iterator[Move]:
    """To take a representative loses nothing, and lemmas apply only once all have one."""
    steps = []
    for variable in goal.data:
        owner = head_name(variable.type)
        if owner and head_name(goal.kernel.whnf(variable.type)) == "Quot":
            named = (f"{owner}.{last}" for last in _OF_QUOTIENTS)
            principle = next((name for name in named if name in goal.env), "Quot.ind")
            steps.append(Tactic("cases", quoted(variable.name), principle=goal.spell(principle)))
    if steps:
        yield Move(MoveKind.CASES_ON_QUOTIENTS, Tactic.sequence(*steps))


def _splits_anew(goal: GoalFacts, e: App) -> bool:
    """Its own cases are more than those of one variable, and it cannot just be unfolded."""
    if not BRANCHING.isdisjoint(goal.vocabulary.below(head_name(e))):
        return True
    is_stuck = any(goal.blockers[arg] for arg in e.args)
    if not is_stuck:
        return head_name(e) not in goal.computing
    kinds = (
        goal.inductive(arg.type) for arg in e.args if isinstance(arg, FVar) and arg in goal.data
    )
    return sum(found is not None and not found[0].is_structure for found in kinds) > 1


def _is_plain_recursion(goal: GoalFacts, name: str) -> bool:
    """It takes one argument apart, so a person would use induction on that."""
    bound, varying = matching.binders(goal.env[name].type), goal.vocabulary.varying(name)
    data = [at for at, binder in enumerate(bound) if at in varying and head_name(binder.type)]
    return len(data) < 2 and not goal.vocabulary.is_well_founded(name)


def on_calls(goal: GoalFacts, offered: frozenset[str]) -> Iterator[Move]:
    """A function's own principle follows its recursion and its branches."""
    if "fun_induction f" not in offered:
        return
    vocabulary, rank, seen = goal.vocabulary, 0, set[str]()
    for e in goal.calls:
        name = head_name(e)
        if name not in goal.definitions and name not in goal.library_definitions:
            continue
        if not any(isinstance(arg, FVar) for arg in e.args) or len(seen) >= MAX_CALLS:
            continue
        is_own, is_recursive = goal.env.is_users(name), vocabulary.is_recursive(name)
        if not is_recursive and not (is_own and vocabulary.branches(name)):
            continue
        if not is_recursive and not _splits_anew(goal, e):
            continue
        if not is_own and _is_plain_recursion(goal, name):
            continue
        is_only = sum(head_name(other) == name for other in goal.calls) == 1
        text = goal.spell(name) if is_only else goal.show(e)
        if text is None or text in seen:
            continue
        seen.add(text)
        traits = {Trait.LATER_SUBJECT: rank}
        if not is_recursive:
            tactic = Tactic("fun_cases", text, form=Form.ALTERNATIVES)
            # With one case it only unfolds, as the simplifier does.
            yield Move(MoveKind.FUNCTION_CASES, tactic, traits, min_cases=2)
            continue
        kind = MoveKind.FUNCTION_INDUCTION if is_own else MoveKind.LIBRARY_FUNCTION_INDUCTION
        if vocabulary.is_well_founded(name):
            kind = MoveKind.WELL_FOUNDED_INDUCTION
        changed = [arg for at, arg in enumerate(e.args) if at in vocabulary.varying(name)]
        variables = {arg for arg in changed if isinstance(arg, FVar)}
        if kind is MoveKind.FUNCTION_INDUCTION and 1 < len(variables) == len(changed):
            traits[Trait.FOLLOWS_ALL_ARGUMENTS] = 1
        tactic = Tactic("fun_induction", text, form=Form.ALTERNATIVES)
        yield Move(kind, tactic, traits)
        if others := _others(goal, changed, [e]):
            general = replace(tactic, generalizing=others)
            yield Move(kind, general, traits | {Trait.GENERALIZING_BESIDE_CALL: 1})
        rank += 1
