"""Mending a file's imports: a module that moved or was split, a name or a tactic that is gone."""

from __future__ import annotations

import asyncio
import contextlib
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from pathlib import Path

from canonical_server.kernel import names
from canonical_server.lean.errors import SetupError
from canonical_server.lean.library.imports import module_path
from canonical_server.lean.project.compiling import Diagnostic
from canonical_server.lean.project.manifest import lake_root
from canonical_server.lean.project.setup import module_name
from canonical_server.lean.source.holes import Hole, is_in_statement
from canonical_server.lean.source.outline import Outline, import_lines
from canonical_server.lean.source.text import BOM, Edit, apply_edits, original_offset, read_source
from canonical_server.pipeline.document import Document
from canonical_server.repair.causes import cause_of, gone_name
from canonical_server.repair.failures import DECLARED_TWICE
from canonical_server.repair.findings import WAS
from canonical_server.repair.providers import Providers
from canonical_server.repair.vocabulary import readings
from protocol_schemas.files import (
    HoleResult,
    ImportsResult,
    ProveParams,
    Span,
    Suggestion,
    TextEdit,
)

OpenText = Callable[[str], AbstractAsyncContextManager[Document]]

MAX_ROUNDS = 4
MAX_WORDS = 12
_MISSING = re.compile(r"the import `(.+?)` of .* has neither a source nor")
_DEPRECATED = re.compile(
    r"'(\S+)' has been deprecated: please replace this import by(.*)", re.DOTALL
)
_NOT_EXPOSED = "not unfolded because their definition is not exposed"
_COUNTED = re.compile(r"(\S+) ↦ \d")
_ALL = "all "
_ATTRIBUTE = re.compile(r"[Uu]nknown attribute `?\[([^\]]+)\]")


@dataclass(frozen=True, slots=True)
class _Need:
    """A word that Lean does not know."""

    word: str
    readings: tuple[str, ...]
    """The names that it may stand for; none if it is syntax."""


async def mend_imports(
    file: Path, params: ProveParams, open_text: OpenText, confine: Callable[[str], Path]
) -> ImportsResult:
    source = read_source(file) if params.text is None else params.text
    mender = _ImportMender(file, Outline(source.removeprefix(BOM)), open_text, confine)
    await mender.run(params.deprecations)
    lines, holes = mender.outline.lines, []
    for edit, message in mender.changes():
        (row, column), wire = lines.position(edit.start), {"start": edit.start, "end": edit.end}
        suggestion = Suggestion(text=edit.text, edits=[TextEdit(**wire, text=edit.text)])
        holes.append(
            HoleResult(
                file=params.file,
                line=row + 1,
                column=column,
                decl="",
                span=Span(**wire),
                kind="import",
                status="solved",
                seconds=0.0,
                suggestions=[suggestion],
                message=message,
            )
        )
    return ImportsResult(holes=holes)


class _ImportMender:
    def __init__(
        self, file: Path, outline: Outline, open_text: OpenText, confine: Callable[[str], Path]
    ) -> None:
        self.outline, self._file, self._open, self._confine = outline, file, open_text, confine
        self._newline = outline.lines.newline
        self._replaced: dict[str, Sequence[str]] = {}
        self._deprecated: set[str] = set()
        self._added: dict[str, str] = {}
        """Each with the error that asked for it."""

    async def run(self, replaces_deprecated: bool) -> None:
        try:
            errors, providers = await self._check(self._added)
        except SetupError:
            if not await self._replace_missing():
                raise
            errors, providers = await self._check(self._added)
        if replaces_deprecated:
            errors = await self._replace_deprecated(errors)
        tried: set[tuple[_Need, str]] = set()
        for _ in range(MAX_ROUNDS):
            needs, chosen = self._needs(errors), {}
            for need in list(needs)[:MAX_WORDS]:
                found = await asyncio.to_thread(self._providers_of, providers, need)
                if module := next((m for m in found if (need, m) not in tried), None):
                    tried.add((need, module))
                    chosen[need] = module
            if not chosen:
                break
            errors = await self._add(chosen, needs, errors, providers)
        if self.outline.header.is_module:
            await self._reveal(errors)

    async def _reveal(self, errors: Sequence[Diagnostic]) -> None:
        """A definition that its module no longer exposes unfolds again under `import all`."""
        hidden = [
            (error, readings) for error in errors for readings in _hidden(self.outline, error)
        ]
        if not hidden:
            return
        async with self._open(self._text(self._added)) as document:
            owners = [(error, _revealable(document, readings)) for error, readings in hidden]
        wanted = {module: error for error, module in reversed(owners) if module}
        for module in [m for m in wanted if m not in self.outline.header.import_all][:MAX_ROUNDS]:
            added = self._added | {f"{_ALL}{module}": wanted[module].summary}
            with contextlib.suppress(SetupError):
                after = (await self._check(added))[0]
                if {e.start for e in after} < {e.start for e in errors}:
                    self._added, errors = added, after

    def _text(self, added: dict[str, str]) -> str:
        return apply_edits(self.outline.text, (edit for edit, _ in self.changes(added)))

    async def _replace_deprecated(self, errors: list[Diagnostic]) -> list[Diagnostic]:
        """Lean's warning names what to import instead. Gives the errors that there then are."""
        async with self._open(self._text(self._added)) as now:
            said = (_DEPRECATED.search(warning.message) for warning in await now.warnings())
            found = {names.normalize(one[1]): one[2].split()[1::2] for one in said if one}
            present = set(now.outline.header.imports)
        if not found:
            return errors
        for old, new in found.items():
            self._replaced[old] = [module for module in new if module not in present]
            self._deprecated.add(old)
            present.update(new)
        with contextlib.suppress(SetupError):
            after = (await self._check(self._added))[0]
            if {e.start for e in after} <= {e.start for e in errors}:
                return after
        self._replaced = {old: new for old, new in self._replaced.items() if old not in found}
        return errors

    def _providers_of(self, providers: Providers, need: _Need) -> list[str]:
        # To Lean, notation such as `ℕ` that it lacks is an unknown name.
        found = providers.of_name(need.readings) if need.readings else []
        if not need.readings or not (found or need.word.isascii()):
            found = providers.of_syntax(need.word)
        present = (*self.outline.header.imports, *self._added)
        known = {below for module in present for below in providers.below(module)}
        # A `module` does not see all that lies below it.
        return [m for m in found if m not in (present if self.outline.header.is_module else known)]

    async def _add(
        self,
        chosen: dict[_Need, str],
        needs: dict[_Need, Diagnostic],
        errors: list[Diagnostic],
        providers: Providers,
    ) -> list[Diagnostic]:
        """Keeps the imports that take their errors away. Gives the errors that there then are."""
        while chosen:
            more = {module: needs[need].summary for need, module in chosen.items()}
            implied = {m for m in more for o in more if o != m and m in providers.below(o)}
            added = self._added | {m: why for m, why in more.items() if m not in implied}
            try:
                after = (await self._check(added))[0]
            except SetupError:
                break
            left = self._needs(after)
            served = {need: module for need, module in chosen.items() if need not in left}
            if set(served.values()) != set(chosen.values()):
                chosen = served
                continue
            # Syntax or a statement that Lean can read again may bring more errors to light.
            hid = (not n.readings or _is_in_statement(self.outline, needs[n]) for n in served)
            is_better = len(after) < len(errors) or any(hid)
            if is_better and _clashes(after) <= _clashes(errors):
                self._added = added
                return after
            break
        return errors

    async def _check(self, added: dict[str, str]) -> tuple[list[Diagnostic], Providers]:
        edits = [edit for edit, _ in self.changes(added)]
        async with self._open(apply_edits(self.outline.text, edits)) as document:
            errors = [
                Diagnostic(
                    original_offset(e.start, edits), original_offset(e.end, edits), e.message
                )
                for e in await document.errors()
            ]
            if errors and edits and errors[0].start < self.outline.header_end:
                raise SetupError(f"Lean refuses the new imports: {errors[0].summary}")
            return errors, Providers(document.setup, self._file, self._confine)

    async def _replace_missing(self) -> bool:
        header = "prelude\n" * ("Init" not in self.outline.header.imports)
        written = [names.normalize(name.text) for _, name in import_lines(self.outline)]
        missing: list[str] = []
        providers = None
        while providers is None:
            rest = [name for name in written if name not in missing]
            try:
                async with self._open(header + "".join(f"import {n}\n" for n in rest)) as document:
                    providers = Providers(document.setup, self._file, self._confine)
            except SetupError as error:
                said = _MISSING.match(str(error))
                if said is None or said[1] not in rest or _is_unbuilt(self._file, said[1]):
                    return False
                missing.append(said[1])
        libraries = {module.partition(".")[0] for module in providers.modules}
        for name in missing:
            found = await asyncio.to_thread(providers.successors, name)
            # If all of a library is missing it is not built, and the import is not at fault.
            if not found and name.partition(".")[0] not in libraries:
                return False
            self._replaced[name] = [module for module in found if module not in written]
        return bool(missing)

    def changes(self, added: dict[str, str] | None = None) -> list[tuple[Edit, str]]:
        """The edits, each with its reason. New imports are written like their neighbours."""
        outline, lines, found = self.outline, import_lines(self.outline), []
        added = self._added if added is None else added
        anchor = 0
        for first, name in lines:
            new = self._replaced.get(gone := names.normalize(name.text))
            row = outline.lines.position(name.end)[0]
            if new is None or new:
                anchor = outline.lines.offset(row, 1 << 30)
            if new:
                joint = self._newline + outline.text[first.start : name.start]
                found.append(
                    (Edit(name.start, name.end, joint.join(new)), self._why_replaced(gone))
                )
            elif new is not None:
                is_alone = outline.lines.line(row).strip() == outline.text[first.start : name.end]
                end = outline.lines.offset(row + 1, 0) if is_alone else name.end
                found.append((Edit(first.start, end, ""), self._why_replaced(gone)))
        if added:
            keyword = "public import" if outline.header.is_module else "import"
            why = WAS + "; ".join(added.values())
            written = [f"import {m}" if m.startswith(_ALL) else f"{keyword} {m}" for m in added]
            if lines and (not anchor or outline.between(outline.header_end, anchor)):
                at, text = lines[0][0].start, "".join(line + self._newline for line in written)
            elif at := anchor or outline.header_end:
                text = "".join(self._newline + line for line in written)
            else:
                text = "".join(line + self._newline for line in written)
            found.append((Edit(at, at, text), why))
        return sorted(found)

    def _why_replaced(self, module: str) -> str:
        fate = "is deprecated" if module in self._deprecated else "no longer exists"
        return f"the import `{module}` {fate}"

    def _needs(self, errors: Sequence[Diagnostic]) -> dict[_Need, Diagnostic]:
        found: dict[_Need, Diagnostic] = {}
        for error in errors:
            for need in _needs_of(self.outline, error):
                found.setdefault(need, error)
        return found


def _needs_of(outline: Outline, error: Diagnostic) -> Iterator[_Need]:
    command = outline.command_at(error.start)
    heading = command and command.heading_at(error.start)
    # A name that a notation brings in has a dagger.
    if word := (gone_name(error.message) or "").rstrip("✝"):
        if not outline.declares(word):
            for name in filter(None, dict.fromkeys((word, names.parent(word)))):
                is_whole = name == word
                if is_whole or not word[0].isupper() or "." in name:
                    meant = readings(name, heading) if heading else [name.removeprefix("_root_.")]
                    yield _Need(word, tuple(meant))
    elif attribute := _ATTRIBUTE.search(error.message):
        yield _Need(attribute[1], ())
    elif "has not been implemented" in error.message:
        yield _Need(outline.tokens[outline.token_index(error.start)].text, ())
    elif cause_of(error.message) == "syntax or unknown tactic":
        # Lean stops within the word, or at the first thing after it that it cannot read.
        at = outline.token_index(error.start + 1) - 1
        if "unknown tactic" not in error.message:
            at = outline.token_index(error.start)
        line = outline.tokens[: at + 1][::-1]
        first = next((token for token in line if token.begins_line), None)
        is_command = (
            first is not None and first.column == 0 and "unknown tactic" not in error.message
        )
        for token in dict.fromkeys([*line[:1], *([first] if first and is_command else [])]):
            yield _Need(token.text, ())


def _hidden(outline: Outline, error: Diagnostic) -> Iterator[list[str]]:
    """The readings of each definition that Lean would have liked to unfold."""
    command = outline.command_at(error.start)
    heading = command and command.heading_at(error.start)
    for word in _COUNTED.findall(error.message.partition(_NOT_EXPOSED)[2]):
        yield readings(word, heading) if heading else [word]


def _revealable(document: Document, meanings: Sequence[str]) -> str | None:
    """The module of a name, unless it is another package's, of which Lake forbids that."""
    setup = document.setup
    module = next(filter(None, map(document.library.module_of, meanings)), None)
    if module is None or module.file.startswith(setup.packages):
        return None
    root = next(root for root in setup.search_path if module.path.is_relative_to(root))
    return module_name(module.path, root)


def _is_in_statement(outline: Outline, error: Diagnostic) -> bool:
    command = outline.command_at(error.start)
    return command is not None and is_in_statement(outline, Hole(error.start, error.end, command))


def _is_unbuilt(file: Path, module: str) -> bool:
    """A dependency has its source."""
    root = lake_root(file)
    packages = root.glob(".lake/packages/*") if root else ()
    return any(module_path(package, module, ".lean").is_file() for package in packages)


def _clashes(errors: Sequence[Diagnostic]) -> int:
    return sum(DECLARED_TWICE in error.message for error in errors)
