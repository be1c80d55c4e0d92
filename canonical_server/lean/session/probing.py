"""From holes to goals: Lean compiles a copy of the file, and the goals are read from its `.olean`.

Where there are tactics, each hole becomes one that reverts the whole context into the type of a
`sorry`, so the context is exactly what the user sees. Elsewhere it is the binders around the
`sorry`, which its tag locates.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Definition, Theorem
from canonical_server.kernel.expr import (
    App,
    Binder,
    Expr,
    FVar,
    Let,
    Lit,
    Pi,
    head_name,
    unapply,
)
from canonical_server.kernel.goal import Goal, Scope
from canonical_server.kernel.substitution import (
    children,
    constants,
    enter,
    instantiate,
    pis,
    subterms,
)
from canonical_server.lean.library.environment import Locals
from canonical_server.lean.library.imports import Library
from canonical_server.lean.library.olean import Module, Position
from canonical_server.lean.project.compiling import GUARD, Compiled, compile_despite_errors, margin
from canonical_server.lean.project.setup import Setup
from canonical_server.lean.session.attributes import AttributeHistory
from canonical_server.lean.source.holes import Hole, body_start
from canonical_server.lean.source.outline import Command, Heading, Outline
from canonical_server.lean.source.text import Edit, Lines, apply_edits, edited_offset

_MARK = "canonical_probe"
_TACTICS = ("«term‹_›»", "Lean.Parser.Tactic.tacticRepeat_", "Lean.Parser.Tactic.tacticTry_")
_AFTER_VISIBILITY = ("meta", "noncomputable", "unsafe")
_STEPS = (
    f"(have {_MARK} : Eq ($n : Nat) {{kind}} := sorry; (repeat revert ‹_›); exact @sorryAx _ false)"
)
_MACROS = (
    f'\nlocal macro "{_MARK}%" n:num : tactic => `(tactic| {_STEPS.format(kind=1)})'
    f'\nlocal macro:max "{_MARK}%" n:num : term => `(by {_STEPS.format(kind=0)})\n'
)


@dataclass(frozen=True, slots=True)
class ProbedHole:
    """What a hole asks for."""

    goals: tuple[Goal, ...]
    """Several if a tactic is run on several goals, as after `<;>`."""
    is_tactic: bool | None
    """`None` if it may be either."""


@dataclass(frozen=True, slots=True)
class Probe:
    outline: Outline
    holes: Sequence[Hole]
    setup: Setup
    library: Library
    olean: Path
    compiled: Compiled
    marked: bool
    unsound: Collection[Command] = ()
    """Those in which Lean has found an error or a `sorry`, with no proof skipped."""

    def read(self) -> dict[Hole, ProbedHole | str]:
        """The site of each hole, or why it has none."""
        own = Locals.of(Module(self.olean, private=True))
        own = replace(own, admitted=self._admitted(), is_elided=self.marked)
        edits = self.compiled.edits
        lines = Lines(apply_edits(self.outline.text, edits))
        bodies = _bodies(own)
        marks = _marked(bodies) if self.marked else {}
        tags = {} if self.marked else _tagged(bodies)

        def position(offset: int) -> Position:
            """An edit that begins at this place comes after it."""
            line, column = lines.position(edited_offset(offset - 1, edits) + 1)
            return line + 1, column

        history = AttributeHistory(self.outline, self.setup.module, self.library, own, position)
        sites: dict[Hole, ProbedHole | str] = {}
        for number, hole in enumerate(self.holes):
            is_term = _is_term(self.outline, hole)
            line, column = position(hole.start)
            found = marks.get(number) or tags.get((line, column + is_term))
            if not found or hole.heading is None or self._is_misstated(hole, hole.heading):
                sites[hole] = self._why_not(hole)
                continue
            parts = [
                e for context, target, _ in found for e in (target, *(v.type for v in context))
            ]
            env = history.environment(hole.command, constants(*parts))
            heading = hole.heading
            scope = Scope(self.setup.module, heading.namespace, heading.opens, heading.name)
            goals = [Goal(env, context, target, scope, self.marked) for context, target, _ in found]
            sites[hole] = ProbedHole(tuple(goals), found[0][2] if self.marked or is_term else None)
        return sites

    def _admitted(self) -> set[str]:
        found: set[str] = set()
        words = {"sorry", "admit", "sorryAx", "native_decide", "native", "bv_decide"}
        for command in self.outline.commands:
            tokens = self.outline.between(command.start, command.end)
            used = (word for token in tokens for word in token.text.split("."))
            fails = command in self.compiled.errors or command in self.unsound
            if fails or not words.isdisjoint(used):
                for name in filter(None, (heading.name for heading in command.headings)):
                    found |= {name, names.private_name(self.setup.module, name)}
                    words.add(names.last(name))
        return found

    def _is_misstated(self, hole: Hole, heading: Heading) -> bool:
        """Lean goes on after an error in a statement, but its goals then mean nothing."""
        error = self.compiled.errors.get(hole.command)
        body = error and body_start(self.outline, heading, hole.command.end)
        if error is None or body is None:
            return False
        name = self.outline.between(heading.keyword.start, body.end)[bool(heading.name)]
        return name.end <= error.start < body.start

    def _why_not(self, hole: Hole) -> str:
        error = self.compiled.errors.get(hole.command)
        if error is None:
            return "Lean leaves no goal here: the `sorry` is never reached, or is discarded"
        line = self.outline.lines.position(error.start)[0] + 1
        return f"Lean gives no goal here, because of an error on line {line}: {error.summary}"


def _is_term(outline: Outline, hole: Hole) -> bool:
    """Whether no tactic block can hold it."""
    before = outline.between(hole.command.start, hole.start)
    return all(token.text not in ("by", "decreasing_by") for token in before)


def has_tactics(library: Library) -> bool:
    return all(name in library for name in _TACTICS)


async def run_probe(
    setup: Setup,
    library: Library,
    outline: Outline,
    holes: Sequence[Hole],
    olean: Path,
    marked: bool,
) -> Probe:
    """`marked` needs `has_tactics`."""
    numbered: dict[Command, list[tuple[int, Hole]]] = {}
    for number, hole in enumerate(holes):
        numbered.setdefault(hole.command, []).append((number, hole))

    def edits_of(command: Command) -> list[Edit]:
        if command not in numbered:
            return []
        edits = list(_name_examples(command, outline.header.is_module))
        for number, hole in numbered[command]:
            # Without `@`, Lean would introduce the target's implicit arguments, with no names.
            plain = "@sorry" if _is_term(outline, hole) else "sorry"
            edits.append(Edit(hole.start, hole.end, f"{_MARK}% {number}" if marked else plain))
        if marked:
            elaborate = "set_option debug.byAsSorry false in\n" + margin(outline, command)
            edits.append(Edit(command.start, command.start, elaborate))
        return edits

    start = outline.header_end
    compiled = await compile_despite_errors(
        setup,
        outline,
        olean,
        can_guard=GUARD in library,
        edits_of=edits_of,
        preamble=[Edit(start, start, _MACROS)] if marked else [],
        options=["-Dlinter.all=false", *(["-Ddebug.byAsSorry=true"] if marked else [])],
        end=max(hole.command.end for hole in holes),
    )
    return Probe(outline, holes, setup, library, olean, compiled, marked)


def _name_examples(command: Command, is_module: bool) -> Iterator[Edit]:
    """An `example` is never stored, and a definition is. In a `module` it sees what is private."""
    for heading in command.headings:
        keyword = heading.keyword
        if keyword.text == "example":
            named = f"def {_MARK}_{keyword.start}\n" + " " * (keyword.column + len("example"))
            modifiers = {token.text: token.start for token in heading.modifiers}
            if is_module and modifiers.keys().isdisjoint(("private", "public")):
                at = min(modifiers.get(word, keyword.start) for word in _AFTER_VISIBILITY)
                yield Edit(at, at, "private ")
            plain = modifiers.keys().isdisjoint(("noncomputable", "unsafe", "meta"))
            yield Edit(keyword.start, keyword.end, "noncomputable " * plain + named)


_Found = tuple[tuple[FVar, ...], Expr, bool]
"""A context, a target, and whether the hole is a tactic."""


def _bodies(own: Locals) -> list[Expr]:
    """Of a recursive definition, only the readable copy."""
    found = []
    for name in own.names:
        if own.get(f"{name}._sunfold") or f"{_MARK}%" in name or "._unsafe_rec" in name:
            continue
        if isinstance(declaration := own.get(name), (Definition, Theorem)):
            found += [declaration.type, declaration.load()]
    return found


def _marked(bodies: Iterable[Expr]) -> dict[int, list[_Found]]:
    found: dict[int, list[_Found]] = {}
    for e in subterms(*bodies):
        if not isinstance(e, App) or head_name(e) != "sorryAx" or e.args[0].loose:
            continue
        context: list[FVar] = []
        type_ = e.args[0]
        while isinstance(type_, (Pi, Let)) and names.erase_macro_scopes(type_.name) != _MARK:
            context.append(enter(type_, context))
            type_ = type_.body
        if isinstance(type_, (Pi, Let)):
            number, kind = (_literal(side) for side in unapply(type_.type)[1][1:])
            target = instantiate(type_.body, [*context, type_.type])
            found.setdefault(number, []).append((tuple(context), target, kind == 1))
    return {number: _distinct(goals) for number, goals in found.items()}


def _distinct(goals: list[_Found]) -> list[_Found]:
    return list({pis(goal[0], goal[1]): goal for goal in goals}.values())


def _literal(e: Expr) -> int:
    return next(t.value for t in subterms(e) if isinstance(t, Lit) and isinstance(t.value, int))


def _tagged(bodies: Iterable[Expr]) -> dict[tuple[int, int], list[_Found]]:
    found: dict[tuple[int, int], list[_Found]] = {}
    has_sorry: dict[int, bool] = {}

    def contains(e: Expr) -> bool:
        if e.hash not in has_sorry:
            has_sorry[e.hash] = head_name(e) == "sorryAx" or any(contains(c) for c in children(e))
        return has_sorry[e.hash]

    def visit(e: Expr, context: tuple[FVar, ...]) -> None:
        if not contains(e):
            return
        if isinstance(e, (Binder, Let)):
            for part in children(e)[:-1]:
                visit(part, context)
            visit(e.body, (*context, enter(e, context)))
            return
        args = unapply(e)[1]
        if head_name(e) == "sorryAx" and len(args) >= 3 and isinstance(args[0], Pi):
            place = _place(args[2])
            target = instantiate(args[0].body, [*context, args[2]])
            if place and (place not in found or len(context) < len(found[place][0][0])):
                found[place] = [(context, target, False)]
            return
        for part in children(e):
            visit(part, context)

    for body in bodies:
        visit(body, ())
    return found


def _place(tag: Expr) -> tuple[int, int] | None:
    """A tag is the name `module.line.column.endLine.endColumn.utf16.endUtf16._sorry…`."""
    parts: list[int | str] = []
    while head_name(tag) in ("Lean.Name.num", "Lean.Name.str") and isinstance(tag, App):
        parts += [t.value for t in subterms(tag.args[1]) if isinstance(t, Lit)][:1]
        tag = tag.args[0]
    match parts[parts.index("_sorry") + 1 :] if "_sorry" in parts else []:
        case [_, _, _, _, int(column), int(line), *_]:
            return line, column
    return None
