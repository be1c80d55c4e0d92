"""The measures by which a function may terminate, other than the one that Lean has guessed."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import permutations

from canonical_server.kernel.expr import head_name, unapply
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.names import quoted
from canonical_server.lean.session.interface import HoleState

MAX_PATTERNS = 4
"""The arguments after the colon, which a measure can name only by their position."""
MAX_PAIRED = 3
"""The variables of which lexicographic measures are made."""
_ORDERS = {
    "LT.lt": (True, True),
    "LE.le": (True, False),
    "GT.gt": (False, True),
    "GE.ge": (False, False),
}
"""Whether the smaller side comes first, and whether it is strictly smaller."""


def measures(state: HoleState) -> Iterator[str]:
    """What may follow `termination_by`, the likeliest first, given a goal of `decreasing_by`. Lean
    refuses those that name what is no parameter."""
    goal = state.goals[0]
    kernel, hidden = Kernel(goal.env), goal.inaccessible()
    data = (v for v in goal.context if not (kernel.is_proof(v) or kernel.is_type_former(v)))
    variables = [quoted(variable.name) for variable in data if variable not in hidden]
    yield from variables
    yield from dict.fromkeys(_gaps(state))
    for count in range(1, MAX_PATTERNS + 1):
        binders = [f"x{number}" for number in range(count)]
        yield f"{' '.join(binders)} => {binders[-1]}"
    for first, second in permutations(variables[:MAX_PAIRED], 2):
        yield f"({first}, {second})"


def _gaps(state: HoleState) -> Iterator[str]:
    """What is left to go, for each inequality that guards the call."""
    if state.states is None:
        return
    for number, variable in enumerate(state.goals[0].context):
        claim, path = variable.type, [number]
        if is_negated := head_name(claim) == "Not":
            claim, path = unapply(claim)[1][0], [number, 0]
        if head_name(claim) not in _ORDERS:
            continue
        is_ascending, is_strict = _ORDERS[head_name(claim)]
        low, high = (state.states.show(state.roots[0], [*path, side]) for side in (2, 3))
        if is_ascending == is_negated:
            low, high = high, low
        if low and high:
            yield f"({high}) - ({low})" if is_strict != is_negated else f"({high}) + 1 - ({low})"
