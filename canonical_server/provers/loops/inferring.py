"""From a goal in which a loop's call shows to invariants that survive testing."""

from __future__ import annotations

import logging
from collections.abc import Collection, Generator, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from canonical_server.evaluation.sampling import Sampler
from canonical_server.kernel.expr import (
    HAS_FVAR,
    App,
    Const,
    Expr,
    FVar,
    Lam,
    call,
    head_name,
    unapply,
)
from canonical_server.kernel.substitution import (
    abstract,
    constants,
    free_variables,
    instantiate,
    lambdas,
    occurs,
    pis,
    replace,
    substitute,
)
from canonical_server.lean.session.states import ProofState
from canonical_server.provers.loops import forms
from canonical_server.provers.loops.balances import numeric_candidates
from canonical_server.provers.loops.bodies import INDEXING, plain
from canonical_server.provers.loops.candidates import candidates
from canonical_server.provers.loops.choosing import FIRST_ROWS, InvariantChooser
from canonical_server.provers.loops.notation import Operations
from canonical_server.provers.loops.progress import NUMBERS, Progress, compared
from canonical_server.provers.loops.running import CANNOT_TELL, Row, Runner
from canonical_server.provers.loops.shapes import (
    FOR,
    FreshNames,
    Loop,
    LoopShape,
    Part,
    fold_arguments,
    has_loop,
    read_loop,
    with_core,
)
from canonical_server.provers.loops.weakening import parts_of
from canonical_server.provers.loops.workshop import Workshop

RUNS, FEWEST_ROWS = 60, 6
CANDIDATES_IN_A_SLICE = 12
MAX_PARTS_OF_RESULT = 2
_FLAGS = ("Option", "Bool", "PUnit", "Unit")
"""A `for` keeps in these how it has ended, so they may well never change while it goes on."""

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Obligation:
    """What a goal asks of one of its loops."""

    state: ProofState
    loop: Loop
    done: FVar
    result: FVar
    about_result: Sequence[FVar]
    """The hypotheses in which the call occurs."""
    claim: Expr
    """That those imply the target, with `result` for the call."""


class Inference:
    def __init__(
        self, shop: Workshop, state: ProofState, whole: Expr, core: App, ignored: Collection[str]
    ) -> None:
        self._shop, self._state, view = shop, state, shop.view(state)
        self._write = Operations(shop.states, state, shop.logic.kernel)
        namer = FreshNames([variable.name for variable in view.goal.context])
        loop = self.whole_loop = read_loop(shop.logic, whole, core, namer)
        """Also with the parts of its state that never change."""
        heeded = [h for h in view.hypotheses if h.name not in ignored]
        about = [h for h in heeded if occurs(whole, h.type)]
        self._given = [h for h in heeded if h not in about and h.type.flags & HAS_FVAR]
        left_out = {*view.hypotheses} - {*self._given}
        self._context = [v for v in view.goal.context if v not in left_out]
        result = FVar(namer("r", "result"), self._write.type_of(whole))
        claim = instantiate(abstract(pis(about, view.goal.target), [whole]), [result])
        claim = replace(claim, _folding_return) if forms.AFTER_RETURN in shop.env else claim
        done = FVar(
            namer("done"), loop.walked.variable.type if loop.walked else call("List", call("Nat"))
        )
        self._reading = [name for name in constants(loop.body.text) if name in INDEXING]
        self._sampler = Sampler(shop.logic, self._context, seed=shop.effort - 1)
        shop.logic.presumes = True
        models = self._sampler.models()
        self._runner = Runner(shop.logic, self._context, loop, done, models)
        self._runs = self._runner.runs(self._sampler, RUNS, shop.effort)
        if (simpler := loop.without(self._constant_parts(loop))).fixed:
            loop, self._runner = simpler, Runner(shop.logic, self._context, simpler, done, models)
            self._runs = [self._runner.run(run[0][: len(self._context)]) for run in self._runs]
        self.obligation = Obligation(state, loop, done, result, about, claim)

    def _constant_parts(self, loop: Loop) -> list[Part]:
        found = []
        for at, part in enumerate(loop.parts, len(self._context)):
            if loop.shape is LoopShape.RECURSION:
                may_stay = isinstance(part.initial, FVar) and part is not loop.walked
            else:
                may_stay = (
                    part.slot == 1
                    and head_name(part.variable.type) in _FLAGS
                    and head_name(loop.core) == FOR
                )
            if may_stay and all(row[at] == run[0][at] for run in self._runs for row in run):
                found.append(part)
        return found

    def chooser(self) -> Generator[None, None, InvariantChooser | None]:
        """`None` if the loop cannot be run, or the goal is false."""
        asked = self.obligation
        goal = self._tested_goal()
        chooser = InvariantChooser(self._runner, self._sampler, self._runs, goal, self._shop.effort)
        truths = {chooser.is_right(run[0]) for run in self._runs}
        is_tested = len(chooser.rows) >= FEWEST_ROWS and True in truths and False not in truths
        if not (asked.loop.parts and is_tested):
            log.debug("the loop is left alone: %d rounds were run", len(chooser.rows))
            return None
        yield
        hypotheses = [
            p for h in self._given for p in parts_of(self._in_form(h.type)) if head_name(p) != "And"
        ]
        shop, claims = self._shop, [*self._claims()]
        own = [name for name in shop.definitions(*claims) if name != head_name(asked.loop.core)]
        recursions = {name: shop.logic.body(name) for name in own if shop.calls_itself(name)}
        progress = Progress(self._write, asked.loop, asked.done, self._context, claims, recursions)
        changing, fixed = (self._columns(terms, chooser.rows) for terms in progress.numbers())
        for candidate in numeric_candidates(self._write, changing, fixed):
            chooser.consider(candidate)
        for number, candidate in enumerate(candidates(progress, hypotheses)):
            chooser.consider(candidate)
            if not number % CANDIDATES_IN_A_SLICE:
                yield
        log.debug("%d candidates hold in %d rounds", len(chooser.conjuncts), len(chooser.rows))
        return chooser

    def _tested_goal(self) -> Expr:
        """In `h : loop … = some (i, j)`, values that are drawn for `i` and `j` would seldom fit. So
        it is tested for all small ones, on one result."""
        asked = self.obligation
        if not (parts := self._parts_of_result()):
            return substitute(asked.claim, {asked.result: asked.loop.general})
        return App(lambdas([asked.result], pis(parts, asked.claim)), (asked.loop.general,))

    def _parts_of_result(self) -> list[FVar]:
        """The numbers that only name what the loop returns, if they are few."""
        asked = self.obligation
        named = set(free_variables(*(h.type for h in asked.about_result)))
        named -= {*free_variables(asked.loop.call, *(h.type for h in self._given))}
        parts = [v for v in self._context if v in named and head_name(v.type) in NUMBERS]
        return parts if len(parts) <= MAX_PARTS_OF_RESULT else []

    def _columns(self, terms: Sequence[Expr], rows: Sequence[Row]) -> dict[Expr, list[int]]:
        found, logic = {}, self._shop.logic
        for term in terms:
            function = logic.function(self._runner.variables, term)
            with suppress(*CANNOT_TELL):
                logic.refuel()
                found[term] = [function(*row) for row in rows[:FIRST_ROWS]]
        return found

    def _in_form(
        self, statement: Expr, bound: Sequence[FVar] = (), also: Sequence[str] = ()
    ) -> Expr:
        """Those definitions are `also` unfolded."""
        shop, state = self._shop, self._state
        unfolded = [*shop.specifications(statement), *also]
        tactic = shop.simplifier(
            state,
            [statement],
            unfolded,
            forms.OF_CLAIMS,
            forms.OF_MONADS,
            forms.OF_ENDINGS,
            also=self._reading,
        )
        if not (tactic.lemmas or bound):
            return statement
        return shop.states.restate(state, bound, statement, str(tactic)) or plain(statement)

    def _claims(self) -> Iterator[Expr]:
        """The goal as it would be if the loop ended in this round, in each way that it can."""
        asked, loop = self.obligation, self.obligation.loop
        known = {*self._context, *loop.state}
        # What the goal says of a variable that the loop does not take holds for all of its values.
        taken = set(free_variables(loop.call))
        others = (v for v in self._context if v not in taken and v not in self._given)
        free = [
            v for v in others if v.value is None and head_name(v.type) and occurs(v, asked.claim)
        ]
        conditions = [h for h in self._given if any(occurs(v, h.type) for v in free)]
        general = [*free, *conditions] if conditions else self._parts_of_result()
        claims = dict.fromkeys([asked.claim, pis(general, asked.claim)])
        for result in dict.fromkeys(self._results()):
            if known.issuperset(free_variables(result)):
                for claim in claims:
                    stated = substitute(claim, {asked.result: result})
                    yield (stated := self._in_form(stated, loop.state))
                    if abbreviations := self._abbreviations(stated):
                        yield self._in_form(stated, loop.state, abbreviations)

    def _abbreviations(self, claim: Expr) -> list[str]:
        """The user's plain functions that stand for a whole side of a comparison."""
        shop = self._shop
        heads = {head_name(side) for part in parts_of(claim) for side in compared(part)}
        own = (name for name in shop.definitions(claim) if name in heads)
        return [n for n in own if not (shop.calls_itself(n) or has_loop(shop.logic, Const(n)))]

    def at_end(self, values: Mapping[FVar, Expr], bound: Sequence[FVar] = ()) -> Expr:
        """The goal once a fold has ended, with these values for the parts that seem constant."""
        asked, loop = self.obligation, self.whole_loop
        result = substitute(self._ending(loop), {**asked.loop.fixed, **values})
        return self._in_form(substitute(asked.claim, {asked.result: result}), [*loop.state, *bound])

    def _results(self) -> Iterator[Expr]:
        asked, loop = self.obligation, self.obligation.loop
        if loop.shape is LoopShape.RECURSION:
            yield from loop.body.results
        else:
            yield self._ending(loop)
        carried = (part.variable for part in loop.parts if part is not loop.walked)
        yield from (variable for variable in carried if variable.type == asked.result.type)

    def _ending(self, loop: Loop) -> Expr:
        """What a fold returns from the present state, once its list has run out."""
        _, at_accumulator, at_items = fold_arguments(loop.core)
        held = loop.core.args[at_accumulator]
        if self._write.type_of(held) == self.obligation.result.type:
            return held
        args = list(loop.core.args)
        args[at_items] = call("List.nil", unapply(self._write.type_of(args[at_items]))[1][0])
        return with_core(loop.general, App(loop.core.fn, tuple(args)))


def _folding_return(e: Expr, _depth: int) -> Expr | None:
    match head_name(e).removeprefix(forms.AFTER_RETURN), unapply(e)[1]:
        case ".match_1", [type_, Lam(_, _, motive), subject, returning, going_on] if (
            not motive.loose
        ):
            return call(forms.AFTER_RETURN, type_, motive, subject, going_on, returning)
    return None
