"""How much a reviewer would mind a proof. Policy only."""

from __future__ import annotations

import re

from canonical_server.writing.layout import ITEM, one_line
from canonical_server.writing.rendering import Rendering

LINE, WART, WARNING = 6, 150, 40
"""In characters."""
_WARTS = re.compile(
    r"\b(rec|recOn|casesOn|brecOn|ndrec|noConfusion)\b|motive :=|\.match_\d|Eq\.mpr?\b|\bof_eq_true"
    r"|of_decide_eq_true|(?<!\| )@\w|✝|\b_?proof_\d|\.eq_\d|\binst[A-Z]|\.to[A-Z]\w+\.to[A-Z]"
    r"|\b(H?(Add|Mul|Sub|Div|Mod|Pow|Append)\.h?[A-Za-z]+|OfNat\.ofNat|One\.one|Zero\.zero|L[ET]\.l[et]"
    r"|Nat\.(add|mul|sub|le|lt|pow)|Membership\.mem|Inv\.inv|Neg\.neg|Set\.(union|inter)"
    r"|Semilattice\w+\.\w+|Lattice\.\w+)(?![\w.])"
)


def warts(text: str) -> int:
    """Raw recursors, casts, generated names and unfolded notation."""
    return len(_WARTS.findall(text))


def cost(rendering: Rendering, warnings: int = 0) -> float:
    text = one_line(rendering.as_tactics())
    return len(text) + LINE * rendering.source.count(ITEM) + WART * warts(text) + WARNING * warnings
