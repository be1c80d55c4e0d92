"""The hypotheses of a subgoal, simplified and read as rules."""

from __future__ import annotations

from collections.abc import Sequence

from canonical_server.kernel.expr import Expr, FVar, Pi, call, head_name, unapply
from canonical_server.kernel.substitution import occurs
from canonical_server.premises.forms import FALSE, TRUE, numeral_value, respelled
from canonical_server.premises.rules import Rule, rule_of
from canonical_server.provers.rewriting.catalogue import Catalogue
from canonical_server.provers.rewriting.rewriting import Rewriter
from canonical_server.translate.context import fields

MAX_REVISITED = 10


class Scope:
    def __init__(
        self, catalogue: Catalogue, variables: Sequence[FVar], outer: Scope | None
    ) -> None:
        """`outer` has the first of the variables."""
        self.catalogue, self.variables = catalogue, list(variables)
        self.facts: dict[Expr, Expr] = dict(outer.facts) if outer else {}
        """From a statement to its proof."""
        self.split: frozenset[Expr] = outer.split if outer else frozenset()
        """The hypotheses whose cases were taken."""
        self._rules: list[Rule] = list(outer._rules) if outer else []
        self.rewriter: Rewriter = outer.rewriter if outer else Rewriter(catalogue, [], {})
        kernel = catalogue.kernel
        new = variables[len(outer.variables) if outer else 0 :]
        assumed = [v for v in new if kernel.is_proof(v) and not kernel.is_class(v.type)]
        for variable in assumed:
            self._assume(variable)
        for statement, proof in list(self.facts.items())[-MAX_REVISITED:] if assumed else ():
            self._revisit(statement, proof)

    def _revisit(self, statement: Expr, proof: Expr) -> None:
        """A later equation may rewrite the parts of an earlier hypothesis."""
        step = self.rewriter.inside(statement, self.rewriter.normalize)
        if step.result not in self.facts and not isinstance(statement, Pi):
            self._assume(self.catalogue.combiner.forth(statement, step, proof))

    def _assume(self, proof: Expr) -> None:
        kernel, combiner = self.catalogue.kernel, self.catalogue.combiner
        statement = kernel.infer(proof)
        step = self.rewriter.normalize(statement)
        if step.result != TRUE or isinstance(proof, FVar):
            self.facts.setdefault(respelled(statement), proof)
        if step.result == TRUE:
            return
        self._add(step.result, combiner.forth(statement, step, proof))
        self.rewriter = Rewriter(self.catalogue, list(self._rules), dict(self.facts))

    def _add(self, statement: Expr, proof: Expr) -> None:
        kernel, args = self.catalogue.kernel, unapply(statement)[1]
        self.facts.setdefault(statement, proof)
        if head_name(statement) == "And":
            for side, name in zip(args, ("And.left", "And.right"), strict=True):
                self._add(side, call(name, *args, proof))
        elif isinstance(statement, Pi) and head_name(kernel.telescope(statement)[1]) == "And":
            for part in fields(kernel, proof):
                self._rules += filter(None, [rule_of(part, kernel.infer(part))])
        elif statement != FALSE:
            rule = rule_of(proof, statement, self._reads_backwards(statement))
            self._rules += filter(None, [rule])

    def _reads_backwards(self, statement: Expr) -> bool:
        if head_name(statement) != "Eq":
            return False
        _, left, right = unapply(statement)[1]
        if occurs(left, right) or isinstance(left, FVar):
            return occurs(left, right)
        is_value = self.catalogue.kernel.constructor(left) or numeral_value(left) is not None
        return bool(is_value) or (isinstance(right, FVar) and not occurs(right, left))
