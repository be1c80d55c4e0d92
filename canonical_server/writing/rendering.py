"""The ways to write a found term in its hole, from the most readable to the most certain."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from canonical_server.kernel.declarations import KernelError
from canonical_server.kernel.expr import Expr
from canonical_server.kernel.goal import Goal
from canonical_server.kernel.naming import Namer
from canonical_server.kernel.precedence import ATOM
from canonical_server.translate.inlining import Inliner
from canonical_server.writing.layout import (
    BEGIN,
    BEGIN_HANGING,
    BEGIN_SOFT,
    END,
    ITEM,
    block,
    lay_out,
    phrase,
)
from canonical_server.writing.notation import Notation
from canonical_server.writing.printing import Style
from canonical_server.writing.recursion import by_recursion
from canonical_server.writing.scripts import ScriptPrinter, closing
from canonical_server.writing.tidying import Tidier, with_public_lemmas

_BY = "by" + BEGIN
_RAW = re.compile(r"\b(rec|casesOn) \(motive|\.match_\d")


@dataclass(frozen=True, slots=True)
class Rendering:
    source: str
    """A term, with the marks that `layout` reads."""
    is_atomic: bool
    renaming: tuple[str, ...] = ()
    """The arguments of a `rename_i` that must come first."""

    @property
    def is_script(self) -> bool:
        return self.source.startswith(_BY)

    @property
    def is_raw(self) -> bool:
        """It spells out a recursor or a matcher, as nobody would."""
        return _RAW.search(self.source) is not None

    def as_tactics(self) -> str:
        """Marked text: one line, or a block."""
        renaming = f"rename_i {' '.join(self.renaming)}" if self.renaming else ""
        if not self.is_script:
            return f"{renaming}; {closing(self.source)}".removeprefix("; ")
        items = self.source.removeprefix(_BY + ITEM).removesuffix(END)
        return block([renaming, items] if renaming else [items])

    def after(self, step: str) -> Rendering:
        """With a step before it that leaves the hypotheses' names alone."""
        return Rendering("by" + block([phrase(step), self._items()]), is_atomic=False)

    def within(self, head: str) -> Rendering:
        """As the block of a step that ends in `=>`."""
        inner = block([self._items()], soft=self.is_one_step and not self.renaming)
        return Rendering("by" + block([head + inner]), is_atomic=False)

    def _items(self) -> str:
        tactics = self.as_tactics()
        return tactics.removeprefix(BEGIN + ITEM).removesuffix(END) if self.is_script else tactics

    def as_branch(self) -> str:
        """Marked text, to follow a bullet or a bar."""
        tactics = self.as_tactics()
        return BEGIN_HANGING + tactics.removeprefix(BEGIN) if self.is_script else tactics

    @property
    def is_one_step(self) -> bool:
        return self.source.count(ITEM) <= 1

    def as_term(self) -> str:
        """Marked text."""
        if not self.renaming:
            is_short = self.is_script and self.is_one_step
            return self.source.replace(BEGIN, BEGIN_SOFT, 1) if is_short else self.source
        return "by" + self.as_tactics() if self.is_script else f"by ({self.as_tactics()})"

    @property
    def term(self) -> str:
        """Plain text, for a line of its own."""
        return lay_out(self.as_term())

    @property
    def tactic(self) -> str:
        """Plain text, for a line of its own."""
        return lay_out(self.as_tactics(), indent=-2 * self.is_script).lstrip()


def render(
    goal: Goal, term: Expr, premises: Sequence[str] = (), is_body: bool = False
) -> list[Rendering]:
    """`is_body`: the term is all of a named declaration's value, so it may call itself."""
    kernel = Inliner(goal.env)
    seen = [goal.target, *(v.type for v in goal.context), *(goal.env[p].type for p in premises)]
    notation = Notation(kernel, seen)
    short = with_public_lemmas(kernel, Tidier(kernel, True).tidy(term))
    plain = Tidier(kernel, False).tidy(term)
    found: dict[Rendering, None] = {}
    for version, style in [*((short, style) for style in Style), (plain, Style.EXPLICIT)]:
        kernel.renew()
        namer = Namer(kernel, goal, version, shorten=style < Style.NAMED)
        try:
            text, precedence = ScriptPrinter(kernel, namer, notation, style).text(version)
        except KernelError:
            continue
        found[Rendering(text, precedence == ATOM, tuple(namer.renaming()))] = None
    recursive = []
    if is_body and found and next(iter(found)).is_raw:
        for style in (Style.IDIOMATIC, Style.STRUCTURED):
            kernel.renew()
            with suppress(KernelError):
                if source := by_recursion(kernel, goal, short, notation, style):
                    recursive.append(Rendering(source, is_atomic=False))
    return list(dict.fromkeys([*recursive, *found]))
