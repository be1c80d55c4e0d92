"""The invariant of a `for` as `mvcgen` asks for it: of a cursor in the list, and of the state."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce

from canonical_server.kernel import names
from canonical_server.kernel.expr import App, Expr, FVar, call, head_name, unapply
from canonical_server.lean.source.text import Edit, apply_edits
from canonical_server.lean.source.tokens import tokenize
from canonical_server.provers.loops.choosing import Conjunct
from canonical_server.provers.loops.inferring import Inference
from canonical_server.provers.loops.shapes import (
    FreshNames,
    LoopShape,
    fold_arguments,
)
from canonical_server.provers.loops.workshop import Workshop

INVARIANT = "Std.Do.Invariant"
_EARLY_RETURN = {"Prod.mk": "withEarlyReturnNewDo", "MProd.mk": "withEarlyReturn"}


class CursorWriter:
    def __init__(self, shop: Workshop, inference: Inference) -> None:
        self._shop, self._inference, asked = shop, inference, inference.obligation
        self._state, self._loop = asked.state, inference.whole_loop
        self._bound = [asked.done, *self._loop.state]
        taken = [v.name for v in (*shop.view(asked.state).goal.context, *self._bound)]
        self._cursor, self._returned = map(FreshNames(taken), ("xs", "r"))
        self._held = self._loop.core.args[fold_arguments(self._loop.core)[1]]
        self._meanings = self._of_cursor(asked.done)

    def _of_cursor(self, done: FVar) -> dict[str, str]:
        """What the variables for the list or the range stand for."""
        first, second, *_ = self._loop.parts
        if self._loop.shape is LoopShape.LIST:
            return {
                done.name: f"{self._cursor}.prefix",
                first.variable.name: f"{self._cursor}.suffix",
            }
        index, start = (
            f"{self._cursor}.prefix.length",
            self._shop.text_of(self._state, first.initial),
        )
        return {
            first.variable.name: index if start == "0" else f"({start} + {index})",
            second.variable.name: f"{self._cursor}.suffix.length",
        }

    def texts(self, invariant: Sequence[Conjunct]) -> Iterator[str]:
        every = (conjunct.candidate.statement for conjunct in reversed(invariant))
        statements = [statement for statement in every if not self._is_cursors_own(statement)]
        whole = reduce(lambda rest, one: call("And", one, rest), statements or [call("True")])
        if (going := self._text(whole)) is None:
            return
        claims = [going]
        # After a `break` the cursor is at the end, where the rest of the invariant may be false.
        if (ended := self._text(self._inference.at_end({}))) is not None:
            claims.append(f"if {self._cursor}.suffix = [] then {ended} else {going}")
        for claim in claims:
            if (text := self._assertion(claim)) is not None:
                yield text

    def _is_cursors_own(self, statement: Expr) -> bool:
        """A cursor knows by itself that its two parts make the list."""
        done, items = self._bound[0], self._loop.parts[0]
        match head_name(statement), unapply(statement)[1]:
            case "Eq", [_, whole, App(_, [*_, first, second])]:
                return (whole, first, second) == (items.initial, done, items.variable)
        return False

    def _assertion(self, claim: str) -> str | None:
        pair, fields = head_name(self._held), unapply(self._held)[1]
        flag = fields[2] if pair in _EARLY_RETURN else None
        cursor = self._cursor if self._cursor in _stems(claim) else "_"
        fixed = self._inference.obligation.loop.fixed
        if not (isinstance(flag, FVar) and flag in fixed and head_name(flag.type) == "Option"):
            states = [p.variable for p in self._loop.parts if p.slot == 2]
            binders = "".join(f" {_pattern(state, claim)}" for state in states)
            return f"⇓⟨{cursor}, {_pattern(self._held, claim, is_last=True)}⟩{binders} => ⌜{claim}⌝"
        type_ = unapply(flag.type)[1][0]
        returned = FVar(self._returned, type_)
        ending = self._inference.at_end({flag: call("Option.some", type_, returned)}, [returned])
        if (left := self._text(ending, returned)) is None:
            return None
        (head,) = self._shop.spelt(self._state, [f"{INVARIANT}.{_EARLY_RETURN[pair]}"])
        on_return = f"fun {_pattern(returned, left)} {_pattern(fields[3], left)} => ⌜{left}⌝"
        on_continue = f"fun {cursor} {_pattern(fields[3], claim)} => ⌜{claim}⌝"
        return f"{head} (onReturn := {on_return}) (onContinue := {on_continue})"

    def _text(self, statement: Expr, *more: FVar) -> str | None:
        texts = self._shop.states.signature(self._state, [*self._bound, *more], statement)
        if texts is None or "\n" in texts[-1]:
            return None
        edits = []
        for token in tokenize(texts[-1])[0]:
            if (stem := token.text.partition(".")[0]) in self._meanings:
                edits.append(Edit(token.start, token.start + len(stem), self._meanings[stem]))
        return apply_edits(texts[-1], edits)


def _stems(text: str) -> set[str]:
    return {token.text.partition(".")[0] for token in tokenize(text)[0]}


def _pattern(held: Expr, claim: str, is_last: bool = False) -> str:
    """It binds the variables that the claim speaks of. A pair's last field needs no brackets."""
    if isinstance(held, FVar):
        return names.quoted(held.name) if names.quoted(held.name) in _stems(claim) else "_"
    first, second = unapply(held)[1][2:]
    fields = f"{_pattern(first, claim)}, {_pattern(second, claim, is_last=True)}"
    return fields if is_last else f"⟨{fields}⟩"
