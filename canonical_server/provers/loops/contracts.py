"""What the user's recursive functions do to lists, as far as the goal asks about that.

A sorting function is no loop, but its proof has the same gap: nobody has stated that `insert` keeps
the elements and the order. Such statements are tested, and proved by each function's own induction.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, replace

from canonical_server.evaluation.definitions import definitions_below
from canonical_server.evaluation.faults import Trial
from canonical_server.evaluation.logic import Logic
from canonical_server.evaluation.testing import Tester
from canonical_server.kernel import names
from canonical_server.kernel.expr import App, Const, Expr, FVar, Lam, Pi, head_name, unapply
from canonical_server.kernel.substitution import (
    abstract,
    beta,
    constants,
    free_variables,
    instantiate,
    instantiate_levels,
    subterms,
)
from canonical_server.lean.session.states import ProofState
from canonical_server.provers.loops import forms
from canonical_server.provers.loops.bodies import plain
from canonical_server.provers.loops.closing import Closer
from canonical_server.provers.loops.lemma import stated
from canonical_server.provers.loops.shapes import FreshNames, calls_itself, is_recursion
from canonical_server.provers.loops.weakening import parts_of
from canonical_server.provers.loops.workshop import Workshop, grafted, open_leaf, open_states
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import Form, Tactic

MAX_FUNCTIONS, MAX_PROPERTIES = 4, 2
TESTS, FEWEST_PASSED, TESTING_SECONDS = 120, 12, 0.04
_OF_CONTENTS = frozenset({"List.Perm", "List.isPerm"})
_OF_ORDER = frozenset({"List.Pairwise", "List.Nodup"})


@dataclass(frozen=True, slots=True)
class _Function:
    call: App
    """With a new variable for each argument that is data, and the others as the goal has them."""
    variables: Sequence[FVar]
    type: Expr
    """Of its result, which is a list."""

    @property
    def lists(self) -> list[FVar]:
        return [variable for variable in self.variables if variable.type == self.type]

    @property
    def elements(self) -> list[FVar]:
        return [v for v in self.variables if v.type == unapply(self.type)[1][0]]


@dataclass(frozen=True, slots=True)
class _Contract:
    aspect: str
    """It ends its name."""
    conclusion: Expr
    premises: Sequence[FVar] = ()


def needs_contracts(logic: Logic, target: Expr) -> bool:
    """It speaks of the contents or the order of a list, and of a recursion that is no loop."""
    own = definitions_below(logic, target)
    claims = (logic.body(name) for name in own if logic.signature(name).forms_proposition)
    if (_OF_CONTENTS | _OF_ORDER).isdisjoint(constants(target, *claims)):
        return False
    return any(_is_general_recursion(logic, name) for name in own)


def _is_general_recursion(logic: Logic, name: str) -> bool:
    if not calls_itself(logic, name) or logic.signature(name).forms_type:
        return False
    return not is_recursion(logic, name)


def with_contracts(shop: Workshop, state: ProofState) -> Generator[None, None, Script]:
    """Those that could be proved, each as a `have`. The goal is the one case that is left open."""
    writer, script = _Writer(shop, state), open_leaf(state)
    for function in writer.functions()[:MAX_FUNCTIONS]:
        for alternatives in writer.contracts(function):
            yield
            contract = next((one for one in alternatives if writer.holds(function, one)), None)
            if contract is not None and not shop.is_late:
                (goal,) = open_states(script)
                if proof := (yield from _proved(shop, goal, function, contract)):
                    script = grafted(script, {goal: proof}.get)
    return script


def _proved(
    shop: Workshop, state: ProofState, function: _Function, contract: _Contract
) -> Generator[None, None, Script | None]:
    own = head_name(function.call)
    name = shop.fresh(state, f"{names.last(own)}_{contract.aspect}")
    script = stated(
        shop, state, name, [*function.variables, *contract.premises], contract.conclusion
    )
    if script is None:
        return None
    using, proving = script.cases
    tactic = Tactic("fun_induction", shop.spelt(state, [own])[0], form=Form.ALTERNATIVES)
    if (induction := shop.step(proving.state, tactic)) is None:
        return None
    proofs = {}
    for case in open_states(induction):
        proofs[case] = yield from Closer(shop, case, (), unfolds=False).hastily()
        if not proofs[case].is_closed:
            return None
    return replace(script, cases=(using, grafted(induction, proofs.get)))


class _Writer:
    def __init__(self, shop: Workshop, state: ProofState) -> None:
        self._shop, self._kernel, self._state = shop, shop.logic.kernel, state
        self._goal = shop.view(state).goal
        target = self._goal.target
        self._own = shop.definitions(target)
        tactic = shop.simplifier(state, [target], shop.specifications(target), forms.OF_CLAIMS)
        self._claim = (
            tactic.lemmas and shop.states.restate(state, (), target, str(tactic))
        ) or target

    def functions(self) -> list[_Function]:
        """Each after those that it calls."""
        found: list[_Function] = []
        seen: set[str] = set()

        def visit(root: Expr) -> None:
            for e in subterms(root):
                name = head_name(e)
                if not isinstance(e, App) or name in seen or name not in self._own:
                    continue
                seen.add(name)
                if (function := self._general(e)) is None:
                    continue
                assert isinstance(e.fn, Const)
                parameters = self._shop.env[name].level_params
                body = instantiate_levels(self._shop.logic.body(name), parameters, e.fn.levels)
                visit(plain(beta(body, function.call.args)))
                if head_name(function.type) == "List" and function.lists:
                    if _is_general_recursion(self._shop.logic, name):
                        found.append(function)

        visit(self._claim)
        return found

    def _general(self, e: App) -> _Function | None:
        """`None` if a type, an instance or a function among its arguments is not the goal's."""
        self._kernel.renew()
        namer = FreshNames([variable.name for variable in self._goal.context])
        type_, args, variables = self._kernel.infer(e.fn), list[Expr](), list[FVar]()
        for given in e.args:
            binder = self._kernel.as_pi(type_)
            variable = FVar(namer(*_stems(binder.name, binder.type)), binder.type)
            is_static = isinstance(binder.type, Pi) or self._kernel.is_class(binder.type)
            if is_static or self._kernel.is_type_former(variable):
                if given.loose or not set(free_variables(given)) <= set(self._goal.context):
                    return None
                args.append(given)
            else:
                args.append(variable)
                variables.append(variable)
            type_ = instantiate(binder.body, args[-1:])
        return _Function(App(e.fn, tuple(args)), variables, type_)

    def contracts(self, function: _Function) -> Iterator[Iterator[_Contract]]:
        """For each aspect those that may hold, the strongest first."""
        lists, elements = ([v.name for v in own] for own in (function.lists, function.elements))
        taken = [variable.name for variable in (*self._goal.context, *function.variables)]
        e = FreshNames(taken)("e", "a")
        sources = " ∨ ".join([*(f"{e} = {x}" for x in elements), *(f"{e} ∈ {x}" for x in lists)])
        in_sight = constants(self._claim)
        if not _OF_CONTENTS.isdisjoint(in_sight):
            whole = " :: ".join([*elements, " ++ ".join(lists)])
            yield self._about(function, "perm", f"List.Perm result ({whole})")
        if properties := self._properties(function.type):
            members = f"∀ {e}, {e} ∈ result ↔ {sources}", f"∀ {e} ∈ result, {sources}"
            yield self._about(function, "mem", *members)
        for aspect, holds in properties:
            yield self._keeping(function, aspect, holds)

    def _about(self, function: _Function, aspect: str, *texts: str) -> Iterator[_Contract]:
        result = FVar("result", function.type)
        for text in texts:
            if found := self._shop.states.express(self._state, [*function.variables, result], text):
                yield _Contract(aspect, instantiate(abstract(found, [result]), [function.call]))

    def _keeping(self, function: _Function, aspect: str, holds: Lam) -> Iterator[_Contract]:
        namer = FreshNames(
            [variable.name for variable in (*self._goal.context, *function.variables)]
        )
        premises = [FVar(namer(f"h{v.name}"), beta(holds, [v])) for v in function.lists]
        for given in dict.fromkeys([(), *((one,) for one in premises), tuple(premises)]):
            yield _Contract(aspect, beta(holds, [function.call]), given)

    def _properties(self, type_: Expr) -> list[tuple[str, Lam]]:
        """What the goal says of the order of a list."""
        found: dict[Lam, str] = {}
        for part in parts_of(self._claim):
            if head_name(part) in _OF_ORDER and isinstance(part, App) and not part.loose:
                items = FVar("items", self._kernel.infer(part.args[-1]))
                if items.type == type_:
                    said = abstract(App(part.fn, (*part.args[:-1], items)), [items])
                    found[Lam("items", type_, said)] = names.last(head_name(part)).lower()
        return [(aspect, holds) for holds, aspect in found.items()][:MAX_PROPERTIES]

    def holds(self, function: _Function, contract: _Contract) -> bool:
        """As far as testing can tell."""
        needed = set(free_variables(contract.conclusion))
        for variable in reversed(self._goal.context):
            if variable in needed:
                needed.update(free_variables(variable.type))
        kept = (variable for variable in self._goal.context if variable in needed)
        context = (*kept, *function.variables, *contract.premises)
        with Trial():
            tester = Tester(replace(self._goal, context=context, target=contract.conclusion), True)
            return tester.run(TESTING_SECONDS, TESTS) is None and tester.passed >= FEWEST_PASSED
        return False


def _stems(hint: str, type_: Expr) -> tuple[str, ...]:
    usual = ("xs", "ys", "zs") if head_name(type_) == "List" else ("x", "y", "z")
    return usual if names.is_inaccessible(hint) else (hint, *usual)
