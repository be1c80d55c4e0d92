"""Moving a lemma that a suggestion states with `have` to above its theorem.

This only writes texts. Lean decides which of them, if any, is offered.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

from canonical_server.kernel.names import IDENTIFIER
from canonical_server.lean.source.holes import body_start
from canonical_server.lean.source.outline import Command, Outline
from canonical_server.lean.source.steps import SEQUENCES, tactics_of
from canonical_server.lean.source.text import Edit, apply_edits
from canonical_server.lean.source.tokens import CLOSERS, OPENERS, Token, spaced
from protocol_schemas.files import Lifted, Span

_DECLARATIONS = ("Term.letIdDecl", "Term.haveIdDecl")
_SORTS = frozenset({"Type", "Sort"})
_BINDS = frozenset({"∀", "∃", "fun", "λ"})


@dataclass(frozen=True, slots=True)
class Have:
    tokens: Sequence[Token]
    """From the keyword to the end of its proof."""
    assignment: int
    """The index of its `:=`."""

    @property
    def name(self) -> str:
        return self.tokens[1].text

    @property
    def claim(self) -> str:
        """Its name and statement, however they are spaced."""
        return spaced(self.tokens[: self.assignment + 1])


@dataclass(frozen=True, slots=True)
class _Binder:
    bracket: str
    names: Sequence[str]
    type: Sequence[Token]
    inside: str

    @property
    def is_of_types(self) -> bool:
        return bool(_SORTS & _mentioned(self.type)) or (self.bracket == "{" and not self.type)

    def only(self, names: Collection[str]) -> str:
        """Implicit, so that the lemma is used as the `have` was."""
        if self.bracket == "[":
            return f" [{self.inside}]"
        kept = " ".join(name for name in self.names if name in names)
        return f" {{{kept} :{self.inside.partition(':')[2]}}}" if self.type else f" {{{kept}}}"


def haves(outline: Outline, command: Command) -> Iterator[Have]:
    """Those that state what they prove, and that a step follows. The outline needs its trees."""
    trees = (
        tree for tree in outline.syntax if tree.start < command.end and command.start < tree.end
    )
    sequences = (node for tree in trees for node in tree.walk() if node.kind in SEQUENCES)
    for step in (step for sequence in sequences for step in tactics_of(sequence)[:-1]):
        declaration = next((node for node in step.walk() if node.kind in _DECLARATIONS), None)
        if step.children[0].text != "have" or not (
            declaration and declaration.child("Term.typeSpec")
        ):
            continue
        tokens = outline.between(step.start, step.end)
        assignment = next(child for child in declaration.children if child.text == ":=")
        if re.fullmatch(IDENTIFIER, tokens[1].text):
            yield Have(tokens, len(outline.between(step.start, assignment.start)))


def _outermost(tokens: Sequence[Token]) -> Iterator[int]:
    """The indices of the tokens that no bracket encloses, outermost brackets included."""
    depth = 0
    for at, token in enumerate(tokens):
        depth -= token.text in CLOSERS
        if depth == 0:
            yield at
        depth += token.text in OPENERS


def _binders(text: str, tokens: Sequence[Token]) -> list[_Binder]:
    """Those before the colon of a declaration."""
    found, opened = [], 0
    for at in _outermost(tokens):
        if tokens[at].text == ":":
            break
        if tokens[at].text in OPENERS:
            opened = at
        elif tokens[at].text in CLOSERS:
            inner = tokens[opened + 1 : at]
            words = [token.text for token in inner]
            unnamed = 0 if tokens[opened].text == "[" else len(words)
            colon = words.index(":") if ":" in words else unnamed
            inside = text[tokens[opened].end : tokens[at].start]
            found.append(_Binder(tokens[opened].text, words[:colon], inner[colon:], inside))
    return found


def _mentioned(tokens: Sequence[Token]) -> set[str]:
    return {token.text.partition(".")[0] for token in tokens}


def _free(text: str, have: Have) -> set[str]:
    """The words of its statement that the statement does not bind."""
    statement = have.tokens[2 : have.assignment]
    bound = {name for binder in _binders(text, statement) for name in binder.names}
    is_binding = in_type = False
    for token in statement:
        if token.text in _BINDS or token.text in (",", "=>", "↦"):
            is_binding, in_type = token.text in _BINDS, False
        elif token.text == ":" or token.text in CLOSERS:
            in_type = token.text == ":"
        elif is_binding and not in_type:
            bound.add(token.text)
    return _mentioned(statement) - bound


def _needed(binders: Sequence[_Binder], words: Collection[str]) -> set[str]:
    """The theorem's variables among these words, and those in their types."""
    needed = set(words)
    for binder in reversed(binders):
        if not needed.isdisjoint(binder.names):
            needed |= _mentioned(binder.type)
    return needed.intersection(name for binder in binders for name in binder.names)


def _parameters(binders: Sequence[_Binder], needed: set[str]) -> str:
    """Those variables, and the instances about them."""
    written = ""
    for binder in binders:
        is_instance = binder.bracket == "[" and not needed.isdisjoint(_mentioned(binder.type))
        if is_instance or not needed.isdisjoint(binder.names):
            written += binder.only(needed)
    return written


def _ways(text: str, binders: Sequence[_Binder], have: Have) -> Iterator[tuple[str, str | None]]:
    """The lemma's parameters, and what it is applied to in place of the `have`, if that stays.
    Automation may need it in the context, and its own proof may need the theorem's hypotheses."""
    stated = _needed(binders, _free(text, have))
    yield _parameters(binders, stated), None
    values = [name for b in binders if not b.is_of_types for name in b.names if name in stated]
    yield _parameters(binders, stated), _by_name(values)
    about = (b for b in binders if b.bracket == "(" and _mentioned(b.type).intersection(values))
    assumed = [name for binder in about for name in binder.names if name not in stated]
    if assumed:
        more = _needed(binders, [*stated, *assumed])
        given = (name for binder in binders for name in binder.names if name in more)
        yield _parameters(binders, more), _by_name(given)


def _by_name(variables: Iterable[str]) -> str:
    return "".join(f" ({name} := {name})" for name in variables)


def liftings(outline: Outline, command: Command, have: Have) -> Iterator[Lifted]:
    """The ways to lift it, the tidiest first."""
    text, first = outline.text, have.tokens[0]
    heading = command.heading_at(first.start)
    body = body_start(outline, heading, command.end) if heading else None
    if heading is None or body is None:
        return
    signature = outline.between(heading.keyword.end, body.start)
    ways = list(_ways(text, _binders(text, signature), have))
    newline = "\r\n" if "\r\n" in text else "\n"
    line, margin = outline.lines.position(command.start)
    while line and outline.lines.line(line - 1).lstrip().startswith("--"):
        line -= 1
    above = outline.lines.offset(line, 0)
    if outline.between(above, command.start):
        return
    is_private = any(modifier.text == "private" for modifier in heading.modifiers)
    keyword = "lemma" if heading.keyword.text == "lemma" else "theorem"
    head, *rest = text[have.tokens[1].end : have.tokens[-1].end].split("\n")
    shifted = (re.sub(rf"^ {{0,{first.column}}}", " " * margin, each) for each in rest)
    stated = "\n".join([head, *shifted])
    inside = outline.between(have.tokens[-1].end, command.end)

    outside = outline.between(0, command.start) + outline.between(command.end, len(text))
    taken = {token.text.rpartition(".")[2] for token in outside}
    own = signature[0].text if heading.name else "aux"
    for name in (have.name, f"{own}_{have.name}"):
        if name.rpartition(".")[2] in taken or name == own:
            continue
        uses = (token for token in inside if token.text.partition(".")[0] == have.name)
        renamings = [Edit(use.start, use.start + len(have.name), name) for use in uses]
        for parameters, arguments in ways:
            lemma = f"{' ' * margin}{'private ' * is_private}{keyword} {name}{parameters}{stated}"
            edits = [Edit(above, above, lemma + newline * 2), *renamings]
            if arguments is None:
                edits.append(Edit(first.start, inside[0].start, ""))
            else:
                step = f"have {name} := {name}{arguments}" if arguments else f"have := @{name}"
                edits.append(Edit(first.start, have.tokens[-1].end, step))
            lifted = apply_edits(text[: command.end], edits)
            yield Lifted(name=name, text=lifted, changed=Span(start=above, end=len(lifted)))
