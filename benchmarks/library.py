"""Declarations of the toolchain's own library as goals, each seeing only what comes before it."""

from __future__ import annotations

import asyncio
import contextlib
import random
import textwrap
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.sending import as_params
from canonical_server.daemon import access
from canonical_server.kernel import names
from canonical_server.kernel.declarations import Constructor, Declaration, Inductive, Theorem
from canonical_server.kernel.goal import Goal, Scope
from canonical_server.kernel.structures import as_projection
from canonical_server.lean.library.environment import FileEnvironment, Locals
from canonical_server.lean.library.imports import Libraries, Library
from canonical_server.lean.library.olean import Module
from canonical_server.lean.project.setup import Setup, module_name, plain_setup
from canonical_server.lean.project.toolchain import Toolchains
from canonical_server.lean.session.server import LeanServer
from canonical_server.lean.source.outline import Header
from protocol_schemas.client import Client
from protocol_schemas.goals import Candidate, VerdictParams
from protocol_schemas.methods import GOAL, VERDICT
from protocol_schemas.options import Options


@dataclass(frozen=True)
class Subject:
    module: Module
    declaration: Declaration

    @property
    def name(self) -> str:
        return self.declaration.name


def _is_field(env: FileEnvironment, name: str) -> bool:
    """A law of a structure is no theorem that anybody proved."""
    if not isinstance(env.get(names.parent(name)), Inductive):
        return False
    return as_projection(env, name) is not None


def _locals(module: Module) -> Locals:
    """Constructors and fields begin where their type does: `@[ext]` is written above them."""
    own = Locals.of(module)
    env = FileEnvironment(Library(), own)

    def is_member(name: str) -> bool:
        is_under_type = isinstance(env.get(names.parent(name)), Inductive)
        return is_under_type and (isinstance(env.get(name), Constructor) or _is_field(env, name))

    return replace(own, starts={n: at for n, at in own.starts.items() if not is_member(n)})


@dataclass
class Toolbox:
    setup: Setup
    server: LeanServer
    libraries: Libraries

    def modules(self) -> Sequence[Module]:
        return self.libraries.load(self.setup.search_path, Header(("Init",))).modules

    def module_name(self, module: Module) -> str:
        return module_name(module.path, self.setup.search_path[-1])

    def sample(self, size: int, seed: int) -> list[Subject]:
        """Public theorems that somebody wrote, grouped by module."""
        population = []
        for module in self.modules():
            own = FileEnvironment(Library(), Locals.of(module))
            for index, name in enumerate(module.names()):
                written = name in module.starts and names.is_public(name)
                if written and module.is_theorem(index) and not _is_field(own, name):
                    population.append((name, module, index))
            module.close()
        chosen = random.Random(seed).sample(sorted(population, key=lambda row: row[0]), size)
        chosen.sort(key=lambda row: (str(row[1].path), row[0]))
        return [Subject(module, module.declaration(index)) for _, module, index in chosen]

    def goal(self, subject: Subject) -> Goal:
        module = subject.module
        library = self.libraries.load(self.setup.search_path, Header(tuple(module.imports)))
        env = FileEnvironment(library, _locals(module), module.starts[subject.name])
        return Goal(env, (), subject.declaration.type, Scope(), has_tactics=True)

    async def accepts(self, subject: Subject, term: str, must_agree: bool = False) -> bool:
        """Lean checks with all of `Init` imported; the term names only earlier declarations."""
        levels = ", ".join(subject.declaration.level_params)
        levels = levels and f".{{{levels}}}"
        original = f"@_root_.{names.user_name(subject.name)}{levels}"
        is_proof = isinstance(subject.declaration, Theorem)
        keyword = "theorem" if is_proof else "noncomputable def"
        text = f"{keyword} rederived{levels} : type_of% {original} := {term}\n"
        if must_agree and not is_proof:
            text += f"theorem agrees{levels} : @rederived{levels} = {original} := rfl\n"
        return not await self.server.errors(text)

    async def attempt(self, client: Client, subject: Subject, options: Options) -> bool:
        """The goal goes as the tactic would send it. A definition must agree with the original."""
        candidates: asyncio.Queue[Candidate] = asyncio.Queue()

        async def judge() -> None:
            while candidate := await candidates.get():
                accepted = False
                for tactic in candidate.tactics:
                    proof = "by\n" + textwrap.indent(tactic, "  ")
                    accepted = accepted or await self.accepts(subject, proof, must_agree=True)
                client.notify(VERDICT, VerdictParams(request=candidate.request, accepted=accepted))

        judging = asyncio.create_task(judge())
        params = as_params(self.goal(subject), subject.module.imports, self.setup, options)
        try:
            return (await client.request(GOAL, params, candidates.put_nowait)).status == "solved"
        finally:
            judging.cancel()


@contextlib.asynccontextmanager
async def toolbox() -> AsyncIterator[Toolbox]:
    with TemporaryDirectory(prefix="canonical-bench-") as folder:
        toolchain = await Toolchains().find(Path.cwd(), access.lean_environment())
        if toolchain.library is None:
            raise SystemExit("this needs a full Lean toolchain, from CANONICAL_LEAN or PATH")
        file = Path(folder, "Check.lean")
        setup = plain_setup(toolchain, file, file.parent)
        box = Toolbox(setup, LeanServer(setup, file), Libraries())
        try:
            yield box
        finally:
            await box.server.close()
