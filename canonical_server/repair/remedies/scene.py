"""What a remedy is, and what it is made from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from canonical_server.lean.project.compiling import Diagnostic
from canonical_server.lean.source import steps
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.syntax import Node
from canonical_server.lean.source.text import Edit, apply_edits
from canonical_server.learning.past import token_number
from canonical_server.repair.causes import OTHER, cause_of, gone_name
from canonical_server.repair.failures import BrokenProof, leaves_goals
from canonical_server.repair.vocabulary import LibraryNames


@dataclass(frozen=True, slots=True)
class Remedy:
    name: str
    """The same for the same idea in another place."""
    edit: Edit
    """It takes the place of the earlier edits that it covers."""
    is_likely: bool = False
    """The error all but asks for it, so an error that then appears is the next to be mended."""
    moves_goals: bool = False
    """Later steps get other goals, so an error of theirs that stays may hide a new one."""
    is_of_terms: bool = False
    """It brings in no tactic, which might be slow by itself."""


@dataclass(frozen=True)
class Scene:
    """The first error of a proof. Places are those of the text before any edit."""

    outline: Outline
    failure: BrokenProof
    vocabulary: LibraryNames
    edits: Sequence[Edit]
    errors: Sequence[Diagnostic]

    @property
    def error(self) -> Diagnostic:
        return self.errors[0]

    @cached_property
    def cause(self) -> str:
        gone, written = gone_name(self.error.message), self.text(self.node)
        # Lean also misses names that it looks for by itself, as when it tries a coercion.
        if gone is not None and gone.rpartition(".")[2] not in written:
            return OTHER
        return cause_of(self.error.message)

    @cached_property
    def node(self) -> Node:
        """What is at fault. Where goals are left, that is the last tactic."""
        tree, error = self.failure.body.tree, self.error
        if leaves_goals(error) and (sequence := steps.left_open(tree, error.start, error.end)):
            return steps.tactics_of(sequence)[-1]
        return tree.covering(error.start, max(error.end, error.start + 1))

    @cached_property
    def around(self) -> list[Node]:
        """From the fault outwards, within the body."""
        return [n for n in self.node.ancestors() if n.start >= self.failure.body.start]

    @cached_property
    def tactic(self) -> Node | None:
        return next(filter(steps.is_tactic, self.around), None)

    @cached_property
    def step(self) -> Node | None:
        """The innermost tactic around the fault that stands in a block by itself."""
        inner = (n for n in self.around if n.parent and n.parent.kind == steps.INDENTED)
        return next(filter(steps.is_tactic, inner), None)

    def old_targets(self, tactics: Sequence[Node]) -> list[str]:
        """What these had to prove while the proof worked, as far as that is known."""
        numbers = (token_number(self.outline, self.failure.command, t.start) for t in tactics)
        return list(dict.fromkeys(filter(None, map(self.failure.past.targets.get, numbers))))

    @cached_property
    def terms(self) -> list[Node]:
        """The terms around the fault, up to its tactic."""
        inner = self.around[: self.around.index(self.tactic)] if self.tactic else self.around
        return [node for node in inner if steps.is_term(node) or _is_argument(node)]

    def text(self, first: Node, last: Node | None = None) -> str:
        """As it stands with the edits so far."""
        return self.between(first.start, (last or first).end)

    def between(self, start: int, end: int) -> str:
        inside = (e for e in self.edits if start <= e.start and e.end <= end)
        moved = [Edit(e.start - start, e.end - start, e.text) for e in inside]
        return apply_edits(self.outline.text[start:end], moved)

    def atomic(self, term: Node) -> str:
        text = self.text(term)
        is_closed = term.kind in ("Term.paren", "Term.anonymousCtor") and text[-1:] in ")⟩"
        return text if is_closed or len(text.split()) == 1 else f"({text})"

    def put(self, name: str, node: Node, text: str, is_likely: bool = False) -> Remedy:
        is_tactic = steps.is_tactic(node) or steps.is_for_all_cases(node)
        is_of_terms = not is_tactic and "by" not in name.split()
        return Remedy(name, Edit(node.start, node.end, text), is_likely, is_of_terms=is_of_terms)

    def put_term(self, name: str, term: Node, text: str) -> Remedy:
        """With the parentheses that an argument needs."""
        is_bare = term.parent is None or term.parent.kind not in ("Term.app", "Term.proj")
        return self.put(name, term, text if is_bare or " " not in text else f"({text})")

    def without(self, item: Node, items: Sequence[Node], last: Node | None = None) -> Edit:
        """Takes items out of a list of at least one more, with what separates them from it."""
        at, last = items.index(item), last or item
        if at == 0:
            return Edit(item.start, items[items.index(last) + 1].start, "")
        start = items[at - 1].end
        # A comment at the end of the line before stays where it is.
        remarks = [c.end for c in self.outline.comments if start <= c.start < item.start]
        if remarks and last is not items[-1]:
            return Edit(item.start, items[items.index(last) + 1].start, "")
        is_clear = remarks and not self.outline.between(start, item.start)
        return Edit(remarks[-1] if is_clear else start, last.end, "")


def _is_argument(node: Node) -> bool:
    """The term that a tactic takes, as in `apply t`, `simpa using t` and `rw [t]`."""
    parent = node.parent
    if parent is None or node.kind == "atom" or node is not parent.children[-1]:
        return False
    before = parent.children[-2].text if len(parent.children) > 1 else ""
    is_listed = parent.kind in ("Tactic.rwRule", "Tactic.simpLemma")
    return is_listed or before in ("apply", "refine", "using", "using!", "convert", ":=")
