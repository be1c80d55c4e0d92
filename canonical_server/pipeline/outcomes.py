"""How a search ended, in words, and as the store keeps it."""

from __future__ import annotations

from dataclasses import dataclass, field

from canonical_server.writing.rendering import Rendering
from protocol_schemas.base import Status
from protocol_schemas.options import Options


@dataclass(slots=True)
class Outcome:
    status: Status = "timeout"
    seconds: float = 0.0
    """Translating and searching, without Lean's time."""
    message: str = ""
    bad_usage: bool = False
    accepted: list[Rendering] = field(default_factory=list)
    candidates: int = 0
    rejected: int = 0

    def note(self, remark: str) -> None:
        self.message = "; ".join(filter(None, (self.message, remark)))

    def conclude(self, options: Options, ended: bool, is_complete: bool) -> None:
        """`ended`: before the time did. `is_complete`: no limit cut the search short."""
        found = len(self.accepted)
        if found:
            self.status = "solved"
            if found < options.count:
                ending = "the search space ran out" if ended else "time ran out"
                self.note(f"{found} of {options.count} found; {ending}")
            return
        if ended:
            self.status = "exhausted"
            limit = "" if is_complete else ", but for branches that a limit cut"
            self.note(
                f"the search space ran out{limit}: nothing in scope gives a proof. Check the "
                "statement, or name lemmas with `-- canonical [lemma]` (classical logic needs "
                "`Classical.em`)"
            )
        else:
            self.note(
                f"time ran out after {options.timeout:.3g} s. Allow more with `-- canonical "
                f"{max(4 * options.timeout, 10):.0f}`, name lemmas with `-- canonical [lemma]`, "
                "or take a first step by hand"
            )
        if self.rejected:
            self.note(f"Lean rejected {self.rejected} candidates")


@dataclass(frozen=True, slots=True)
class Record:
    proofs: list[Rendering]
    timeout: float
    ended: bool

    def to_json(self) -> object:
        proofs = [[p.source, p.is_atomic, p.renaming] for p in self.proofs]
        return {"proofs": proofs, "timeout": float(self.timeout), "ended": self.ended}

    @staticmethod
    def from_json(stored: object) -> Record | None:
        match stored:
            case {"proofs": list(rows), "timeout": float(timeout), "ended": bool(ended)}:
                proofs = []
                for row in rows:
                    match row:
                        case [str(term), bool(is_atomic), list(renaming)]:
                            proofs.append(Rendering(term, is_atomic, tuple(map(str, renaming))))
                return Record(proofs, timeout, ended)
        return None
