"""The environment at a hole, as the helper's Lean has it there."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Declaration, Definition
from canonical_server.lean.library.environment import Basis, FileEnvironment, Locals
from canonical_server.lean.library.imports import Library
from canonical_server.lean.session.helper_process import HelperProcess, Refused
from canonical_server.lean.session.rows import UNKNOWN, Table, read_declaration
from protocol_schemas.goals import LocalDeclaration


def read_names(spelt: Iterable[str]) -> list[str]:
    return [names.normalize(name) for name in spelt]


def read_basis(answer: dict[str, Any]) -> Basis:
    keys = ("admitted", "axioms", "unchecked")
    return Basis(*(frozenset(read_names(answer[key])) for key in keys))


def read_declarations(answer: dict[str, Any]) -> list[Declaration]:
    table = Table(answer["table"])
    sent = (LocalDeclaration.model_construct(**fields) for fields in answer["declarations"])
    return [read_declaration(one, table) for one in sent]


class _SimpSet(Collection[str]):
    """It can only be asked about a name."""

    def __init__(self, env: LiveEnvironment, known: dict[str, bool]) -> None:
        self._env, self._known = env, known

    def __contains__(self, name: object) -> bool:
        known = self._known.get(str(name))
        return bool(self._env.marks(str(name))["simp"]) if known is None else known

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._env.own.names if name in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)


@dataclass(slots=True)
class Answers:
    """What the holes of one text have asked already."""

    declarations: dict[str, Declaration] = field(default_factory=dict)
    bases: dict[tuple[str, ...], Basis] = field(default_factory=dict)
    marks: dict[int, dict[str, dict[str, Any]]] = field(default_factory=dict)
    """For each stretch of the text in which no attribute changes."""


class LiveEnvironment(FileEnvironment):
    """Imports are read in place. The file's own declarations, and every attribute, are asked for.

    `imported` holds what imported constants rest on, which outlasts a text.
    """

    def __init__(
        self,
        library: Library,
        process: HelperProcess,
        state: int,
        stretch: int | None,
        answers: Answers,
        imported: dict[tuple[str, ...], Basis],
    ) -> None:
        self._process, self._state, self._known = process, state, answers.declarations
        self._marks = {} if stretch is None else answers.marks.setdefault(stretch, {})
        self._imported, self._bases = imported, answers.bases
        self._unbound: dict[str, dict[str, Any]] = {}
        self._instances: dict[str, list[str]] = {}
        self._own: dict[str, Declaration | None] = {}
        own = self._ask("own")
        self.declares_selector: bool = own["selects"]
        """Of premises, in the file itself."""
        facts = read_names(own["names"])
        self._declared = {*facts, *read_names(own["others"])}
        marked = dict.fromkeys(facts, False) | dict.fromkeys(read_names(own["simp"]), True)
        self._fetch([name for name in facts if name not in self._known])
        self._own |= {name: self._known[name] for name in facts if name in self._known}
        simp, written = _SimpSet(self, marked), frozenset(facts)
        deprecated = frozenset(read_names(own["deprecated"]))
        locals_ = Locals(
            self._own_declaration, facts, simp=simp, deprecated=deprecated, written=written
        )
        super().__init__(library, locals_)

    def _ask(self, operation: str, name: str = "", **fields: Any) -> Any:
        return self._process.ask(
            operation, state=self._state, name=names.components(name), **fields
        )

    def _fetch(self, wanted: Sequence[str]) -> None:
        answer = self._ask("declarations", names=[names.components(name) for name in wanted])
        self._own |= dict.fromkeys(wanted)
        for found in read_declarations(answer):
            self._own[found.name] = self._known[found.name] = found

    def _own_declaration(self, name: str) -> Declaration | None:
        if name not in self._own and name in self._declared:
            self._fetch([name])
        return self._own.get(name)

    def _find(self, name: str) -> Declaration | None:
        found = super()._find(name)
        if isinstance(found, Definition) and not found.is_abbreviation:
            is_irreducible = self.marks(name)["irreducible"]
            if is_irreducible != found.is_irreducible:
                return replace(found, is_irreducible=is_irreducible)
        return found

    def marks(self, name: str) -> dict[str, Any]:
        # A name that is not declared here may be so at another hole.
        marks = self._marks if name in self._declared or name in self.library else self._unbound
        if name not in marks:
            marks[name] = self._ask("marks", name)
        return marks[name]

    def instances(self, class_name: str) -> Sequence[str]:
        if class_name not in self._instances:
            try:
                self._instances[class_name] = read_names(self._ask("instances", class_name))
            except Refused:
                self._instances[class_name] = []
        return self._instances[class_name]

    def aliases(self, name: str) -> Sequence[str]:
        return read_names(self.marks(name)["aliases"])

    def is_written(self, name: str) -> bool:
        if name in self.library or name in self.own.written:
            return super().is_written(name)
        return bool(self.marks(name)["written"])

    def is_protected(self, name: str) -> bool:
        return bool(self.marks(name)["protected"])

    def basis(self, constants: Iterable[str]) -> Basis:
        key = tuple(name for name in constants if name != UNKNOWN)
        own = [name for name in key if name not in self.library]
        bases = self._bases if own else self._imported
        if not self._declared.issuperset(own):
            bases = {}  # Another hole may mean something else by such a name.
        if key not in bases:
            wanted = [names.components(name) for name in key]
            bases[key] = read_basis(self._ask("basis", names=wanted, verify=False))
        return bases[key]

    def forget_bases(self) -> None:
        """A skipped proof has turned out to rest on more."""
        self._bases.clear()
