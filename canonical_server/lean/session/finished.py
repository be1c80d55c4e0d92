"""What Lean saw at the steps of a finished proof."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from canonical_server.kernel import names
from canonical_server.kernel.expr import Const, Expr, FVar
from canonical_server.lean.session.rows import UNKNOWN, Table
from canonical_server.lean.source.syntax import Offsets
from protocol_schemas.goals import Row


class ProofPart(NamedTuple):
    """A tactic or a term whose goal is asked for."""

    start: int
    end: int
    is_term: bool


class Local(NamedTuple):
    variable: FVar
    """It stands for it in terms. Its type and its name may change from step to step."""
    name: str
    type: Expr
    is_proof: bool


@dataclass(frozen=True, slots=True)
class SeenGoal:
    part: int
    """The number of the part that was run on it."""
    is_closed: bool
    target: Expr
    context: Sequence[Local]
    printed: str
    """The target, as Lean prints it."""


@dataclass(frozen=True, slots=True)
class SeenProof:
    goals: Sequence[SeenGoal]
    constants: Mapping[int, tuple[int, str]]
    """For each offset at which a constant's name begins: where it ends, and the constant."""
    binders: Collection[int]
    """The offsets at which a variable is bound."""


class _OpenTable(Table):
    def _expr(self, row: Row) -> Expr:
        return FVar("", Const(UNKNOWN)) if row[0] == "fvar" else super()._expr(row)


def read_seen_proof(sent: dict[str, Any], offsets: Offsets) -> SeenProof:
    table = _OpenTable(sent["table"])

    def local(row: int, name: str, type_: int, is_proof: bool) -> Local:
        variable = table.expr(row)
        assert isinstance(variable, FVar)
        return Local(variable, names.normalize(name), table.expr(type_), is_proof)

    goals = [
        SeenGoal(part, is_closed, table.expr(target), [local(*one) for one in context], printed)
        for part, is_closed, target, context, printed in sent["steps"]
    ]
    constants, binders = {}, set()
    for start, end, name in sent["names"]:
        if name is None:
            binders.add(offsets.of_byte(start))
        else:
            constants[offsets.of_byte(start)] = offsets.of_byte(end), names.normalize(name)
    return SeenProof(goals, constants, binders)
