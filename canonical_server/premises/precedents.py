"""The proofs of earlier theorems of a file that state much the same as a goal's own theorem.

People write theorems in families: left and right, `min` and `max`, one width after another. What
differs between two statements is carried over into the proof.
"""

from __future__ import annotations

import heapq
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Theorem
from canonical_server.kernel.expr import head_name
from canonical_server.kernel.goal import Goal
from canonical_server.lean.source.holes import Hole, is_whole_proof
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.text import Edit, apply_edits
from canonical_server.lean.source.tokens import tokenize
from canonical_server.lean.source.written import WrittenTheorem, script_of, written_theorems

COMPARED, KEPT = 24, 8
"""So many are aligned with the statement, and so many of those are adapted."""
MIN_LIKENESS = 0.45
NEARNESS = 0.12
"""What likeness the theorem just above gains; the next gains half of it, and so on."""
MAX_PARTS, MAX_LINES, MAX_PHRASE = 400, 25, 3
"""Of a statement, of a proof, and of the parts that are renamed as one."""

_PART = re.compile(r"[A-Z]+[a-z]*|[a-z]+|\d+|\S")
"""Of `toUInt8_le`: `to`, `UInt`, `8`, `_` and `le`."""
_PUNCTUATION = frozenset("()[]{}⟨⟩⦃⦄.,:_=")
_NAME = re.compile(names.IDENTIFIER)
_BRANCH = re.compile(r"\s*(?:·\s*|(?:\||case|next)(?:(?!=>).)*=>\s*)*")

Renaming = Mapping[tuple[str, ...], str]


@dataclass(frozen=True, slots=True)
class Precedents:
    """The likeliest first."""

    scripts: Sequence[str] = ()
    """To try on the goal: whole proofs, or single lines if the goal is within a proof."""
    constants: Sequence[str] = ()
    """Those that the proofs name."""
    steps: Sequence[str] = ()
    """Their single lines, to try on any subgoal."""


def renaming_between(old: str, new: str) -> Renaming:
    """The parts of one statement that the other mostly replaces, and by what."""
    before, after = _PART.findall(old)[:MAX_PARTS], _PART.findall(new)[:MAX_PARTS]
    votes = Counter[tuple[tuple[str, ...], str]]()
    for tag, a, b, c, d in SequenceMatcher(None, before, after, autojunk=False).get_opcodes():
        if b - a == d - c:
            votes.update(((x,), y) for x, y in zip(before[a:b], after[c:d], strict=True))
        elif tag == "replace" and max(b - a, d - c) <= MAX_PHRASE:
            if _NAME.fullmatch(f"x{''.join([*before[a:b], *after[c:d]])}"):
                votes[tuple(before[a:b]), "".join(after[c:d])] += 1
    found: dict[tuple[str, ...], str] = {}
    # At a tie, the change wins.
    for parts, text in sorted(votes, key=lambda v: (-votes[v], "".join(v[0]) == v[1])):
        if _PUNCTUATION.isdisjoint((parts[0], parts[-1], text[0], text[-1])):
            found.setdefault(parts, text)
    for parts, text in list(found.items()):
        if len(parts) == 1 and len(parts[0]) > 1 and parts[0] != text:
            found.setdefault((parts[0].capitalize(),), text.capitalize())
            found.setdefault((parts[0].lower(),), text.lower())
    return {parts: text for parts, text in found.items() if "".join(parts) != text}


def renamed(word: str, renaming: Renaming) -> str:
    parts, pieces = tuple(_PART.findall(word)), []
    while parts:
        size = next((n for n in range(MAX_PHRASE, 0, -1) if parts[:n] in renaming), 1)
        pieces.append(renaming.get(parts[:size], parts[0]))
        parts = parts[size:]
    return "".join(pieces)


def adapted(script: str, renaming: Renaming, goal: Goal) -> str:
    """A constant keeps its name unless the new one exists."""
    edits = []
    for token in tokenize(script)[0]:
        if " " not in token.text and (new := renamed(token.text, renaming)) != token.text:
            if _constant(goal, new) or not _constant(goal, token.text):
                edits.append(Edit(token.start, token.end, new))
    return apply_edits(script, edits)


def _constant(goal: Goal, word: str) -> str | None:
    """That the word stands for: also `le_iff` in `le_iff.mp`, and `Perm.symm` in `h.symm`."""
    if not _NAME.fullmatch(word):
        return None
    first, _, fields = word.partition(".")
    if local := next((v for v in reversed(goal.context) if v.name == first), None):
        name = f"{head_name(local.type)}.{fields.partition('.')[0]}"
        return name if fields and head_name(local.type) and name in goal.env else None
    for stem in filter(None, (word, word.rpartition(".")[0])):
        # Most words are keywords, and asking for an alias takes Lean's time.
        for name in goal.scope.resolve(goal.env, stem, aliases="_" in stem):
            if stem == word or isinstance(goal.env[name], Theorem):
                return name
    return None


class WrittenTheorems:
    def __init__(self, outline: Outline) -> None:
        self._outline, self._theorems = outline, list(written_theorems(outline))
        self._numbers = {theorem.command: at for at, theorem in enumerate(self._theorems)}
        self._parts = [frozenset(_PART.findall(t.statement)) for t in self._theorems]
        counts = Counter(part for parts in self._parts for part in parts)
        self._weights = {p: math.log(1 + len(self._parts) / n) for p, n in counts.items()}
        self._totals = [self._weigh(parts) for parts in self._parts]

    def _weigh(self, parts: frozenset[str]) -> float:
        return math.fsum(map(self._weights.__getitem__, parts))

    def precedents(self, hole: Hole, goal: Goal) -> Precedents:
        if (number := self._numbers.get(hole.command)) is None:
            return Precedents()
        own, proofs = self._theorems[number], []
        for theorem, script in self._nearest(number):
            renaming = renaming_between(theorem.statement, own.statement)
            proofs.append((adapted(script, renaming, goal), script))
        scripts = [*(new for new, _ in proofs), *(old for _, old in proofs[:3])]
        nearest = [new for new, _ in proofs]
        if not (is_whole := is_whole_proof(self._outline, hole)):
            nearest.insert(0, script_of(self._outline, own) or "")
        steps = list(dict.fromkeys(line for script in nearest for line in _lines(script)))
        words = dict.fromkeys(token.text for script in nearest for token in tokenize(script)[0])
        named = (_constant(goal, word) for word in words)
        return Precedents(
            list(dict.fromkeys(scripts)) if is_whole else steps[: 2 * KEPT],
            list(dict.fromkeys(filter(None, named))),
            steps,
        )

    def _nearest(self, number: int) -> list[tuple[WrittenTheorem, str]]:
        """With their proofs."""
        own, parts = self._parts[number], _PART.findall(self._theorems[number].statement)

        def overlap(other: int) -> float:
            shared = 2 * self._weigh(own & self._parts[other])
            share = shared / (self._totals[number] + self._totals[other] + 1)
            return share + NEARNESS / (number - other)

        found = []
        aligner = SequenceMatcher(None, [], parts[:MAX_PARTS], autojunk=False)
        for other in heapq.nlargest(COMPARED, range(number), key=overlap):
            theorem = self._theorems[other]
            script = script_of(self._outline, theorem)
            if script and script.count("\n") < MAX_LINES and not _is_admitted(script):
                aligner.set_seq1(_PART.findall(theorem.statement)[:MAX_PARTS])
                found.append(((2 * aligner.ratio() + overlap(other)) / 3, theorem, script))
        found.sort(key=lambda row: -row[0])
        return [(theorem, script) for like, theorem, script in found[:KEPT] if like >= MIN_LIKENESS]


def _is_admitted(script: str) -> bool:
    return any(token.text in ("sorry", "admit", "canonical") for token in tokenize(script)[0])


def _lines(script: str) -> Iterator[str]:
    """Without what opens a branch, the last first. An open bracket joins the next line."""
    lines, depth = list[str](), 0
    for line in script.split("\n"):
        lines.append(f"{lines.pop()} {line.strip()}" if depth > 0 else line)
        depth += sum(map(line.count, "([⟨")) - sum(map(line.count, ")]⟩"))
    for line in reversed(lines):
        if (rest := _BRANCH.sub("", line, count=1)) and not _is_admitted(rest):
            yield rest
