"""The lemmas that a premise selector suggests, if the project has registered one with Lean."""

from __future__ import annotations

import re

from canonical_server.kernel.goal import Goal
from canonical_server.lean.session.live_environment import LiveEnvironment
from canonical_server.lean.session.states import ProofState, ProofStates, Step

_OF_LEAN = "Lean.LibrarySuggestions."
SELECTING_SECONDS = 1.0
_SUGGESTION = re.compile(r"^ +@?((?:«[^»]*»|\S)+)", re.MULTILINE)


def has_own_selector(env: LiveEnvironment) -> bool:
    """Lean's own does not count: it knows nothing that our selection lacks."""
    imported = env.library.selectors[-1:]
    return env.declares_selector or any(not name.startswith(_OF_LEAN) for name in imported)


def suggested_lemmas(states: ProofStates, state: ProofState, goal: Goal) -> list[str]:
    """The likeliest first."""
    if not (isinstance(goal.env, LiveEnvironment) and has_own_selector(goal.env)):
        return []
    step = states.run(state, "suggestions", SELECTING_SECONDS)
    words = _SUGGESTION.findall(step.said) if isinstance(step, Step) else []
    return [name for word in words for name in goal.scope.resolve(goal.env, word)[:1]]
