"""One tactic, as data. Its text is made here and nowhere else."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from protocol_schemas.options import split_names

VERBATIM = ""
"""The kind of a step that somebody else wrote, whose text is its `target`."""
EVERYWHERE = "*"
_INDUCTIONS = ("induction", "fun_induction")
_LISTING = re.compile(r"(simp|simp_all|grind|rw)(?: \[([^\[\]()⟨⟩\n]*)\])?")
_WITH_TERM = re.compile(r"(apply|exact|refine) ([^;\n]+)")
_ONE_WORD = re.compile(r"[a-z_]+")


class Form(Enum):
    """How the names that a tactic brings into its cases are written."""

    PLAIN = auto()
    """By `rename_i` or `next`."""
    INTRO = auto()
    PATTERN = auto()
    """In place of each `_` of its pattern."""
    ALTERNATIVES = auto()
    """By `with | tag names =>`."""
    HAVE = auto()
    """Its target is `?_`. Its first case goes on, and its second proves what it states."""


@dataclass(frozen=True, slots=True)
class Tactic:
    kind: str
    """Lean's keyword."""
    target: str = ""
    """The term, variable or hypothesis that it works with."""
    lemmas: tuple[str, ...] = ()
    """Of a `simp` or a `grind`, any may turn out to be needless."""
    only: bool = False
    label: str = ""
    """The name of the fact that it adds. That of a `have` may come with a signature."""
    pattern: str = ""
    principle: str = ""
    generalizing: tuple[str, ...] = ()
    location: str = ""
    before: tuple[Tactic, ...] = ()
    """They only prepare for it, and are run with it as one step."""
    then: Tactic | None = None
    """It is run on each goal that is left."""
    form: Form = Form.PLAIN
    binders: Mapping[str, tuple[bool, ...]] = field(default_factory=dict, compare=False, hash=False)
    """For each alternative, which of its variables are explicit."""

    @staticmethod
    def read(text: str) -> Tactic:
        """A step of somebody's proof. A plain one is taken apart, so that it can be shortened."""
        if found := _LISTING.fullmatch(text):
            return Tactic(found[1], lemmas=tuple(split_names(found[2] or "")))
        if found := _WITH_TERM.fullmatch(text):
            return Tactic(found[1], found[2])
        return Tactic(text) if _ONE_WORD.fullmatch(text) else Tactic(VERBATIM, text)

    @staticmethod
    def sequence(*tactics: Tactic) -> Tactic:
        """Several as one step."""
        return replace(tactics[-1], before=(*tactics[:-1], *tactics[-1].before))

    @property
    def is_induction(self) -> bool:
        return self.kind in _INDUCTIONS or (self.kind == VERBATIM and "induction" in self.target)

    @property
    def is_single(self) -> bool:
        """It is one tactic of ours, with nothing joined to it."""
        return self.kind != VERBATIM and not self.before and self.then is None

    def is_just(self, *kinds: str) -> bool:
        return self.is_single and self.kind in kinds

    def with_lemmas(self, lemmas: tuple[str, ...]) -> Tactic:
        return replace(self, lemmas=lemmas)

    def __str__(self) -> str:
        words = [self.kind, self._arguments()]
        if self.only:
            words.append("only")
        if self.lemmas or (self.only and self.kind not in ("dsimp", "grind")):
            words.append(f"[{', '.join(self.lemmas)}]")
        if self.principle:
            words += ["using", self.principle]
        if self.generalizing:
            words += ["generalizing", *self.generalizing]
        if self.location:
            words += ["at", self.location]
        if self.then is not None:
            words += ["<;>", str(self.then)]
        return "\n".join([*map(str, self.before), " ".join(filter(None, words))])

    def _arguments(self) -> str:
        match self.kind:
            case "have" | "obtain":
                return f"{self.label or self.pattern} := {self.target}".lstrip()
            case "rcases":
                return f"{self.target} with {self.pattern}"
            case _ if self.label:
                return f"{self.label} : {self.target}"
            case _:
                return self.pattern or self.target


SORRY = Tactic("sorry")
