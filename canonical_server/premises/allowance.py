"""What a proof may rest on."""

from __future__ import annotations

import re
from dataclasses import dataclass

from canonical_server.kernel import names
from canonical_server.lean.library.environment import Basis

CHOICE = "Classical.choice"
STANDARD_AXIOMS = frozenset({"propext", "Quot.sound", CHOICE})


@dataclass(frozen=True, slots=True)
class Allowance:
    classical: bool = True
    admitted: bool = False
    """Any earlier theorem, even one that rests on `sorry`."""
    proved: frozenset[str] = frozenset()
    """The theorems whose every `sorry` has been filled in this run."""
    granted: Basis = Basis()  # noqa: RUF009
    """What the statement and the named premises rest on already."""
    itself: str = ""
    """The declaration that is being proved."""

    def permits(self, basis: Basis) -> bool:
        new = basis - self.granted
        if new.trusts_compiler:
            return False
        if CHOICE in new.axioms and not self.classical:
            return False
        if any(owner(name) in ("sorryAx", self.itself) for name in new.admitted):
            return False
        return self.admitted or all(owner(name) in self.proved for name in new.admitted)


def owner(name: str) -> str:
    """The declaration in the source that this one is, or that Lean made it for."""
    return re.sub(r"\.(_proof_|proof_|_simp_)[\d_]+$", "", names.user_name(name))
