"""The first statements of the toolchain's Prelude, each from the declarations before it.

As in the paper, a definition counts if one of the terms found is definitionally equal to Lean's.
"""

from __future__ import annotations

import argparse
import asyncio

from benchmarks.harness import fresh_daemon
from benchmarks.library import Subject, toolbox
from canonical_server.kernel import names
from canonical_server.kernel.declarations import Axiom, Definition, Theorem
from canonical_server.kernel.expr import Const
from canonical_server.kernel.goal import Goal
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.structures import as_projection
from canonical_server.kernel.substitution import constants
from protocol_schemas.options import Options


def is_statement(subject: Subject, whole: Goal) -> bool:
    """Somebody wrote it, and it is a proof or a program: not a type, a field or an unsafe cast."""
    declaration = subject.declaration
    if not isinstance(declaration, (Theorem, Definition)) or names.last(subject.name)[0] == "_":
        return False
    if names.user_name(subject.name) != subject.name or as_projection(whole.env, subject.name):
        return False
    if any(name.startswith("lc") or "unsafe" in name for name in constants(declaration.load())):
        return False
    return not Kernel(whole.env).is_type_former(Const(subject.name))


async def main(arguments: argparse.Namespace) -> None:
    async with toolbox() as box, fresh_daemon() as client:
        module = box.modules()[0]
        places = {name: index for index, name in enumerate(module.names())}
        order = sorted(module.starts.keys() & places.keys(), key=lambda n: (module.starts[n], n))
        subjects = [Subject(module, module.declaration(places[name])) for name in order]
        whole = box.goal(subjects[-1])
        chosen = [s for s in subjects[:400] if is_statement(s, whole)][: arguments.size]
        left = []
        for subject in chosen:
            # An axiom is never used unasked, so the original's are given, and what wraps them.
            used = [whole.env[name] for name in constants(subject.declaration.load())]
            premises = [
                d.name for d in used if isinstance(d, Axiom) or d.name.startswith("Classical.")
            ]
            options = Options(timeout=arguments.timeout, premises=premises, suggestions=True)
            is_solved = await box.attempt(client, subject, options)
            print(subject.name, is_solved, flush=True)
            left += [] if is_solved else [subject.name]
    print(f"{len(chosen) - len(left)} of {len(chosen)} solved. Left:", *left)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=50)
    parser.add_argument("--timeout", type=float, default=5.0)
    asyncio.run(main(parser.parse_args()))
