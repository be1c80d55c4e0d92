"""Running a loop round by round, on generated inputs and from states that it never reaches."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import reduce
from itertools import count

from canonical_server.evaluation.alphabet import Alphabet
from canonical_server.evaluation.faults import FAULTS
from canonical_server.evaluation.logic import Logic
from canonical_server.evaluation.maps import PLAIN_MAPS, table
from canonical_server.evaluation.plans import Action
from canonical_server.evaluation.primitives import items, linked
from canonical_server.evaluation.sampling import Model, Sampler
from canonical_server.evaluation.values import FAILURES, Data, Meaning, Value, is_first_order
from canonical_server.kernel.expr import PROP, App, Expr, FVar, head_name, unapply
from canonical_server.kernel.substitution import occurs, replace
from canonical_server.provers.loops.shapes import (
    FOR,
    Loop,
    LoopShape,
    fold_arguments,
    monad_state,
    with_core,
)

MAX_ROUNDS = 24
SIZES = (3, 5, 1, 6, 4, 0, 8, 2, 5, 7, 10, 4, 20)
SAMPLING_SECONDS = 0.15
FREE_IDLE_RUNS = 2
"""Runs that never go round are kept up to this many more than the others."""
NUDGES, DRAWN_SIZE = (-2, -1, -1, 1, 1, 2, 5), 4
OFF_THE_LIST, FROM_OTHER_ROUND, INSERTING, REMOVING = 0.4, 0.3, 0.15, 0.25
"""The chances that a part of a state is changed in these ways."""
CANNOT_TELL = (*FAILURES, *FAULTS)
"""A candidate is made by syntax alone, so it may be ill-typed."""

Row = tuple[Value, ...]
"""The values of the goal's variables, of the state, and of what has been walked."""


class _GoesOn(Exception):
    """The arguments are the values of the slots in the next round."""


def _curried(count: int, finish: Callable[..., Value], *given: Value) -> Value:
    if len(given) == count:
        return finish(*given)
    return lambda value: _curried(count, finish, *given, value)


def _go_on(*slots: Value) -> Value:
    raise _GoesOn(*slots)


class Runner:
    def __init__(
        self, logic: Logic, context: Sequence[FVar], loop: Loop, done: FVar, models: Sequence[Model]
    ) -> None:
        """`done` stands for the part of its list that the loop has walked, if it walks one."""
        self.logic, self.loop, self._width = logic, loop, len(context)
        self._models = models
        self.variables = [*context, *loop.state, done]
        self._initial = [logic.function(context, part.initial) for part in loop.parts]
        self._types = [logic.meaning(self.variables, variable.type) for variable in loop.state]
        self._proofs = [at for at, v in enumerate(loop.state) if logic.kernel.is_proof(v)]
        self._walked = loop.parts.index(loop.walked) if loop.walked else None
        self._round = (
            self._recursive_round() if loop.shape is LoopShape.RECURSION else self._fold_round()
        )

    def _recursive_round(self) -> Callable[[Row], Sequence[Value] | None]:
        loop, probe = self.loop, FVar("probe", PROP)
        text = replace(loop.body.text, lambda e, _: probe if e == loop.core.fn else None)
        body = self.logic.function([*self.variables, probe], text)
        going_on = _curried(len(loop.core.args), _go_on)

        def one_round(row: Row) -> Sequence[Value] | None:
            try:
                body(*row, going_on)
            except _GoesOn as next_round:
                return [next_round.args[part.slot] for part in loop.parts]
            return None

        return one_round

    def _fold_round(self) -> Callable[[Row], Sequence[Value] | None]:
        """The fold gets its next element twice, and is stopped as it comes to the second."""
        loop, logic, args = self.loop, self.logic, list(self.loop.core.args)
        at_body, _, at_items = fold_arguments(loop.core)
        function = logic.function(self.variables, args[at_body])
        args[at_body], args[at_items] = extra = FVar("f", PROP), FVar("items", PROP)
        fold = logic.function(
            [*self.variables, *extra], with_core(loop.general, App(loop.core.fn, tuple(args)))
        )
        arity = 2 if monad_state(loop.general) is None else 3
        at_held = 1 if head_name(loop.core) == FOR else 0
        stride = None
        if loop.shape is LoopShape.RANGE:
            stride = logic.function(self.variables, unapply(loop.core.args[at_items])[1][2])

        def one_round(row: Row) -> Sequence[Value] | None:
            state = row[self._width : -1]
            if not (state[1] if stride else state[0][0]):
                return None
            first = state[0] if stride else state[0][1]
            bodies = iter((function(*row), _curried(arity, _go_on)))
            try:
                fold(*row, lambda value: next(bodies)(value), linked([first, first]))
            except _GoesOn as next_round:
                slots = None, next_round.args[at_held], next_round.args[-1]
                walk = [first + stride(*row), state[1] - 1] if stride else [state[0][2]]
                carried = (part for part in loop.parts if part.slot)
                return [
                    *walk,
                    *(reduce(lambda v, at: v[1 + at], p.path, slots[p.slot]) for p in carried),
                ]
            return None

        return one_round

    def step(self, row: Row) -> Row | None:
        """`None` if the loop ends there. Raises `CANNOT_TELL`."""
        self.logic.refuel()
        if (state := self._round(row)) is None:
            return None
        done = row[-1]
        if self._walked is not None:
            before, after = items(row[self._width + self._walked]), items(state[self._walked])
            done = linked([*items(done), *before[: max(len(before) - len(after), 0)]])
        return (*row[: self._width], *state, done)

    def run(self, inputs: Sequence[Value]) -> list[Row]:
        rows = [(*inputs, *(initial(*inputs) for initial in self._initial), linked([]))]
        while len(rows) < MAX_ROUNDS and (following := self.step(rows[-1])) is not None:
            rows.append(following)
        return rows

    def runs(self, sampler: Sampler, wanted: int, effort: int = 1) -> list[list[Row]]:
        """On different inputs that meet the hypotheses."""
        sampler.generator.alphabet = Alphabet.of(
            [self.loop.body.text, *(v.type for v in self.variables)]
        )
        models, found, seen = self._models, list[list[Row]](), set()
        deadline, idle = time.thread_time() + SAMPLING_SECONDS * effort, 0
        for turn in count():
            if len(found) >= wanted * effort or time.thread_time() > deadline or not models:
                break
            with suppress(*CANNOT_TELL):
                self.logic.refuel()
                size = SIZES[turn % len(SIZES)]
                inputs = sampler.sample(models[0], size)
                key = tuple(value for value in inputs if is_first_order(value))
                if key not in seen:
                    seen.add(key)
                    rows = self.run(inputs)
                    # Many a candidate fails only where the input is empty.
                    if len(rows) > 1 or not size or idle < len(found) - idle + FREE_IDLE_RUNS:
                        idle += len(rows) == 1
                        found.append(rows)
        return found

    def on_other_input(self, row: Row, sampler: Sampler) -> Row | None:
        """The same state, where one input is a little different. Raises `CANNOT_TELL`."""
        inputs, model = row[: self._width], self._models[0]
        chosen = [step for step in model.steps if step.action is Action.CHOOSE]
        if not chosen or self._proofs:
            return None
        step = sampler.generator.random.choice(chosen)
        value = _near(step.run(*inputs), inputs[step.place], sampler)
        changed = sampler.changed(model, inputs, step.place, value)
        return None if changed is None else (*changed, *row[self._width :])

    def solver(self, statement: Expr) -> Callable[[Row], Row] | None:
        """If it is `x = t` for a part of the state: what makes that true of a row."""
        match head_name(statement), unapply(statement)[1]:
            case "Eq", [_, FVar() as part, term] if part in self.loop.state and not self._proofs:
                if occurs(part, term):
                    return None
                at, value = self.variables.index(part), self.logic.function(self.variables, term)
                return lambda row: (*row[:at], value(*row), *row[at + 1 :])
        return None

    def nudged(self, row: Row, run: Sequence[Row], sampler: Sampler) -> Row | None:
        """A state near this one, on the same input. Raises `CANNOT_TELL`."""
        random, new = sampler.generator.random, list(row)
        places = [at for at in range(len(self._types)) if at not in self._proofs]
        changed = random.sample(places, min(len(places), random.choice((1, 1, 2))))
        for at in changed:
            other, place = random.choice(run), self._width + at
            if at == self._walked and random.random() > OFF_THE_LIST:
                whole = [*items(new[-1]), *items(new[place])]
                cut = random.randint(0, len(whole))
                new[-1], new[place] = linked(whole[:cut]), linked(whole[cut:])
            elif random.random() < FROM_OTHER_ROUND:
                new[place] = other[place]
            else:
                new[place] = _near(self._types[at](*new), new[place], sampler)
        first, last = self._width + changed[0], self._width + changed[-1]
        if first != last and all(
            head_name(self.variables[at].type) == "Nat" for at in (first, last)
        ):
            # A counter and its fuel, or two pointers, move together.
            together = row[last] + random.choice((-1, -1, 1)) * (new[first] - row[first])
            new[last] = random.choice((new[last], abs(together), abs(together)))
        return tuple(new) if all(self._types[at](*new) for at in self._proofs) else None


def _near(type_: Meaning, value: Value, sampler: Sampler) -> Value:
    generator = sampler.generator
    random, name = generator.random, type_.name if isinstance(type_, Data) else ""
    if name in ("Nat", "Int"):
        moved = value + random.choice(NUDGES)
        return abs(moved) if name == "Nat" else moved
    if name in ("List", "Array") and isinstance(type_, Data):
        elements, of_element = items(value if name == "List" else value[1]), type_.args[0]()
        at, change = random.randrange(len(elements) + 1), random.random()
        if at == len(elements) or change < INSERTING:
            elements.insert(at, generator.draw(of_element, DRAWN_SIZE))
        elif change < INSERTING + REMOVING:
            elements.pop(random.choice((at, -1)))
        else:
            elements[at] = _near(of_element, elements[at], sampler)
        return linked(elements) if name == "List" else (0, linked(elements))
    if name in PLAIN_MAPS and isinstance(type_, Data) and value[1].entries:
        key, held = random.choice(value[1].entries)
        return 0, table([*value[1].entries, (key, _near(type_.args[1](), held, sampler))])
    return generator.draw(type_, DRAWN_SIZE)
