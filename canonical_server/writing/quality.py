"""How much a reviewer would mind a proof. Policy only."""

from __future__ import annotations

import re

from canonical_server.writing.layout import ITEM, one_line
from canonical_server.writing.rendering import Rendering

LINE, BLEMISH, WART, WARNING, FRAGILITY = 6, 12, 150, 40, 120
"""In characters."""
_WARTS = re.compile(
    r"\b(rec|recOn|casesOn|brecOn|ndrec|noConfusion)\b|motive :=|\.match_\d|Eq\.mpr?\b|\bof_eq_true"
    r"|of_decide_eq_true|(?<!\| )@\w|✝|\b_?proof_\d|\.eq_\d|\binst[A-Z]|\.to[A-Z]\w+\.to[A-Z]"
    r"|\b(H?(Add|Mul|Sub|Div|Mod|Pow|Append)\.h?[A-Za-z]+|OfNat\.ofNat|One\.one|Zero\.zero|L[ET]\.l[et]"
    r"|Nat\.(add|mul|sub|le|lt|pow)|Membership\.mem|Inv\.inv|Neg\.neg|Set\.(union|inter)"
    r"|Semilattice\w+\.\w+|Lattice\.\w+)(?![\w.])"
)
_SPELT_OUT = re.compile(r"\b(Eq|Iff|HEq)\.refl ")
_INTO_PAIRS = re.compile(r"\.(left|right|1|2)\b")
_FLEXIBLE = re.compile(r"simp(_all)?\b(?! only)")
_TOLERANT = re.compile(r"(rfl|omega|simp\w*|grind|aesop|decide|ring|linarith|norm_num|tauto)\b")


def fragile_steps(script: str) -> int:
    """The calls of `simp` whose result a rigid step counts on. A new lemma may change it."""
    lines = [(len(line) - len(line.lstrip(" ·")), line) for line in script.split("\n")]
    found = 0
    for at, (margin, line) in enumerate(lines):
        if _FLEXIBLE.match(line, margin):
            after = next((pair for pair in lines[at + 1 :] if pair[0] <= margin), (-1, ""))
            is_next = after[0] == margin and not after[1].lstrip().startswith("·")
            found += is_next and not _TOLERANT.match(after[1], margin)
    return found


def warts(text: str) -> int:
    """Raw recursors, casts, generated names and unfolded notation."""
    return len(_WARTS.findall(text))


def reaches_into_pairs(text: str) -> bool:
    return _INTO_PAIRS.search(text) is not None


def cost(rendering: Rendering, warnings: int = 0) -> float:
    text = one_line(rendering.as_tactics())
    size = len(text) + LINE * rendering.source.count(ITEM)
    faults = WART * warts(text) + FRAGILITY * fragile_steps(rendering.tactic) + WARNING * warnings
    blemishes = len(_SPELT_OUT.findall(text)) + reaches_into_pairs(text)
    return size + faults + BLEMISH * blemishes
