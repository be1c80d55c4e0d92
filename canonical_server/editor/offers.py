"""Listing the code actions, which never waits."""

from __future__ import annotations

from collections.abc import Iterable

from lsprotocol import types

from canonical_server.editor.actions import REFINE, SUGGEST, SUGGEST_ALL, TITLES
from canonical_server.editor.buffers import Buffer, Site
from canonical_server.editor.lemmas import Lemmas
from canonical_server.editor.window import Window, title
from canonical_server.lean.source.outline import Command
from protocol_schemas.files import Suggestion, TextEdit

Offer = types.CodeAction | types.Command


def _command_at(buffer: Buffer, place: types.Range) -> Command | None:
    snapshot = buffer.snapshot
    command = snapshot.outline.command_at(snapshot.offset(place.start))
    line_start = snapshot.offset(types.Position(place.start.line, 0))
    return command if command and command.headings and line_start <= command.end else None


def site_at(buffer: Buffer, params: types.CodeActionParams) -> Site | None:
    """The hole under the cursor or else on its line, or else the failing proof around it."""
    snapshot = buffer.snapshot
    start, end = snapshot.offset(params.range.start), snapshot.offset(params.range.end)
    first = snapshot.offset(types.Position(params.range.start.line, 0))
    last = snapshot.offset(types.Position(params.range.end.line, 1 << 30))
    near = [hole for hole in snapshot.holes if first <= hole.start <= last]
    if near:
        hole = min(near, key=lambda hole: max(hole.start - end, start - hole.end, 0))
        return buffer.site(hole.start, hole.end)
    command = _command_at(buffer, params.range)
    if command is None:
        return None
    severities = (diagnostic.severity for diagnostic in params.context.diagnostics)
    has_error = any(s in (None, types.DiagnosticSeverity.Error) for s in severities)
    if has_error or any(failure.start == command.start for failure in buffer.failures):
        return buffer.site(command.start, command.end)
    # Lean warns of a `sorry` at the declaration's name, which is where "next problem" goes.
    own = (hole for hole in snapshot.holes if hole.command == command)
    hole_below = next(own, None) if params.context.diagnostics else None
    return buffer.site(hole_below.start, hole_below.end) if hole_below else None


class Offers:
    def __init__(self, window: Window, lemmas: Lemmas) -> None:
        self._window, self._lemmas = window, lemmas

    def for_site(self, buffer: Buffer, site: Site) -> list[Offer]:
        snapshot = buffer.snapshot
        offers: list[Offer] = [self.ready(buffer, suggestion) for suggestion in site.found]
        for found in site.found[:1]:
            for lifted in self._lemmas.of_suggestion(buffer, snapshot.text, site, found):
                edit = snapshot.rewriting(site.declaration.end, lifted.text)
                name = f"Prove with `{lifted.name}` as a lemma above"
                offers.append(self._edit(buffer, name, [edit]))
        if not site.found and site.result is not None and site.result.outline is not None:
            outline = site.result.outline
            offers.append(self._edit(buffer, title(f"Outline: {outline.text}"), outline.edits))
        commands = [SUGGEST]
        commands += [REFINE] if any(hole.start == site.start for hole in snapshot.holes) else []
        commands += [SUGGEST_ALL] if snapshot.holes else []
        return offers + [self._command(buffer, site, command) for command in commands]

    def lifts(self, buffer: Buffer, place: types.Range) -> list[Offer]:
        """Of the lemmas that suggestions have put into the declaration."""
        snapshot, command = buffer.snapshot, _command_at(buffer, place)
        if command is None:
            return []
        return [
            self._edit(
                buffer,
                f"Lift `{lifted.name}` above the theorem",
                [snapshot.rewriting(command.end, lifted.text)],
            )
            for lifted in self._lemmas.of_command(buffer, snapshot.outline, command)
        ]

    def ready(self, buffer: Buffer, suggestion: Suggestion) -> types.CodeAction:
        return self._edit(buffer, title(suggestion.text), suggestion.edits)

    def _edit(self, buffer: Buffer, name: str, edits: Iterable[TextEdit]) -> types.CodeAction:
        edit = self._window.edit(buffer.snapshot, edits)
        return types.CodeAction(name, types.CodeActionKind.QuickFix, edit=edit)

    def _command(self, buffer: Buffer, site: Site, name: str) -> Offer:
        """Never an action to resolve: some clients freeze until they have that answer."""
        snapshot = buffer.snapshot
        target = {
            "uri": snapshot.uri,
            "version": snapshot.version,
            "start": site.start,
            "end": site.end,
        }
        command = types.Command(TITLES[name], name, arguments=[target])
        if self._window.supports("text_document.code_action.code_action_literal_support"):
            return types.CodeAction(TITLES[name], types.CodeActionKind.QuickFix, command=command)
        return command
