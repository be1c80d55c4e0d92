"""Small graphs of proof states, for the units that only walk them."""

from canonical_server.kernel.goal import Goal
from canonical_server.lean.library.environment import Basis
from canonical_server.lean.session.states import Failure, ProofState, Step, View


def state(key):
    return ProofState(key, key, (), "", 1, False)


def finish(work):
    """What a pausing generator returns."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value


class Graph:
    """`edges` maps a state's key and a tactic's text to the keys of the cases, or to a `Step`."""

    def __init__(self, edges):
        self._edges, self._results = edges, {}

    @property
    def ran(self):
        return list(self._results)

    @property
    def steps(self):
        return len(self._results)

    def result(self, at, text):
        return self._results.get((at.key, text))

    def run(self, at, text, seconds):
        found = self._edges.get((at.key, text), Failure("no such edge"))
        result = edge(*found) if isinstance(found, list) else found
        if isinstance(result, Step) and result.seconds > seconds:
            result = Failure("interrupted", seconds)
        self._results[at.key, text] = result
        return result

    def view(self, _at):
        return View(Goal(None, (), None), (), True)


def edge(*cases, used=(), said="", admitted=(), seconds=0.0):
    basis = Basis(admitted=frozenset(admitted))
    return Step(tuple(map(state, cases)), frozenset(used), basis, said, seconds)
