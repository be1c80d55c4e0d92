"""The definitions that a statement rests on and that Lean's own library has no lemmas about."""

from __future__ import annotations

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Definition, Environment
from canonical_server.kernel.expr import Expr
from canonical_server.kernel.reduction import is_matcher
from canonical_server.kernel.structures import as_projection
from canonical_server.kernel.substitution import constants
from canonical_server.lean.library.environment import FileEnvironment
from canonical_server.provers.refutation.evaluation import Evaluator

MAX_DEFINITIONS = 24


def is_standard(env: Environment, name: str) -> bool:
    if not isinstance(env, FileEnvironment) or (imported := env.library.find(name)) is None:
        return False
    return not env.library.may_assume(imported[0])


def definitions_below(evaluator: Evaluator, *roots: Expr) -> list[str]:
    """Breadth first. Instances are looked through."""
    kernel, found, seen = evaluator.kernel, list[str](), set[str]()
    todo = constants(*roots)
    while todo and len(found) < MAX_DEFINITIONS:
        definition = kernel.env.get(name := todo.pop(0))
        if name in seen or not isinstance(definition, Definition) or is_standard(kernel.env, name):
            continue
        seen.add(name)
        signature = evaluator.signature(name)
        if is_matcher(name) or signature.is_proof or signature.decides_equality:
            continue
        if signature.method or as_projection(kernel.env, name):
            continue
        todo += constants(evaluator.body(name))
        is_instance = kernel.is_class(kernel.telescope(definition.type)[1])
        is_alias = signature.forms_type and not signature.forms_proposition
        if not (is_instance or is_alias or names.last(name).startswith("_")):
            found.append(name)
    return found
