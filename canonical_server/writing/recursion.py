"""A recursor at the top of a declaration's body, as `match` with recursive calls.

That is what a person writes where there are no tactics, and for data it is what Lean can compile.
"""

from __future__ import annotations

from dataclasses import replace

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Inductive, Recursor
from canonical_server.kernel.expr import BinderInfo, Expr, FVar, apply, head_name, unapply
from canonical_server.kernel.goal import Goal
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.naming import Namer
from canonical_server.kernel.precedence import LOOSE
from canonical_server.kernel.substitution import beta, lambdas, occurs, open_lambdas, pis
from canonical_server.translate.inlining import Inliner
from canonical_server.writing.layout import block, phrase
from canonical_server.writing.notation import Notation
from canonical_server.writing.printing import Style
from canonical_server.writing.scripts import ScriptPrinter
from canonical_server.writing.tidying import minor_arity


def by_recursion(
    kernel: Inliner, goal: Goal, term: Expr, notation: Notation, style: Style
) -> str | None:
    """Marked text. The goal's context must be just the declaration's parameters."""
    bound, body = open_lambdas(term)
    recursor, args = kernel.env.get(head_name(body)), unapply(body)[1]
    if not isinstance(recursor, Recursor) or recursor.motives != 1 or len(args) <= recursor.major:
        return None
    inductive = kernel.env[names.parent(recursor.name)]
    assert isinstance(inductive, Inductive)
    parameters, subjects = [*goal.context, *bound], args[recursor.first_index :]
    if not inductive.is_recursive or len({*subjects}) < len(subjects):
        return None
    if not all(subject in parameters for subject in subjects):
        return None
    own = goal.scope.declaration
    short = own.removeprefix(f"{names.parent(own)}.") if "." in own else own
    itself = FVar(short, pis(parameters, kernel.infer(body)))
    namer = Namer(kernel, replace(goal, context=(itself, *goal.context)), term, shorten=True)
    printer = ScriptPrinter(kernel, namer, notation, style)
    introduced = [namer.bind(v) for v in bound if v.info == BinderInfo.EXPLICIT]
    major, alternatives = args[recursor.major], []
    assert isinstance(major, FVar)
    discriminant = namer.variable(major)
    for number, constructor in enumerate(inductive.constructors):
        fields, case = _case(kernel, recursor, args, number, constructor, itself, parameters)
        explicit = [field for field in fields if field.info == BinderInfo.EXPLICIT]
        parts = [namer.bind(field) if occurs(field, case) else "_" for field in explicit]
        pattern = " ".join([f".{names.last(constructor)}", *parts])
        text = printer.text(case)
        # An inner `match` would take the alternatives that follow.
        shown = f"({text[0]})" if "match " in text[0] and text[1] == LOOSE else text[0]
        alternatives.append(f"| {pattern} => {phrase(shown)}")
        for field in fields:
            namer.release(field)
    if namer.renaming():
        return None
    start = f"fun {' '.join(introduced)} => " if introduced else ""
    return f"{start}match {discriminant} with{block(alternatives)}"


def _case(
    kernel: Kernel,
    recursor: Recursor,
    args: tuple[Expr, ...],
    number: int,
    constructor: str,
    itself: FVar,
    parameters: list[FVar],
) -> tuple[list[FVar], Expr]:
    """The constructor's fields, and the minor premise with a call for each hypothesis."""
    minor, subjects = args[recursor.params + 1 + number], args[recursor.first_index :]
    extra = subjects[recursor.indices + 1 :]
    declared = kernel.telescope(kernel.env[constructor].type)[0][recursor.params :]
    motive = FVar("motive", kernel.infer(args[recursor.params]))
    expected = kernel.specialize(recursor.type, [*args[: recursor.params], motive])
    type_ = kernel.telescope(expected, number + 1)[0][number].type
    variables = kernel.telescope(type_, minor_arity(kernel, recursor, number))[0]
    fields, calls = variables[: len(declared)], []
    for field, original, named in zip(fields, declared, open_lambdas(minor)[0], strict=False):
        field.info, field.name = original.info, named.name
    for hypothesis in variables[len(declared) :]:
        under, conclusion = kernel.telescope(hypothesis.type)
        smaller = unapply(conclusion)[1]
        others = kernel.telescope(beta(args[recursor.params], smaller), len(extra))[0]
        changed = dict(zip(subjects, [*smaller, *others], strict=True))
        call = apply(itself, *(changed.get(parameter, parameter) for parameter in parameters))
        calls.append(lambdas([*under, *others], call))
    return fields, beta(minor, [*fields, *calls, *extra])
