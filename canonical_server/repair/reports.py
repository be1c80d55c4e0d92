"""A repair as a patch, a SARIF log and a Markdown summary."""

from __future__ import annotations

import difflib
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from canonical_server import __version__
from canonical_server.lean.source.text import BOM, Lines
from canonical_server.repair.run import FileReport
from protocol_schemas.files import HoleResult, Span

_RULES = {
    "sorry": ("warning", "A proof is left as sorry."),
    "failure": ("error", "Lean rejects a proof."),
    "statement": ("error", "An error that no proof can repair."),
    "shortening": ("note", "A proof has a shorter form."),
}


def diff(file: FileReport) -> str:
    """As `git apply` takes it. Only a line feed ends a line, whatever else Unicode says."""
    old, new = (re.findall(r"[^\n]*\n|[^\n]+", text) for text in (file.source.text, file.mended))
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


def headline(files: Sequence[FileReport]) -> str:
    pairs = [(file, hole) for file in files for hole in file.holes]
    shortened = sum(hole.kind == "shortening" for _, hole in pairs)
    repaired = sum(file.is_repaired(hole) for file, hole in pairs if hole.kind != "shortening")
    where = "1 file" if len(files) == 1 else f"{len(files)} files"
    text = f"{repaired} of {len(pairs) - shortened} repaired, in {where}"
    return f"{text}; {shortened} shortened" if shortened else text


def markdown(files: Sequence[FileReport]) -> str:
    rows = []
    for file in files:
        for hole in file.holes:
            outcome = (
                "repaired" if file.is_repaired(hole) else hole.status.replace("solved", "left out")
            )
            detail = hole.suggestions[0].text if hole.suggestions else hole.message
            cells = f"{file.source.name}:{hole.line}", hole.decl, outcome, detail
            rows.append(f"| {' | '.join(map(_plain, cells))} |")
    table = [
        "| place | declaration | outcome | proof or reason |",
        "| --- | --- | --- | --- |",
        *rows,
    ]
    return "\n".join(
        ["## Proof repair", "", f"{headline(files)}.", *(["", *table] if rows else []), ""]
    )


def _plain(text: str) -> str:
    """Text that Markdown and HTML both leave as it is."""
    return re.sub(r"[\\`*_\[\]<>|&~$@#]", lambda c: f"&#{ord(c[0])};", " ".join(text.split()))


def sarif(files: Sequence[FileReport]) -> dict[str, Any]:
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


def _result(file: FileReport, lines: Lines, hole: HoleResult) -> dict[str, Any]:
    name = Path(file.source.name)
    artifact = {"uri": name.as_uri() if name.is_absolute() else quote(name.as_posix())}
    level, meaning = _RULES[hole.kind]
    text = " ".join(filter(None, (hole.decl and f"{hole.decl}:", meaning, hole.message)))
    location = {"artifactLocation": artifact, "region": _region(lines, hole.span)}
    result: dict[str, Any] = {
        "ruleId": hole.kind,
        "level": level,
        # SARIF reads brackets as links.
        "message": {"text": re.sub(r"[\[\]\\]", r"\\\g<0>", text)},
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
