"""What a worker keeps warm between goals."""

from __future__ import annotations

import functools
import hashlib
import logging
from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import canonical_server
from canonical_server.lean.library.cache import INDEXES, TableCache
from canonical_server.lean.library.imports import Libraries
from canonical_server.lean.library.progress import ProgressNote
from canonical_server.lean.session.helper_build import HelperUnavailable, compiled_helper
from canonical_server.lean.session.interface import Session
from canonical_server.lean.session.live import LiveSession
from canonical_server.lean.session.probed import ProbedSession
from canonical_server.lean.session.probing import has_tactics
from canonical_server.lean.source.holes import Hole, find_holes
from canonical_server.lean.source.outline import Outline
from canonical_server.pipeline.subjects import Source
from canonical_server.premises.precedents import WrittenTheorems
from canonical_server.store.database import Store
from canonical_server.store.translations import StoredTranslations
from canonical_server.translate.cache import TranslationCache
from canonical_server.workers.scheduler import FILES_KEPT

if TYPE_CHECKING:
    from canonical_server.pipeline.open_goal import OpenGoal

GOALS_KEPT = 4

log = logging.getLogger(__name__)


@functools.cache
def provers_digest() -> str:
    """It changes with any of our code."""
    digest = hashlib.sha256()
    for path in sorted(Path(canonical_server.__file__).parent.rglob("*")):
        if path.suffix in (".py", ".pyx", ".pxi", ".lean"):
            digest.update(path.read_bytes())
    return digest.hexdigest()


@dataclass
class OpenFile:
    session: Session
    remark: str = ""
    source: Source | None = None
    outline: Outline = field(default_factory=lambda: Outline(""))
    holes: dict[int, Hole] = field(default_factory=dict)
    notes: dict[Hashable, Any] = field(default_factory=dict)
    theorems: WrittenTheorems | None = None
    is_closed: bool = False


class Resources:
    def __init__(self, home: Path) -> None:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.home = home
        self.store = Store(home / "store.sqlite")
        self.libraries = Libraries(TableCache(home / INDEXES, ProgressNote(home / INDEXES)))
        self.translations = TranslationCache(StoredTranslations(self.store))
        self.goals: OrderedDict[str, OpenGoal] = OrderedDict()
        self.steps = 0
        self._files: OrderedDict[str, OpenFile] = OrderedDict()

    def file(self, source: Source) -> OpenFile:
        known = self._files.get(source.session)
        is_same = known is not None and known.source == source
        outline = known.outline if known and is_same else source.outline()
        library = self.libraries.load(
            source.setup.search_path, outline.header, source.setup.packages
        )
        if known is not None and known.session.library is not library:
            self._close(source.session)
            known = None
        if known is None:
            while len(self._files) >= FILES_KEPT:
                self._close(next(iter(self._files)))
            session: Session | None = None
            remark = ""
            if source.setup.toolchain.library is not None and has_tactics(library):
                try:
                    helper = compiled_helper(source.setup, self.home / "helper")
                    session = LiveSession(source.setup, source.file, library, helper)
                except HelperUnavailable as error:
                    remark = f"Lean's tactics are not used, as {error}"
                    log.warning("%s", remark)
            session = session or ProbedSession(source.setup, source.file, library)
            known = self._files[source.session] = OpenFile(session, remark)
        self._files.move_to_end(source.session)
        if known.source != source:
            known.source, known.outline = source, outline
            known.theorems = None
            known.holes = {hole.start: hole for hole in find_holes(outline)}
        return known

    def _close(self, key: str) -> None:
        file = self._files.pop(key)
        file.is_closed = True
        file.session.close()

    def keep(self, key: str, goal: OpenGoal) -> None:
        self.goals[key] = goal
        self.goals.move_to_end(key)
        while len(self.goals) > GOALS_KEPT:
            self.goals.popitem(last=False)[1].close()

    def statistics(self) -> dict[str, int]:
        return {
            "lean_processes": sum(file.session.is_running for file in self._files.values()),
            "libraries": len(self.libraries),
            "cache_entries": len(self.translations),
            "cache_hits": self.translations.hits,
            "cache_misses": self.translations.misses,
        }

    def close(self) -> None:
        for key in list(self._files):
            self._close(key)
        self.store.close()
