"""A fact first: a lemma at the goal's own terms, as a new hypothesis or as the link of a chain."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from canonical_server.kernel import names
from canonical_server.kernel.expr import (
    App,
    BinderInfo,
    Expr,
    FVar,
    Lam,
    Pi,
    head_name,
    unapply,
    usual_relation,
)
from canonical_server.kernel.names import quoted
from canonical_server.learning.prices import MoveKind, Trait, Traits
from canonical_server.provers.tactics.applying import (
    LEMMA,
    consequences,
    dependencies,
    is_of_induction,
    meet_premises,
    premises_of,
)
from canonical_server.provers.tactics.features import GoalFacts
from canonical_server.provers.tactics.moves import Move
from canonical_server.provers.tactics.structure import facts
from canonical_server.steps.matching import Values, binders, conclusion, is_flexible, sides
from canonical_server.steps.tactics import Tactic
from canonical_server.steps.vocabulary import EVERYDAY, LOGIC

MAX_FACTS, MAX_TOGETHER, MAX_OF_ONE_LEMMA = 6, 5, 2
MAX_LINKS, MAX_RULES = 6, 4
MAX_UNMET = 1
"""The premises of a fact that may be left as goals."""
_ORDERS = ("LE.le", "LT.lt")


class Citable(NamedTuple):
    """A lemma or a hypothesis."""

    name: str
    statement: Expr
    is_local: bool = False

    def spelt(self, goal: GoalFacts) -> str:
        return quoted(self.name) if self.is_local else goal.spell(self.name)


class _Link(NamedTuple):
    """Transitivity with a fact that shares one end with the target."""

    tactic: Tactic
    unmet: int
    is_last: bool


def hypothesis_facts(goal: GoalFacts) -> Iterator[Move]:
    rules = [Citable(h.name, h.type, is_local=True) for h in goal.proofs]
    general = (rule for rule in rules if isinstance(rule.statement, Pi))
    for rank, rule in enumerate(islice(general, MAX_RULES)):
        forward = consequences(goal, rule.statement)
        terms = [term.replace(LEMMA, rule.spelt(goal)) for term in forward]
        terms += (term for term, _ in _instances(goal, rule))
        traits = {Trait.LATER_SUBJECT: rank, Trait.OF_INDUCTION: is_of_induction(rule.name)}
        for term in islice(dict.fromkeys(terms), MAX_OF_ONE_LEMMA):
            more = {Trait.UNMET_PREMISE: term.count("?_")}
            yield Move(MoveKind.FORWARD_BY_HYPOTHESIS, facts(goal, "h", [term]), traits | more)
    yield from _chains(goal, rules, MoveKind.CHAIN_BY_HYPOTHESIS, {})


def lemma_facts(goal: GoalFacts, lemmas: Sequence[str], source: Trait) -> Iterator[Move]:
    """`lemmas` are the likeliest first."""
    rules = [Citable(name, goal.env[name].type) for name in lemmas]
    found: list[tuple[Citable, str, int]] = []
    for rule in rules:
        both = sides(rule.statement)
        is_for_rewriting = both is not None and goal.has(both[0], anywhere=True)
        if len(found) < MAX_FACTS and not is_for_rewriting:
            found += ((rule, *one) for one in islice(_instances(goal, rule), MAX_OF_ONE_LEMMA))
    del found[MAX_FACTS:]
    whole = [term for _, term, unmet in found if not unmet][:MAX_TOGETHER]
    if len(whole) > 1:
        yield Move(MoveKind.FACTS_TOGETHER, facts(goal, "h", whole), {source: 1})
    for rank, (rule, term, unmet) in enumerate(found):
        traits = {
            source: 1,
            Trait.LATER_LEMMA: rank,
            Trait.UNMET_PREMISE: unmet,
            Trait.OF_USER: goal.env.is_users(rule.name),
        }
        yield Move(MoveKind.FACT, facts(goal, "h", [term]), traits, may_lose=unmet > 0)
    yield from _chains(goal, rules, MoveKind.CHAIN_BY_LEMMA, {source: 1})


def _chains(
    goal: GoalFacts, rules: Sequence[Citable], kind: MoveKind, traits: Traits
) -> Iterator[Move]:
    """A link at one end leaves the other end as it is, so its links are what comes next."""
    links = list(islice(_links(goal, rules), MAX_LINKS))
    for rank, link in enumerate(links):
        others = (other for other in links if other.is_last != link.is_last and not other.unmet)
        sequel = [Move(MoveKind.CHAIN_AT_OTHER_END, o.tactic, may_lose=True) for o in others]
        more = {**traits, Trait.LATER_LEMMA: rank, Trait.UNMET_PREMISE: link.unmet}
        yield Move(kind, link.tactic, more, may_lose=True, sequel=tuple(sequel[:MAX_OF_ONE_LEMMA]))


@lru_cache(maxsize=1 << 12)
def _triggers(statement: Expr) -> list[tuple[App, int]]:
    """The telling parts of its conclusion, the outermost first, each with the binders above it."""
    found, todo = [], [(conclusion(statement), len(binders(statement)))]
    for e, scope in todo:
        if isinstance(e, App) and e.loose:
            if not is_flexible(e) and head_name(e) not in EVERYDAY and e is not todo[0][0]:
                found.append((e, scope))
            todo += [(arg, scope) for arg in e.args]
        elif isinstance(e, Lam):
            todo.append((e.body, scope + 1))
    return found


def _instances(goal: GoalFacts, rule: Citable) -> Iterator[tuple[str, int]]:
    """Proofs of it in which a telling part is a term of the goal, with their unmet premises."""
    statement, matcher = rule.statement, goal.vocabulary.matcher
    count, seen = len(binders(statement)), set[str]()
    for trigger, scope in _triggers(statement):
        head = head_name(trigger)
        if head and (head not in goal.symbols or goal.vocabulary.is_instance(head)):
            continue
        for e in (e for e in goal.applications if e.fn == trigger.fn):
            values = matcher.bind(trigger, scope, e, {})
            if values is None or any(at >= count for at in values):
                continue
            if _is_known(goal, statement, values):
                continue
            if (found := _written(goal, rule, values)) and found[0] not in seen:
                seen.add(found[0])
                yield found


def _is_known(goal: GoalFacts, statement: Expr, values: Values) -> bool:
    stated, scope = conclusion(statement), len(binders(statement))
    bind = goal.vocabulary.matcher.bind
    alike = (h for h in goal.hypotheses if head_name(h.type) == head_name(stated))
    return any(bind(stated, scope, h.type, values) is not None for h in alike)


def _needed(statement: Expr, given: Collection[int], values: Values) -> list[int]:
    """The variables that must be written out, as nothing else of an application shows them."""
    bound, premises = binders(statement), premises_of(statement)
    asked = [
        at for at, b in enumerate(bound) if b.info != BinderInfo.INSTANCE and at not in premises
    ]
    inferred: set[int] = set()
    for at in reversed(range(len(bound))):
        if at in given or at in inferred or (at in values and at in asked):
            inferred |= dependencies(statement)[at]
    return [at for at in asked if at not in inferred and at not in given]


def _written(goal: GoalFacts, rule: Citable, values: Values) -> tuple[str, int] | None:
    """`None` if a variable has no value, or too many premises are unmet."""
    statement = rule.statement
    bound, premises = binders(statement), premises_of(statement)
    given, values = meet_premises(goal, statement, values)
    unmet = [at for at in premises if at not in given]
    needed = _needed(statement, given, values)
    if len(unmet) > MAX_UNMET or any(at not in values for at in needed):
        return None
    words = [rule.spelt(goal)]
    for at, binder in enumerate(bound):
        if at in needed:
            text = goal.show(values[at])
            if text is None or (binder.info and names.is_inaccessible(binder.name)):
                return None
            enclosed = f"({text})" if " " in text else text
            words.append(f"({quoted(binder.name)} := {text})" if binder.info else enclosed)
        elif not binder.info:
            words.append(_argument(at, given, premises))
    return " ".join(words), len(unmet)


def _argument(at: int, given: Mapping[int, FVar], premises: Collection[int]) -> str:
    if at in given:
        return quoted(given[at].name)
    return "?_" if at in premises else "_"


def _links(goal: GoalFacts, rules: Sequence[Citable]) -> Iterator[_Link]:
    target, matcher = usual_relation(goal.target), goal.vocabulary.matcher
    relation, ends = head_name(target), unapply(target)[1][-2:]
    if relation in LOGIC or len(ends) < 2:
        return
    is_symmetric = f"{relation}.symm" in goal.env
    for rule in rules:
        stated, scope = usual_relation(conclusion(rule.statement)), len(binders(rule.statement))
        theirs = unapply(stated)[1][-2:]
        for is_last, is_turned in ((False, False), (True, False), (False, True), (True, True)):
            if (is_turned and not is_symmetric) or len(theirs) < 2:
                continue
            shared, middle = theirs[::-1] if is_last != is_turned else theirs
            law = _transitivity(goal, target, head_name(stated), is_last)
            if law is None or (is_flexible(shared) and not rule.is_local):
                continue
            values = matcher.bind(shared, scope, ends[is_last], {})
            if values is None or matcher.bind(middle, scope, ends[not is_last], values) is not None:
                continue
            if (term := _with_holes(goal, rule, values)) and term.count("?_") <= MAX_UNMET:
                term += ".symm" if is_turned else ""
                parts = ["?_", term] if is_last else [term, "?_"]
                tactic = Tactic("refine", " ".join([goal.spell(law), *parts]))
                yield _Link(tactic, term.count("?_"), is_last)


def _transitivity(goal: GoalFacts, target: Expr, known: str, is_last: bool) -> str | None:
    """The law that joins a fact with this relation and a new goal into the target."""
    relation = head_name(target)
    if relation not in (*_ORDERS, "Dvd.dvd"):
        law = f"{relation}.trans"
        return law if known == relation and law in goal.env else None
    if relation == "LT.lt" and known in _ORDERS:
        last = "lt_of_lt_of_le" if (known == "LT.lt") != is_last else "lt_of_le_of_lt"
    elif known == relation:
        last = "le_trans" if relation == "LE.le" else "dvd_trans"
    else:
        return None
    laws = (f"{head_name(unapply(target)[1][0])}.{last}", last, f"Std.{last}")
    return next((law for law in laws if law in goal.env), None)


def _with_holes(goal: GoalFacts, rule: Citable, values: Values) -> str | None:
    """Unification is left to find its variables. `None` if it could not."""
    given, values = meet_premises(goal, rule.statement, values)
    premises = premises_of(rule.statement)
    if any(at not in values for at in _needed(rule.statement, given, values)):
        return None
    words = [rule.spelt(goal)]
    for at, binder in enumerate(binders(rule.statement)):
        if not binder.info:
            words.append(_argument(at, given, premises))
    return f"({' '.join(words)})" if words[1:] else words[0]
