"""The statements of a file's theorems as goals, read from what real Lean compiles."""

import subprocess

from canonical_server.kernel.declarations import Theorem
from canonical_server.kernel.expr import Pi
from canonical_server.kernel.goal import Goal
from canonical_server.kernel.substitution import open_binder
from canonical_server.lean.library.environment import FileEnvironment, Locals
from canonical_server.lean.library.imports import Libraries
from canonical_server.lean.library.olean import Module
from canonical_server.lean.source.outline import Outline
from tests.support import lean

_libraries = Libraries()


def statements(file, folder, full=False):
    """By name, in the order of the file. Each has its leading binders as its context."""
    olean = folder / f"{file.stem}.olean"
    arguments = ["-R", file.parent, "-o", olean, file]
    if full:
        done = subprocess.run(
            [lean.full_toolchain(), "--print-libdir"], capture_output=True, text=True, check=True
        )
        path = type(folder)(done.stdout.strip())
        done = subprocess.run(
            [lean.full_toolchain(), *arguments], capture_output=True, text=True, check=False
        )
    else:
        path = lean.basics_olean().parent
        done = lean.run_bare(*arguments, path=path)
    assert done.returncode == 0, done.stdout
    library = _libraries.load([path], Outline(file.read_text(encoding="utf-8")).header)
    own = Locals.of(Module(olean, True))
    env, goals = FileEnvironment(library, own), {}
    for name in sorted(own.starts, key=own.starts.get):
        if isinstance(theorem := own.get(name), Theorem):
            context, target = [], theorem.type
            while isinstance(target, Pi):
                variable, target = open_binder(target)
                context.append(variable)
            goals[name] = Goal(env, tuple(context), target, has_tactics=full)
    return goals
