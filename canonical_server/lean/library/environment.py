"""The environment at a point of a file: its imports, and what the file has declared so far."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from weakref import WeakKeyDictionary

from canonical_server.kernel import names
from canonical_server.kernel.declarations import (
    Axiom,
    Declaration,
    Definition,
    Environment,
    Theorem,
)
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.structures import numbered_projection
from canonical_server.kernel.substitution import constants
from canonical_server.lean.library.imports import Library
from canonical_server.lean.library.olean import Module, Position

_COMPILER_AXIOMS = re.compile(
    r"(^|\.)(lcProof|lcUnreachable|ofReduce\w+|trustCompiler|_native)(\.|$)"
)


@dataclass(frozen=True, slots=True)
class Basis:
    """What a proof rests on."""

    admitted: frozenset[str] = frozenset()
    """The declarations that have a `sorry`, or that fail."""
    axioms: frozenset[str] = frozenset()
    unchecked: frozenset[str] = frozenset()
    """The theorems of the file whose proofs Lean has skipped so far."""

    def __or__(self, other: Basis) -> Basis:
        return Basis(
            self.admitted | other.admitted,
            self.axioms | other.axioms,
            self.unchecked | other.unchecked,
        )

    def __sub__(self, other: Basis) -> Basis:
        return Basis(
            self.admitted - other.admitted,
            self.axioms - other.axioms,
            self.unchecked - other.unchecked,
        )

    @property
    def trusts_compiler(self) -> bool:
        return any(_COMPILER_AXIOMS.search(axiom) for axiom in self.axioms)

    @property
    def is_sound(self) -> bool:
        """It has nothing but the kernel's word and the user's own axioms."""
        return not (self.admitted or self.unchecked or self.trusts_compiler)


_IMPORTED_BASES: WeakKeyDictionary[Library, dict[str, Basis]] = WeakKeyDictionary()


@dataclass(frozen=True, slots=True)
class Locals:
    """The declarations of the file itself."""

    get: Callable[[str], Declaration | None]
    names: Sequence[str] = ()
    instances: Sequence[tuple[str, str, int]] = ()
    aliases: Sequence[tuple[str, str]] = ()
    protected: Collection[str] = ()
    starts: dict[str, Position] = field(default_factory=dict)
    simp: Collection[str] = ()
    admitted: Collection[str] = ()
    """Those whose text has a `sorry` or an error, or names another such."""
    is_elided: bool = False
    """Tactic proofs were skipped, so a `sorry` in a value means nothing."""
    deprecated: Collection[str] = ()
    written: Collection[str] = ()
    """Those that somebody wrote, if their `starts` are not known."""

    @staticmethod
    def of(module: Module) -> Locals:
        places = {name: index for index, name in enumerate(module.names())}

        def get(name: str) -> Declaration | None:
            return module.declaration(places[name]) if name in places else None

        tables = module.instances, module.aliases, module.protected, module.starts, module.simp
        return Locals(get, list(places), *tables, deprecated=module.deprecated)

    def start(self, name: str) -> Position | None:
        """What Lean generates for a declaration begins where that does."""
        while name and name not in self.starts:
            name = names.parent(name)
        return self.starts.get(name)


class FileEnvironment(Environment):
    """With `before`, it lacks the declarations that begin there or later.

    A goal within a recursive definition may have `mentioned` it, which is then an opaque constant.
    """

    def __init__(
        self,
        library: Library,
        own: Locals,
        before: Position | None = None,
        mentioned: Collection[str] = (),
    ) -> None:
        self.library, self.own, self._before, self._mentioned = library, own, before, mentioned
        self._found: dict[str, Declaration | None] = {}

    def get(self, name: str) -> Declaration | None:
        if name not in self._found:
            self._found[name] = self._find(name) if name else None
        return self._found[name]

    def _find(self, name: str) -> Declaration | None:
        if (own := self.own.get(name)) is not None:
            if not self.is_later(name):
                return own
            return (
                Declaration(name, own.level_params, own.type) if name in self._mentioned else None
            )
        if imported := self.library.find(name):
            return imported[1]
        return numbered_projection(self, name) if name[-1].isdigit() else None

    def is_later(self, name: str) -> bool:
        if self._before is None or self.own.get(name) is None:
            return False
        if not self.is_written(name) and _is_auxiliary(name):
            return False
        start = self.own.start(name)
        return start is not None and start >= self._before

    def instances(self, class_name: str) -> Sequence[str]:
        own = [(name, rank) for owner, name, rank in self.own.instances if owner == class_name]
        visible = [pair for pair in own if not self.is_later(pair[0])]
        pairs = [*self.library.instances.get(class_name, ()), *visible]
        return [name for name, _ in sorted(pairs, key=lambda pair: pair[1])][::-1]

    def instances_in(self, namespace: str) -> Sequence[str]:
        own = (name for _, name, _ in self.own.instances if name.rpartition(".")[0] == namespace)
        listed = (*self.library.instances_by_namespace.get(namespace, ()), *own)
        return [name for name in listed if name in self]

    def aliases(self, name: str) -> Sequence[str]:
        own = [target for alias, target in self.own.aliases if alias == name]
        return [target for target in (*own, *self.library.aliases.get(name, ())) if target in self]

    def exported_as(self, name: str) -> Sequence[str]:
        module = self.library.module_of(name)
        pairs = module.aliases if module else self.own.aliases
        return [alias for alias, target in pairs if target == name]

    def is_protected(self, name: str) -> bool:
        module = self.library.module_of(name)
        return name in (module.protected if module else self.own.protected)

    def is_written(self, name: str) -> bool:
        """Lean keeps a place in the source for nothing that it makes up itself."""
        if module := self.library.module_of(name):
            return module.is_written(name)
        return name in self.own.starts or name in self.own.written

    def is_users(self, name: str) -> bool:
        module = self.library.module_of(name)
        return module is None or self.library.is_users(module)

    def is_deprecated(self, name: str) -> bool:
        module = self.library.module_of(name)
        return name in self.own.deprecated or bool(module and name in module.deprecated)

    def basis(self, used: Iterable[str]) -> Basis:
        """An imported proof is read only if it rests on `sorry`, or if Lean has not written down
        its axioms. The toolchain's own never are: they rest on no more than Lean's axioms."""
        found = Basis()
        for name in used:
            found |= self._basis_of(name)
        return found

    def _is_assumption(self, axiom: str) -> bool:
        """An axiom that only postulates data, such as a type, assumes nothing."""
        found = self.library.find(axiom)
        if found is None or axiom == "Classical.choice":
            return True
        return Kernel(self).is_proposition(found[1].type)

    @cached_property
    def _whole_file(self) -> tuple[FileEnvironment, dict[str, Basis]]:
        return FileEnvironment(self.library, self.own), {}

    def _basis_of(self, name: str) -> Basis:
        known = _IMPORTED_BASES.setdefault(self.library, {})
        if name in known:
            return known[name]
        if (axioms := self.library.axioms(name)) is not None and "sorryAx" not in axioms:
            known[name] = Basis(axioms=frozenset(filter(self._is_assumption, axioms)))
            return known[name]
        env, own = self._whole_file
        if self.own.get(name) is None:
            env = FileEnvironment(self.library.revealed, self.own)
        imported = env.library.find(name)
        known = known if imported else own
        if name in known:
            return known[name]
        known[name] = Basis()
        declaration, alone = env.get(name), frozenset([name])
        if name == "sorryAx" or name in self.own.admitted:
            known[name] = Basis(admitted=alone)
        elif isinstance(declaration, Axiom):
            if name == "Classical.choice" or Kernel(env).is_proposition(declaration.type):
                is_hidden = imported is not None and not imported[0].private
                known[name] = Basis() if is_hidden else Basis(axioms=alone)
        elif imported and not env.library.may_assume(imported[0]):
            pass
        elif isinstance(declaration, (Theorem, Definition)):
            used = constants(declaration.load())
            is_admitted = "sorryAx" in used and (bool(imported) or not self.own.is_elided)
            below = self.basis(other for other in used if other != "sorryAx")
            known[name] = below | Basis(admitted=alone) if is_admitted else below
        return known[name]


def _is_auxiliary(name: str) -> bool:
    """Lean makes these while it elaborates a declaration, so its own goals may mention them."""
    return names.last(name).startswith(("match_", "_proof_", "proof_", "_sparseCasesOn_", "_simp_"))
