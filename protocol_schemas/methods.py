"""Every method and notification, with its messages."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, TypeVar

from protocol_schemas import files, goals, problems, service
from protocol_schemas.base import Message, Params

P = TypeVar("P", bound=Message)
R = TypeVar("R", bound=Message)


@dataclass(frozen=True)
class Method(Generic[P, R]):
    name: str
    params: type[P]
    result: type[R]
    summary: str


@dataclass(frozen=True)
class Notification(Generic[P]):
    name: str
    params: type[P]
    summary: str


HELLO = Method("canonical/hello", service.HelloParams, service.Hello, "Present a token.")
STATUS = Method("canonical/status", Params, service.DaemonStatus, "Health and statistics.")
STOP = Method("canonical/stop", Params, service.Stopping, "Cancel all requests and exit.")
SOLVE = Method("canonical/solve", problems.SolveParams, problems.SolveResult, "Inhabit a type.")
PROVE = Method("canonical/prove", files.ProveParams, files.ProveResult, "Fill a file's holes.")
PREPARE = Method(
    "canonical/prepare",
    files.ProveParams,
    files.Prepared,
    "Read a file's goals and warm Lean for it.",
)
PROJECT = Method(
    "canonical/project",
    files.ProjectParams,
    files.ProjectResult,
    "What Lake builds, and what it has built, before a repair.",
)
IMPORTS = Method(
    "canonical/imports",
    files.ProveParams,
    files.ImportsResult,
    "Mend a file's imports, before `prove` mends the rest.",
)
REFINE = Method(
    "canonical/refine", files.RefineParams, files.RefineResult, "List the heads that fit a hole."
)
CHECK = Method("canonical/check", files.CheckParams, files.Checked, "Lean's errors in a text.")
LIFT = Method(
    "canonical/lift", files.LiftParams, files.LiftResult, "Make lemmas of a proof's `have`s."
)
LEARN = Method(
    "canonical/learn", files.FileParams, files.LearnResult, "Record the past of finished proofs."
)
GOAL = Method("canonical/goal", goals.GoalParams, goals.GoalResult, "Search a goal sent as data.")
METHODS = (
    *(HELLO, STATUS, STOP, SOLVE, PROVE, PREPARE, IMPORTS),
    *(REFINE, CHECK, LIFT, LEARN, GOAL, PROJECT),
)

CANCEL = Notification("$/cancelRequest", service.CancelParams, "To the daemon: end a request.")
VERDICT = Notification("canonical/verdict", goals.VerdictParams, "To the daemon: Lean's answer.")
PROGRESS = Notification("canonical/progress", service.Progress, "What a request is doing.")
INHABITANT = Notification("canonical/inhabitant", problems.Inhabitant, "A term, from `solve`.")
SUGGESTION = Notification("canonical/suggestion", files.SuggestionEvent, "A checked proof.")
HOLE = Notification("canonical/hole", files.HoleEvent, "A hole's outcome, from `prove`.")
CANDIDATE = Notification("canonical/candidate", goals.Candidate, "An unchecked term, from `goal`.")
NOTIFICATIONS = (CANCEL, VERDICT, PROGRESS, INHABITANT, SUGGESTION, HOLE, CANDIDATE)
