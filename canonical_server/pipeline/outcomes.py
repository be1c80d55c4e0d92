"""How a search ended, in words, and as the store keeps it."""

from __future__ import annotations

from dataclasses import dataclass, field

from canonical_server.pipeline.subjects import Found
from canonical_server.provers.interface import Disproof, Headway
from canonical_server.writing.counting import counted
from canonical_server.writing.rendering import Rendering
from protocol_schemas.base import Status
from protocol_schemas.options import Options

RECENT_SHARE = 0.5
"""A search that proves a subgoal after this share of its time is still getting somewhere."""
MAX_LISTED = 3


def falsity(what: str, counterexample: str) -> str:
    if counterexample == Disproof.NO_VALUES:
        return f"{what} is false"
    return f"{what} is false: {counterexample}"


@dataclass(slots=True)
class Outcome:
    status: Status = "timeout"
    seconds: float | None = None
    """Translating and searching until enough was found, without loading and checking."""
    message: str = ""
    bad_usage: bool = False
    accepted: list[Found] = field(default_factory=list)
    candidates: int = 0
    rejected: int = 0
    counterexample: str | None = None
    outline: Found | None = None
    open_goals: tuple[str, ...] = ()
    is_settled: bool = False
    """It has had all of its time, now or as the store remembers."""
    headway: Headway | None = None
    last_closed_at: float = 0.0
    """The second of the search at which it last proved a subgoal."""
    refinements: int = 0
    """That the engine has made."""
    unfinished: tuple[str, ...] = ()
    """The definitions behind the statement that have an error or a `sorry`."""

    @property
    def may_go_on(self) -> bool:
        """A search that has run out may find more once other holes are filled."""
        is_open = self.status in ("timeout", "exhausted") and self.counterexample is None
        return is_open and not self.is_settled

    def note(self, remark: str) -> None:
        self.message = "; ".join(filter(None, (self.message, remark)))

    def note_headway(self, headway: Headway, elapsed: float) -> None:
        """Each worker tells its own, and the furthest counts."""
        known = self.headway or Headway(0, 0)
        if headway.closed > known.closed:
            self.last_closed_at = elapsed
        goals, closed = max(known.goals, headway.goals), max(known.closed, headway.closed)
        self.headway = Headway(goals, closed, headway.is_spent)

    def _account(self, timeout: float) -> str:
        """Of a search whose time ran out."""
        more = f"`-- canonical {max(4 * timeout, 10):.0f}`"
        other = "name lemmas with `-- canonical [lemma]`, or take a first step by hand"
        said, headway = f"time ran out after {timeout:.3g} s", self.headway
        if headway is None:
            if self.refinements:
                said += f" and {self.refinements:,} partial terms"
            return f"{said}. Allow more with {more}, {other}"
        reached = counted(headway.goals, "goal")
        said += f". The search reached {reached} and proved {headway.closed} of them"
        if headway.is_spent:
            return f"{said}, and has no move left, so more time is unlikely to help: {other}"
        if self.last_closed_at > RECENT_SHARE * timeout:
            return f"{said}, the last at {self.last_closed_at:.1f} s, so more time may help: {more}"
        since = f", none after {self.last_closed_at:.1f} s" if headway.closed else ""
        return f"{said}{since}, so more time is less likely to help: {other}"

    def conclude(self, options: Options, ended: bool, is_complete: bool) -> None:
        """`ended`: before the time did. `is_complete`: no limit cut the search short."""
        found = len(self.accepted)
        if found:
            self.status = "solved"
            if found < options.count:
                ending = "the search space ran out" if ended else "time ran out"
                self.note(f"{found} of {options.count} found; {ending}")
            return
        if self.counterexample is not None:
            self.status = "exhausted"
            return self.note(falsity("the goal", self.counterexample))
        if self.unfinished:
            self.status = "exhausted" if ended else "timeout"
            listed = ", ".join(f"`{name}`" for name in self.unfinished[:MAX_LISTED])
            self.note(f"no proof was found; first mend the error or fill the `sorry` in {listed}")
        elif ended:
            self.status = "exhausted"
            limit = "" if is_complete else ", but for branches that a limit cut"
            self.note(
                f"the search space ran out{limit}: nothing in scope gives a proof. Check the "
                "statement, or name lemmas with `-- canonical [lemma]` (classical logic needs "
                "`Classical.em`)"
            )
        else:
            self.note(self._account(options.timeout))
        if self.rejected:
            self.note(f"Lean rejected {counted(self.rejected, 'candidate')}")


@dataclass(frozen=True, slots=True)
class Record:
    proofs: list[Rendering]
    timeout: float
    ended: bool
    counterexample: str | None = None
    is_polished: bool = True
    """The search for a better form of a raw proof has had the rest of the goal's time."""

    def to_json(self) -> object:
        proofs = [[p.source, p.is_atomic, p.renaming] for p in self.proofs]
        record = {"proofs": proofs, "timeout": float(self.timeout), "ended": self.ended}
        return record | {"counterexample": self.counterexample, "polished": self.is_polished}

    @staticmethod
    def from_json(stored: object) -> Record | None:
        match stored:
            case {"proofs": list(rows), "timeout": float(timeout), "ended": bool(ended), **rest}:
                proofs = []
                for row in rows:
                    match row:
                        case [str(term), bool(is_atomic), list(renaming)]:
                            proofs.append(Rendering(term, is_atomic, tuple(map(str, renaming))))
                values = rest.get("counterexample")
                counterexample = values if isinstance(values, str) else None
                return Record(proofs, timeout, ended, counterexample, rest.get("polished") is True)
        return None
