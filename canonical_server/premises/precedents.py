"""The proofs of earlier theorems of a file that state much the same as a goal's own theorem.

People write theorems in families: left and right, `min` and `max`, one width after another. What
differs between two statements is carried over into the proof.
"""

from __future__ import annotations

import heapq
import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import lru_cache

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Theorem
from canonical_server.kernel.expr import head_name
from canonical_server.kernel.goal import Goal
from canonical_server.lean.library.environment import FileEnvironment
from canonical_server.lean.session.interface import Session
from canonical_server.lean.source.holes import Hole, is_whole_proof
from canonical_server.lean.source.outline import Command, Outline
from canonical_server.lean.source.syntax import Offsets, read_trees
from canonical_server.lean.source.text import Edit, apply_edits
from canonical_server.lean.source.tokens import tokenize
from canonical_server.lean.source.written import (
    WrittenProof,
    WrittenTheorem,
    proof_in,
    written_theorems,
)

COMPARED, KEPT, UNCHANGED = 24, 8, 3
"""So many are aligned with the statement, so many of those are adapted, and so many of those are
also tried as they stand."""
MIN_LIKENESS = 0.45
NEARNESS = 0.12
"""What likeness the theorem just above gains; the next gains half of it, and so on."""
MAX_PARTS, MAX_LINES, MAX_PHRASE = 400, 25, 3
"""Of a statement, of a proof, and of the parts that are renamed as one."""

_PART = re.compile(r"[A-Z]+[a-z]*|[a-z]+|\d+|\S")
"""Of `toUInt8_le`: `to`, `UInt`, `8`, `_` and `le`."""
_PUNCTUATION = frozenset("()[]{}⟨⟩⦃⦄.,:_=")
_NAME = re.compile(names.IDENTIFIER)

Renaming = Mapping[tuple[str, ...], str]


@dataclass(frozen=True, slots=True)
class Precedents:
    """The likeliest first."""

    scripts: Sequence[tuple[str, ...]] = ()
    """To try on the goal: whole proofs, or single steps if the goal is within a proof."""
    constants: Sequence[str] = ()
    """Those that the proofs name."""
    steps: Sequence[str] = ()
    """Their single steps, to try on any subgoal."""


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
    """A constant keeps its name unless the new one exists, and rests on no `sorry`. A variable of
    the goal keeps its name unless the new one is such a variable too."""
    edits, variables = [], {variable.name for variable in goal.context}
    for token in tokenize(script)[0]:
        if " " not in token.text and (new := renamed(token.text, renaming)) != token.text:
            if token.text in variables and new not in variables:
                continue
            if _is_proved(goal, _constant(goal, new)) or not _constant(goal, token.text):
                edits.append(Edit(token.start, token.end, new))
    return apply_edits(script, edits)


def _is_proved(goal: Goal, name: str | None) -> bool:
    if name is None:
        return False
    return not (isinstance(goal.env, FileEnvironment) and goal.env.basis([name]).admitted)


@lru_cache(maxsize=1 << 9)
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
    def __init__(self, outline: Outline, session: Session) -> None:
        self._session, self._offsets = session, Offsets(outline.text)
        self._proofs: dict[Command, WrittenProof] = {}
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
        own, proofs, originals = self._theorems[number], [], []
        for theorem in self._nearest(number):
            renaming, old = renaming_between(theorem.statement, own.statement), self._proof(theorem)
            script, steps = (
                tuple(adapted(text, renaming, goal) for text in texts)
                for texts in (old.script, old.steps)
            )
            proofs.append(WrittenProof(script, steps))
            originals.append(old)
        scripts = [proof.script for proof in (*proofs, *originals[:UNCHANGED]) if proof.script]
        if not (is_whole := is_whole_proof(self._outline, hole)):
            proofs.insert(0, self._proof(own))
        every = dict.fromkeys(step for proof in proofs for step in proof.steps)
        single = [step for step in every if not _is_admitted(step)]
        texts = (text for proof in proofs for text in proof.script or proof.steps)
        words = dict.fromkeys(token.text for text in texts for token in tokenize(text)[0])
        named = (_constant(goal, word) for word in words)
        return Precedents(
            list(dict.fromkeys(scripts)) if is_whole else [(s,) for s in single[: 2 * KEPT]],
            list(dict.fromkeys(filter(None, named))),
            single,
        )

    def _proof(self, theorem: WrittenTheorem) -> WrittenProof:
        if (command := theorem.command) not in self._proofs:
            sent = self._session.trees(self._outline, (theorem.body.start, theorem.body.start))
            trees = read_trees(sent or (), self._offsets)
            self._proofs[command] = proof_in(self._outline, trees[0]) if trees else WrittenProof()
        return self._proofs[command]

    def _nearest(self, number: int) -> list[WrittenTheorem]:
        own, parts = self._parts[number], _PART.findall(self._theorems[number].statement)

        def overlap(other: int) -> float:
            shared = 2 * self._weigh(own & self._parts[other])
            share = shared / (self._totals[number] + self._totals[other] + 1)
            return share + NEARNESS / (number - other)

        found = []
        aligner = SequenceMatcher(None, [], parts[:MAX_PARTS], autojunk=False)
        for other in heapq.nlargest(COMPARED, range(number), key=overlap):
            theorem = self._theorems[other]
            proof = self._outline.text[theorem.body.end : theorem.command.end]
            if proof.count("\n") <= MAX_LINES and not _is_admitted(proof):
                aligner.set_seq1(_PART.findall(theorem.statement)[:MAX_PARTS])
                found.append(((2 * aligner.ratio() + overlap(other)) / 3, theorem))
        found.sort(key=lambda row: -row[0])
        return [theorem for like, theorem in found[:KEPT] if like >= MIN_LIKENESS]


def _is_admitted(script: str) -> bool:
    return any(token.text in ("sorry", "admit", "canonical") for token in tokenize(script)[0])
