"""Messages about Lean files. Offsets count code points, after any byte order mark."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from protocol_schemas.base import Message, Params, RequestId, Status
from protocol_schemas.options import Options

MAX_LESSONS = 200

Kind = Literal[
    "sorry",
    "failure",
    "statement",
    "shortening",
    "import",
    "duplicate",
    "renaming",
    "deprecation",
    "transparency",
    "instance",
    "command",
]


class Span(Message):
    start: int
    end: int


class TextEdit(Span):
    text: str


class Lesson(Message):
    """An edit that mended an error. Send it back as it came."""

    cause: str
    subject: str
    remedy: str
    old: str
    new: str


class FileParams(Params):
    file: str
    """An absolute path."""
    text: str | None = None
    """Stands in for what is on disk."""
    environment: dict[str, str] | None = None
    """The client's `CANONICAL_LEAN`, `PATH`, and what Lean and its tools read. Ignored over TCP."""


class ProveParams(FileParams):
    options: Options = Options()
    """For each hole, unless its comment says otherwise."""
    only: str | None = None
    """Just the holes of this declaration."""
    within: Span | None = None
    """Just the holes and failing proofs that touch this part of the text."""
    priority: Literal["interactive", "batch"] = "batch"
    combine: bool = False
    """Also give the edits for the whole file, checked together."""
    mend: bool = False
    """Also take proofs that fail."""
    definitions: bool = True
    """Also fill holes for data."""
    minimize: bool = False
    """Also look for shorter forms of proofs that work."""
    statements: bool = False
    """With `mend`: also remove a declaration that the imports have, and rename a deprecated
    constant in a statement, where Lean confirms that they mean the same."""
    deprecations: bool = False
    """With `mend`: also rename deprecated names in proofs."""
    lessons: list[Lesson] = Field(default=[], max_length=MAX_LESSONS)
    """From the last result of this run."""
    sources: dict[str, str] | None = None
    """If given, the project's own modules are compiled from source, with these texts standing in
    for their files, and a search that failed before is not repeated."""
    imported_as: str | None = None
    """With `sources`: later files of this run import the file under this name."""
    budget: float | None = None
    """Seconds after which no further search starts."""
    scheduler: str | None = None
    """The address of a Dask scheduler to run the searches on. Refused over TCP."""
    admit: bool = False
    """With `mend`: a proof that stays broken gets an `outline`, with `sorry` where it fails."""


class ProjectParams(Params):
    files: list[str]
    """Absolute paths."""
    environment: dict[str, str] | None = None


class ProjectResult(Message):
    targets: list[str] | None = None
    """The files that `lake build` compiles, if that is known of each file's project."""
    up_to_date: list[str] = []
    """Those of the files and their imports that Lake has built as they are, with no `sorry`."""
    deprecating: list[str] = []
    """Those that Lake has built with a warning of something deprecated."""
    imports: dict[str, list[str]] = {}
    """For each of the files and their imports, the project's own files that it imports."""


class Suggestion(Message):
    text: str
    """What replaces the hole."""
    edits: list[TextEdit]
    """That replacement, and `noncomputable` if the declaration needs it."""


class HoleResult(Message):
    file: str
    line: int
    """From 1."""
    column: int
    """From 0, in code points, as Lean reports it."""
    decl: str
    span: Span
    kind: Kind = "sorry"
    """`statement`: an error outside of any proof, which is left. `duplicate`, `renaming`,
    `transparency`, `instance` and `command` come with `statements`, and `deprecation` with
    `deprecations`."""
    status: Status
    seconds: float
    suggestions: list[Suggestion] = []
    message: str = ""
    bad_usage: bool = False
    """The error is in the hole's options or premises."""
    candidates: int = 0
    """How many terms Lean was shown."""
    rejected: int = 0
    wall_seconds: float = 0.0
    """From the start of the request to this result."""
    prover: str = ""
    """Which prover found the first suggestion."""
    strategies: list[str] = []
    """Those of the search over proof states that it used."""
    axioms: list[str] = []
    """The axioms, other than Lean's three, that the first suggestion rests on."""
    admitted: list[str] = []
    """The theorems that it uses and that still rest on `sorry` in the text as it was sent."""
    filled: list[str] = []
    """Those of `admitted` whose holes this request has all filled."""
    counterexample: str | None = None
    """Values for the variables, such as `n = 0, l = [1]`, at which Lean finds the goal false."""
    outline: Suggestion | None = None
    """A script that Lean accepts, with `sorry` for the cases that are still open."""
    open_goals: list[str] = []
    """The goals of those cases, in their order, as Lean prints them."""


class HoleEvent(Message):
    request: RequestId
    result: HoleResult


class SuggestionEvent(Message):
    request: RequestId
    span: Span
    suggestion: Suggestion
    replaces: str | None = None
    """The text of an earlier suggestion for this span, of which this is a better form."""


class ProveResult(Message):
    holes: list[HoleResult]
    edits: list[TextEdit] = []
    """With `combine`: Lean accepts the file with all of these made."""
    message: str = ""
    """Why a solved hole is not among the edits."""
    errors: int | None = None
    """With `mend` and `combine`: how many errors Lean finds in the file with the edits made. Under
    the project's `warningAsError`, warnings count too."""
    lessons: list[Lesson] = []
    """With `mend`: for the next file."""


class ImportsResult(Message):
    holes: list[HoleResult] = []
    """Of the kind `import`. Lean has read the file with all of their edits made."""
    is_healthy: bool = False
    """Lean has compiled the file, and `prove` would find nothing to do."""


class Prepared(Message):
    failures: list[Span] = []
    """With `mend`: the declarations whose proofs fail."""


class CheckParams(FileParams):
    within: Span
    """Whole commands. Lean reads no further than their end."""


class Checked(Message):
    errors: list[str]


class LiftParams(FileParams):
    offset: int
    """In the theorem."""
    proofs: list[str]
    """Only a `have` that one of these texts states is lifted."""


class Lifted(Message):
    name: str
    text: str
    """The file up to the end of the theorem, as Lean accepts it."""
    changed: Span
    """The new lemma and the theorem."""


class LiftResult(Message):
    lemmas: list[Lifted]


class RefineParams(FileParams):
    offset: int
    options: Options = Options()


class Refinement(Message):
    head: str
    edit: TextEdit
    """The head, with a `sorry` for each argument that is still to be found."""


class RefineResult(Message):
    refinements: list[Refinement]
    message: str = ""


class LearnResult(Message):
    proofs: int
    """The finished declarations whose past is now known."""
    new: int
    """Those of them that were not known before."""
    failing: int
    """The declarations that have an error, and so teach nothing."""
    steps: int
