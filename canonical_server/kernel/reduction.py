"""Weak head normal forms, unfolding recursive definitions the way Lean's elaborator does."""

from __future__ import annotations

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager

from canonical_server.kernel import literals
from canonical_server.kernel.declarations import (
    Constructor,
    Definition,
    Environment,
    Inductive,
    KernelError,
    Recursor,
)
from canonical_server.kernel.expr import (
    HAS_FVAR,
    PROP,
    Const,
    Expr,
    FVar,
    Lam,
    Let,
    Pi,
    Proj,
    call,
    head_name,
    unapply,
)
from canonical_server.kernel.levels import Level
from canonical_server.kernel.substitution import beta, instantiate, instantiate_levels, substitute

MAX_STEPS = 200_000
MAX_SECONDS = 5.0
"""Of the thread's time. Steps alone are no bound, since a term may double at each."""

_MATCHER = re.compile(r"\.(match_\d+(_\d+)?|casesOn|_sparseCasesOn_\d+)$")
QUOTIENT_ELIMINATORS = {"Quot.lift": 5, "Quot.ind": 4}
"""The position of the major argument. The function is always at 3."""


class TooComplex(KernelError):
    """Reduction passed its limit of steps."""


def is_matcher(name: str) -> bool:
    return _MATCHER.search(name) is not None


def is_match(name: str) -> bool:
    """One that stands for a `match`. Lean's elaborator never unfolds it while it is stuck."""
    return is_matcher(name) and not name.endswith(".casesOn")


class Reducer:
    def __init__(
        self, env: Environment, max_steps: int = MAX_STEPS, seconds: float = MAX_SECONDS
    ) -> None:
        self.env, self._max_steps, self._seconds = env, max_steps, seconds
        self._steps, self._deadline = 0, 0.0
        self._normal: dict[Expr, Expr] = {}
        self._bodies: dict[tuple[str, tuple[Level, ...]], Expr | None] = {}

    def renew(self) -> None:
        """Begin a new piece of work, with the whole budget."""
        self._steps = 0

    @contextmanager
    def hurried(self, seconds: float) -> Iterator[None]:
        """Work that is optional. It ends quietly if it takes longer."""
        self.spend()
        steps, deadline = self._steps, self._deadline
        self._deadline = min(deadline, time.thread_time() + seconds)
        try:
            yield
        except TooComplex:
            self._steps = steps
        finally:
            self._deadline = deadline

    def spend(self) -> None:
        self._steps += 1
        if self._steps == 1:
            self._deadline = time.thread_time() + self._seconds
        elif self._steps % 64 == 0:
            if self._steps > self._max_steps or time.thread_time() > self._deadline:
                self._steps -= 1
                raise TooComplex("a term takes too long to reduce")

    def whnf(self, e: Expr) -> Expr:
        result = self._normal.get(e)
        if result is None:
            result = self.whnf_core(e)
            while (unfolded := self.unfold(result)) is not None:
                result = self.whnf_core(unfolded)
            self._normal[e] = result
        return result

    def whnf_core(self, e: Expr) -> Expr:
        """Reduce without unfolding the definition at the head."""
        while True:
            self.spend()
            head, args = unapply(e)
            reduced: Expr | None = None
            if isinstance(head, Lam) and args:
                reduced = beta(head, args)
            elif isinstance(head, Let):
                reduced = beta(instantiate(head.body, (head.value,)), args)
            elif isinstance(head, FVar) and head.value is not None:
                reduced = beta(head.value, args)
            elif isinstance(head, Proj):
                field = self.field(self.whnf(head.of), head.index)
                reduced = field and beta(field, args)
            elif isinstance(head, Const):
                reduced = self.eliminate(head, args)
            if reduced is None:
                return e
            e = reduced

    def field(self, structure: Expr, index: int) -> Expr | None:
        constructor, args = self.env.get(head_name(structure)), unapply(structure)[1]
        if isinstance(constructor, Constructor) and constructor.params + index < len(args):
            return args[constructor.params + index]
        return None

    def major_position(self, name: str) -> int | None:
        recursor = self.env.get(name)
        return recursor.major if isinstance(recursor, Recursor) else QUOTIENT_ELIMINATORS.get(name)

    def eliminate(self, head: Const, args: tuple[Expr, ...]) -> Expr | None:
        """One step of ι-reduction."""
        at = self.major_position(head.name)
        if at is None or at >= len(args):
            return None
        recursor = self.env[head.name]
        if not isinstance(recursor, Recursor):
            name, fields = head_name(major := self.whnf(args[at])), unapply(major)[1]
            return beta(args[3], (*fields[2:], *args[at + 1 :])) if name == "Quot.mk" else None
        major = literals.as_constructor(self.whnf(args[at]))
        if head_name(major) not in recursor.rules:
            major = self._expand(recursor, args) or major
        constructor = self.env.get(head_name(major))
        if not isinstance(constructor, Constructor) or constructor.name not in recursor.rules:
            return None
        rhs = recursor.rules[constructor.name]
        fields = unapply(major)[1][constructor.params :]
        return beta(
            instantiate_levels(rhs, recursor.level_params, head.levels),
            (*args[: recursor.first_index], *fields, *args[at + 1 :]),
        )

    def _expand(self, recursor: Recursor, args: tuple[Expr, ...]) -> Expr | None:
        """The major argument as a constructor, by η for structures or by K."""
        if len(recursor.rules) != 1 or recursor.motives != 1:
            return None
        constructor = self.env[next(iter(recursor.rules))]
        assert isinstance(constructor, Constructor)
        inductive = self.env[constructor.inductive]
        assert isinstance(inductive, Inductive)
        params = args[: recursor.params]
        if inductive.is_structure and len(recursor.level_params) > len(inductive.level_params):
            major = args[recursor.major]
            fields = [Proj(inductive.name, i, major) for i in range(constructor.fields)]
            return call(constructor.name, *params, *fields)
        if not recursor.is_k:
            return None
        result = constructor.type
        while isinstance(result, Pi):
            result = result.body
        indices = unapply(instantiate(result, params))[1][recursor.params :]
        given = args[recursor.first_index : recursor.major]
        same = all(self.whnf(a) == self.whnf(b) for a, b in zip(indices, given, strict=True))
        return call(constructor.name, *params) if same else None

    def body(self, head: Const) -> Expr | None:
        """A definition's value; for structural recursion, the one that calls itself by name."""
        if (head.name, head.levels) not in self._bodies:
            self._bodies[head.name, head.levels] = self._body(head)
        return self._bodies[head.name, head.levels]

    def _body(self, head: Const) -> Expr | None:
        definition = self.env.get(head.name)
        if not isinstance(definition, Definition) or definition.is_irreducible:
            return None
        readable = self.env.get(f"{head.name}._sunfold")
        if isinstance(readable, Definition):
            definition = readable
        return instantiate_levels(definition.value, definition.level_params, head.levels)

    def is_structural(self, name: str) -> bool:
        return f"{name}._sunfold" in self.env

    def unfold(self, e: Expr) -> Expr | None:
        """One step of δ-reduction, unless it would only expose a `match` that is stuck."""
        head, args = unapply(e)
        if not isinstance(head, Const):
            return None
        if not e.flags & HAS_FVAR and (value := literals.fold(head.name, args, self.whnf)):
            return value
        if is_matcher(head.name):
            return self.select(e)[0]
        body = self.body(head)
        if body is None:
            return None
        body = beta(body, args)
        if not self.is_structural(head.name):
            return body
        body = self.whnf_core(body)
        if is_matcher(head_name(body)):
            return self.select(body)[0]
        return None if isinstance(body, Lam) else body

    def blocker(self, e: Expr) -> Expr | None:
        """The term on which a call of a recursive definition waits."""
        head, args = unapply(e)
        body = isinstance(head, Const) and self.is_structural(head.name) and self.body(head)
        match = self.whnf_core(beta(body, args)) if body else e
        return self.select(match)[1] if body and is_matcher(head_name(match)) else None

    def select(self, match: Expr) -> tuple[Expr | None, Expr | None]:
        """The alternative that a `match` takes, or else the term that it is stuck on."""
        head, args = unapply(match)
        assert isinstance(head, Const)
        body = self.body(head)
        if body is None:
            return None, None
        # The alternatives are hidden, so that reduction stops on reaching one.
        masks = {i: FVar("", PROP) for i in alternatives(self.env[head.name].type, args)}
        hidden = {mask: args[i] for i, mask in masks.items()}
        e = self.whnf_core(beta(body, [masks.get(i, arg) for i, arg in enumerate(args)]))
        while isinstance(inner := unapply(e)[0], Const) and (body := self.body(inner)):
            if self.is_structural(inner.name):
                break
            e = self.whnf_core(beta(body, unapply(e)[1]))
        if unapply(e)[0] in hidden:
            return substitute(e, hidden), None
        at = self.major_position(head_name(e))
        stuck = unapply(e)[1][at : at + 1] if at is not None else ()
        return None, self.whnf(stuck[0]) if stuck else None


def alternatives(matcher_type: Expr, args: tuple[Expr, ...]) -> list[int]:
    """The positions of the arguments that return the same motive as the whole."""

    def motive(e: Expr, depth: int) -> int:
        while isinstance(e, Pi):
            e, depth = e.body, depth + 1
        return depth - unapply(e)[0].loose if unapply(e)[0].loose else -1

    whole = motive(matcher_type, 0)
    found = []
    for position in range(len(args)):
        if not isinstance(matcher_type, Pi):
            break
        if motive(matcher_type.type, position) == whole:
            found.append(position)
        matcher_type = matcher_type.body
    return found
