"""A repair as a patch, a SARIF log and a Markdown summary."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from canonical_server import __version__
from canonical_server.lean.source.saving import edited_source
from canonical_server.lean.source.text import BOM, Lines
from canonical_server.pipeline.combining import change_of
from canonical_server.repair.causes import cause_of
from canonical_server.repair.findings import STOPGAP
from canonical_server.repair.run import RepairedFile
from canonical_server.writing.counting import counted
from protocol_schemas.files import HoleResult, Span

_RULES = {
    "sorry": ("warning", "A proof is left as sorry."),
    "failure": ("error", "Lean rejects a proof."),
    "statement": ("error", "An error that no proof can repair."),
    "shortening": ("note", "A proof has a shorter form."),
    "import": ("error", "An import has moved, or is missing."),
    "duplicate": ("error", "The imports have this declaration."),
    "renaming": ("warning", "A statement has a deprecated name."),
    "transparency": ("error", "Several proofs fail since one definition no longer unfolds."),
    "instance": ("error", "Lean no longer takes this for an instance."),
    "command": ("error", "A command needs an option or a modifier, or names one that is gone."),
    "deprecation": ("warning", "A proof has a deprecated name."),
}
_PARTS = {
    "deprecations": ("Deprecated names in proofs (--deprecations).", ("deprecation",)),
    "statements": (
        "Changes beyond proofs (--statements).",
        ("duplicate", "renaming", "transparency", "instance", "command"),
    ),
}
"""The parts of the patch that come after the proofs, each on top of the one before."""
_OPTIONAL = ("shortening", "renaming", "deprecation")


def diff(file: RepairedFile) -> str:
    """The proofs and the imports."""
    later = [kind for _, kinds in _PARTS.values() for kind in kinds]
    return _diff(file, file.source.text, _without(file, later))


def labelled_parts(files: Sequence[RepairedFile]) -> str:
    """The rest of the patch. `git apply` skips the labels, and the patch may be cut at any."""
    later, text = [kind for _, kinds in _PARTS.values() for kind in kinds], ""
    for label, kinds in _PARTS.values():
        before, later = later, [kind for kind in later if kind not in kinds]
        if part := "".join(_diff(f, _without(f, before), _without(f, later)) for f in files):
            text += f"# {label}\n{part}"
    return text


def _without(file: RepairedFile, kinds: Sequence[str]) -> str:
    apart = [e for h in file.holes if h.kind in kinds for s in h.suggestions for e in s.edits]
    return edited_source(file.source.text, (edit for edit in file.edits if edit not in apart))


def _diff(file: RepairedFile, first: str, second: str) -> str:
    """As `git apply` takes it. Only a line feed ends a line, whatever else Unicode says."""
    old, new = (re.findall(r"[^\n]*\n|[^\n]+", text) for text in (first, second))
    if old == new:
        return ""
    before, after = (_quoted(f"{side}/{file.source.name.lstrip('/')}") for side in "ab")
    hunks = list(difflib.unified_diff(old, new))[2:]
    ended = (l if l.endswith("\n") else f"{l}\n\\ No newline at end of file\n" for l in hunks)  # noqa: E741
    return f"--- {before}\n+++ {after}\n{''.join(ended)}"


def _quoted(name: str) -> str:
    if re.search(r'["\\\x00-\x1f]', name):
        return '"' + re.sub(r'["\\\x00-\x1f]', lambda c: f"\\{ord(c[0]):03o}", name) + '"'
    return f"{name}\t" if " " in name else name


def headline(files: Sequence[RepairedFile]) -> str:
    pairs = [(file, hole) for file in files for hole in file.holes]
    needed = [file.is_repaired(hole) for file, hole in pairs if hole.kind not in _OPTIONAL]
    made = [hole.kind for file, hole in pairs if hole.kind in _OPTIONAL and file.is_repaired(hole)]
    shortened = made.count("shortening")
    where = counted(len(files), "file")
    counts = ((shortened, "shortened"), (len(made) - shortened, "renamed"))
    more = "".join(f"; {count} {what}" for count, what in counts if count)
    return f"{sum(needed)} of {len(needed)} repaired, in {where}{more}"


def verdict(files: Sequence[RepairedFile]) -> str:
    """From Lean's check of each mended file, on top of the mended files that it imports."""
    failing = [file.source for file in files if file.errors != 0]
    shown = _some([source.name for source in failing], 5)
    remain = f"errors remain in {len(failing)} of {len(files)} ({shown})"
    is_project = any(file.source.is_target for file in files)
    # A new import may bring any file into the build.
    has_new_imports = any(hole.kind == "import" for file in files for hole in file.holes)
    if any(source.is_target or has_new_imports or not is_project for source in failing):
        state = "The project does not build" if is_project else "Not all of these files compile"
        return f"{state}: {remain}."
    how = "With the changes" if any(file.edits for file in files) else "As it is"
    what = "the project builds" if is_project else "each of these files compiles"
    if admitted := sum(file.is_admitted(hole) for file in files for hole in file.holes):
        what += f", with `sorry` in {admitted} of the broken proofs"
    if failing:
        return f"{how}, {what}. In files that `lake build` leaves out, {remain}."
    return f"{how}, {what}."


def _some(words: Sequence[str], most: int) -> str:
    return ", ".join([*words[:most], "…"] if len(words) > most else words)


def cause(hole: HoleResult) -> str:
    if hole.counterexample is not None:
        return "false"
    if hole.kind in ("sorry", "transparency", "instance", *_OPTIONAL):
        return hole.kind
    return "missing import" if hole.kind == "import" else cause_of(hole.message)


def details(hole: HoleResult) -> dict[str, object]:
    """The fields that a record of `repair` has beyond those of `prove`."""
    change = change_of(hole)
    edits = [edit.model_dump() for edit in change.edits] if change else []
    return {"kind": hole.kind, "cause": cause(hole), "edits": edits}


def what_is_left(files: Sequence[RepairedFile]) -> list[str]:
    """A line for each cause, the commonest first; then where to begin; then every proof that was
    admitted, and every stopgap."""
    places: dict[str, list[str]] = {}
    admitted, stopgaps = [], []
    for file in files:
        for hole in file.holes:
            place = f"{file.source.name}:{hole.line}"
            if file.is_admitted(hole):
                admitted.append(f"admitted: {place} {hole.decl} ({cause(hole)})")
            elif not file.is_repaired(hole):
                where = ", outside of a proof" if hole.kind == "statement" else ""
                places.setdefault(cause(hole) + where, []).append(place)
            elif STOPGAP in hole.message:
                stopgaps.append(f"stopgap: {place} {hole.decl}")
    causes = sorted(places.items(), key=lambda item: -len(item[1]))
    left = [f"{len(own)} left, {name}: {_some(own, 3)}" for name, own in causes]
    return [*left, *_where_to_begin(files), *admitted, *stopgaps]


def _where_to_begin(files: Sequence[RepairedFile]) -> Iterator[str]:
    """A definition, a notation or a tactic that is broken is missing from all that imports it."""
    left = {
        file.source: [h for h in file.holes if not (file.is_repaired(h) or file.is_admitted(h))]
        for file in files
    }
    firsts = {
        source: min(lines)
        for source, holes in left.items()
        if (lines := [hole.line for hole in holes if hole.kind == "statement"])
    }
    below = {source: source.below() for source, holes in left.items() if holes}
    for source, line in firsts.items():
        above = (other for other, imports in below.items() if source in imports)
        count = sum(hole.kind != "sorry" for other in above for hole in left[other])
        if count and below[source].isdisjoint(firsts):
            yield f"mend {source.name}:{line} first: {count} of those left are in its importers"


def markdown(files: Sequence[RepairedFile]) -> str:
    rows = []
    for file in files:
        for hole in file.holes:
            outcome = hole.status.replace("solved", "left out")
            if file.is_repaired(hole) or file.is_admitted(hole):
                outcome = "repaired" if hole.suggestions else "admitted"
            detail = (hole.suggestions and hole.suggestions[0].text) or hole.message
            cells = f"{file.source.name}:{hole.line}", hole.decl, outcome, detail
            rows.append(f"| {' | '.join(map(_plain, cells))} |")
    table = [
        "| place | declaration | outcome | proof or reason |",
        "| --- | --- | --- | --- |",
        *rows,
    ]
    head = ["## Proof repair", "", f"{headline(files)}. {_plain(verdict(files))}"]
    left = [f"- {_plain(line)}" for line in what_is_left(files)]
    return "\n".join([*head, *(["", *left] if left else []), *(["", *table] if rows else []), ""])


def _plain(text: str) -> str:
    """Text that Markdown and HTML both leave as it is."""
    return re.sub(r"[\\`*_\[\]<>|&~$@#]", lambda c: f"&#{ord(c[0])};", " ".join(text.split()))


def sarif(files: Sequence[RepairedFile]) -> dict[str, Any]:
    rules = [{"id": kind, "shortDescription": {"text": text}} for kind, (_, text) in _RULES.items()]
    driver = {"name": "canonical-server", "version": __version__, "rules": rules}
    results = []
    for file in files:
        lines = Lines(file.source.text.removeprefix(BOM))
        results += [_result(file, lines, hole) for hole in file.holes]
    return {
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{"tool": {"driver": driver}, "columnKind": "utf16CodeUnits", "results": results}],
    }


def _result(file: RepairedFile, lines: Lines, hole: HoleResult) -> dict[str, Any]:
    name = Path(file.source.name)
    artifact = {"uri": name.as_uri() if name.is_absolute() else quote(name.as_posix())}
    level, meaning = _RULES[hole.kind]
    text = " ".join(filter(None, (hole.decl and f"{hole.decl}:", meaning, hole.message)))
    location = {"artifactLocation": artifact, "region": _region(lines, hole.span)}
    result: dict[str, Any] = {
        "ruleId": hole.kind,
        "level": level,
        "message": {"text": _literal(text)},
        "locations": [{"physicalLocation": location}],
    }
    if file.is_repaired(hole):
        replacements = [
            {"deletedRegion": _region(lines, edit), "insertedContent": {"text": edit.text}}
            for edit in hole.suggestions[0].edits
        ]
        change = {"artifactLocation": artifact, "replacements": replacements}
        result["fixes"] = [
            {"description": {"text": "Checked by Lean."}, "artifactChanges": [change]}
        ]
    return result


def _literal(text: str) -> str:
    """SARIF reads square brackets as links, and braces as placeholders."""
    return re.sub(r"[{}]", r"\g<0>\g<0>", re.sub(r"[\[\]\\]", r"\\\g<0>", text))


def _region(lines: Lines, span: Span) -> dict[str, int]:
    (line, column), (end_line, end_column) = (
        lines.position(at, "utf-16") for at in (span.start, span.end)
    )
    return {
        "startLine": line + 1,
        "startColumn": column + 1,
        "endLine": end_line + 1,
        "endColumn": end_column + 1,
    }
