"""Theorems of `Init` as problems in the reference's own dialect, for `benchmarks.engine`.

Each gets the lemmas that its original proof uses. The dialect has no wildcard, no passive symbol
and no η, so the wildcard becomes a constant and the rest is dropped.
"""

from __future__ import annotations

import argparse
import asyncio
import json
import sys
from dataclasses import replace
from pathlib import Path

from benchmarks.library import Subject, Toolbox, toolbox
from canonical_server.engine.codec import problem_to_json
from canonical_server.engine.resolve import resolve
from canonical_server.engine.syntax import WILDCARD, Let, ProblemError, Rule, Spine, Term, Type
from canonical_server.kernel.declarations import KernelError, Theorem
from canonical_server.kernel.substitution import constants
from canonical_server.translate import builtins
from canonical_server.translate.cache import TranslationCache
from canonical_server.translate.problem import translate
from canonical_server.translate.strategy import Strategy

MAX_PREMISES = 4
MAX_SYMBOLS = 40
ERASED = "%erased"
LEVELS = (builtins.LEVEL, builtins.PROP_LEVEL, builtins.TYPE_LEVEL)


def plain_spine(spine: Spine, in_pattern: bool = False) -> Spine:
    if spine.head == builtins.SORT or (spine.head == WILDCARD and not in_pattern):
        return Spine(ERASED if spine.head == WILDCARD else spine.head)
    args = (replace(arg, spine=plain_spine(arg.spine, in_pattern)) for arg in spine.args)
    return Spine(spine.head, tuple(args))


def plain_type(type_: Type) -> Type:
    codomain = replace(type_.codomain, spine=plain_spine(type_.codomain.spine))
    return Type(codomain, tuple(param and plain_type(param) for param in type_.params))


def portable(problem: Type) -> Type:
    sort = Type(Term(Spine(builtins.SORT)))
    symbols = [(Let(ERASED), None), (Let(builtins.SORT), sort)]
    for let, type_ in zip(problem.codomain.lets, problem.lets, strict=True):
        if let.name not in (*LEVELS, builtins.SORT):
            rules = (
                Rule(plain_spine(r.lhs, True), plain_spine(r.rhs)) for r in let.rules if r.is_redex
            )
            symbols.append((Let(let.name, tuple(rules)), type_ and plain_type(type_)))
    lets, types = zip(*symbols, strict=True)
    return Type(Term(plain_spine(problem.codomain.spine), (), lets), (), types)


def problem_of(box: Toolbox, subject: Subject) -> Type | None:
    goal = box.goal(subject)
    used = constants(subject.declaration.load())
    premises = [name for name in used if isinstance(goal.env.get(name), Theorem)]
    if len(premises) > MAX_PREMISES or any(name not in goal.env for name in used):
        return None
    try:
        translated = translate(goal, premises, Strategy(shortcuts=False), TranslationCache())
        problem = portable(translated.problem)
        resolve(problem)
    except (KernelError, ProblemError):
        return None
    names = [let.name for let in problem.codomain.lets]
    return problem if len(names) <= MAX_SYMBOLS and builtins.PI not in names else None


async def collect(size: int, seed: int) -> dict[str, Type]:
    async with toolbox() as box:
        subjects = sorted(box.sample(25 * size, seed), key=lambda s: s.declaration.digest)
        found = {}
        for subject in subjects:
            if len(found) < size and (problem := problem_of(box, subject)):
                found[subject.name] = problem
        return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--size", type=int, default=60)
    parser.add_argument("--seed", type=int, default=2026)
    given = parser.parse_args()
    sys.setrecursionlimit(5000)
    given.folder.mkdir(parents=True, exist_ok=True)
    for theorem, exported in asyncio.run(collect(given.size, given.seed)).items():
        (given.folder / f"{theorem}.json").write_text(json.dumps(problem_to_json(exported)))
