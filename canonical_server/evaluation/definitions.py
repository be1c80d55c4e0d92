"""The user's own definitions that a statement rests on."""

from __future__ import annotations

from canonical_server.evaluation.evaluator import Evaluator
from canonical_server.kernel.declarations import Definition
from canonical_server.kernel.expr import Expr
from canonical_server.kernel.reduction import is_matcher
from canonical_server.kernel.structures import as_projection
from canonical_server.kernel.substitution import constants

MAX_DEFINITIONS = 24


def definitions_below(evaluator: Evaluator, *roots: Expr) -> list[str]:
    """Breadth first. Instances are looked through."""
    kernel, found, seen = evaluator.kernel, list[str](), set[str]()
    todo = constants(*roots)
    while todo and len(found) < MAX_DEFINITIONS:
        definition = kernel.env.get(name := todo.pop(0))
        if name in seen or not isinstance(definition, Definition) or not kernel.env.is_users(name):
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
        if not (is_instance or is_alias or not kernel.env.is_written(name)):
            found.append(name)
    return found
