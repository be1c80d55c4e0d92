"""Growing the facts of a branch: computing, and instantiating clauses, oldest terms first."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import islice

from canonical_server.kernel import literals
from canonical_server.kernel.declarations import Inductive
from canonical_server.kernel.expr import PROP, Expr, FVar, head_name, unapply
from canonical_server.kernel.substitution import beta, free_variables, substitute
from canonical_server.provers.congruence.algebra import Operation, operations
from canonical_server.provers.congruence.clauses import Implication
from canonical_server.provers.congruence.congruence import by_computation
from canonical_server.provers.congruence.facts import KnownFacts, Proof
from canonical_server.provers.congruence.matching import Binding, GraphMatcher
from canonical_server.provers.congruence.terms import ArgumentUse, GraphNode
from canonical_server.provers.congruence.theory import Theory

MAX_GENERATION = 8
MAX_MATCHES = 400
"""For one trigger in one round."""
COMPUTE_PASSES = 3
CONSTRUCTOR_DEPTH = 3

Instance = tuple[Implication, dict[FVar, Expr], list[GraphNode], int]
"""A clause, its variables' values, its premises, and its generation."""


class OpenCase(KnownFacts):
    def __init__(self, theory: Theory) -> None:
        super().__init__(theory)
        self.blockers: dict[GraphNode, None] = {}
        """Terms on which some computation waits."""
        self.split: dict[GraphNode, None] = {}
        self._computed: dict[GraphNode, None] = {}
        self._tried: dict[tuple[object, ...], None] = {}
        self._waiting: list[Instance] = []
        self._predicates: dict[str, None] = {}
        self._operations: dict[Expr, Operation] = {}
        self._unfolding = 0
        """Definitions of data that do not recurse unfold only in terms older than this."""
        self._sorted: dict[GraphNode, None] = {}

    def grow(self, limit: int, unfolding: int) -> Iterator[None]:
        """Rounds, until nothing is new or there are `limit` terms. It yields with facts settled."""
        self._unfolding = unfolding
        self._operations = operations(self.theory, self.clauses)
        for _ in range(MAX_GENERATION):
            before = len(self.root), self.merges, len(self.stated)
            for _ in range(COMPUTE_PASSES):
                self.settle()
                if not self._compute(2 * limit):
                    break
            self._sort_operands(2 * limit)
            self.settle()
            yield
            self._instantiate(limit)
            self.settle()
            self._discharge()
            if before == (len(self.root), self.merges, len(self.stated)):
                break
        self.settle()
        yield

    def _compute(self, limit: int) -> bool:
        progress = False
        for node in list(self.root):
            if node in self._computed or node in self.redundant or len(self.root) > limit:
                continue
            inductive = self.kernel.env.get(head_name(node.expr))
            if isinstance(inductive, Inductive) or node.is_constructor:
                self._computed[node] = None
                if isinstance(inductive, Inductive):
                    self._learn_constructors(inductive)
                continue
            shown = node.expr
            reduced, blocker = self.theory.step(shown)
            if (
                reduced is None
                and blocker is not None
                and (shown := self._exposed(node)) != node.expr
            ):
                reduced, blocker = self.theory.step(shown)
            generation = self.generation[node]
            unfolds = self.theory.is_alias(shown)
            if unfolds and generation >= self._unfolding:
                continue
            if reduced is not None and generation < MAX_GENERATION:
                # A variable that was split may unfold for ever; a closed term will not.
                later = generation + (unfolds or shown is not node.expr)
                self.merge(self.term(shown, generation), self.term(reduced, later), by_computation)
                progress = True
            if blocker is None:
                self._computed[node] = None
            elif not blocker.loose and generation <= 1:
                self.blockers[self.term(blocker, generation)] = None
        return progress

    def _exposed(self, node: GraphNode, depth: int = CONSTRUCTOR_DEPTH) -> Expr:
        """The term, with the constructors that its arguments are known to have."""
        args = []
        for arg, role in zip(node.args, node.roles, strict=True):
            built = self.built.get(self.root[arg]) if role is ArgumentUse.FREE and depth else None
            is_literal = literals.number(arg.expr) is not None
            args.append(
                arg.expr if built is None or is_literal else self._exposed(built, depth - 1)
            )
        return node.with_args(args)

    def _learn_constructors(self, inductive: Inductive) -> None:
        if inductive.name not in self._predicates and inductive.name not in ("Eq", "HEq"):
            self._predicates[inductive.name] = None
            is_predicate = self.kernel.telescope(inductive.type)[1] == PROP
            if is_predicate and (inductive.indices or inductive.is_recursive):
                self.clauses += self.theory.introductions(inductive)

    def _sort_operands(self, limit: int) -> None:
        for node in list(self.root) if self._operations else ():
            if (
                node.head in self._operations
                and node not in self._sorted
                and len(self.root) < limit
            ):
                self._sorted[node] = None
                if self.generation[node] <= 1 and node not in self.redundant:
                    found = self._operations[node.head].sort(node, lambda n: self.root[n].expr.hash)
                    if found is not None:
                        self.merge(node, self.term(found[0], self.generation[node] + 2), found[1])

    def _instantiate(self, limit: int) -> None:
        matcher, root = GraphMatcher(self, self.true), self.root
        found: list[tuple[int, int, Implication, Binding]] = []
        for clause in self.clauses:
            fresh = 0
            for trigger in clause.triggers:
                for binding, generation in islice(matcher.matches(trigger), MAX_MATCHES):
                    key = (clause, *(root[binding[v]] for v in clause.variables))
                    if key not in self._tried:
                        fresh += 1
                        # Each clause's first few instances come before any clause's many.
                        found.append((generation + fresh // 8, generation, clause, binding))
        found.sort(key=lambda match: match[0])
        for _, generation, clause, binding in found:
            key = (clause, *(root[binding[v]] for v in clause.variables))
            if key in self._tried:
                continue
            values = {variable: node.expr for variable, node in binding.items()}
            if len(root) < limit or not clause.variables or self._only_merges(clause, values):
                self._tried[key] = None
                self._begin(clause, values, generation + 1)

    def _only_merges(self, clause: Implication, values: dict[FVar, Expr]) -> bool:
        """An equation between terms that are both known is free, so no limit holds it back."""
        if head_name(clause.conclusion) != "Eq" or len(values) < len(clause.params):
            return False
        sides = (self._instance(clause, side, values) for side in unapply(clause.conclusion)[1][1:])
        return all(self.knows(self.theory.terms.node(side)) for side in sides)

    def _instance(self, clause: Implication, e: Expr, values: dict[FVar, Expr]) -> Expr:
        e = substitute(e, values)
        return self.kernel.normalize(e) if clause.needs_reduction else e

    def _begin(self, clause: Implication, values: dict[FVar, Expr], generation: int) -> None:
        statements = [
            self._instance(clause, p.type, values) for p in clause.params if p not in values
        ]
        if not statements:
            return self._conclude(clause, values, [], generation)
        if set(clause.params).isdisjoint(free_variables(*statements)):
            premises = [self.term(statement, generation) for statement in statements]
            self._waiting.append((clause, values, premises, generation))

    def _discharge(self) -> None:
        waiting, self._waiting = self._waiting, []
        for instance in waiting:
            clause, values, premises, generation = instance
            proofs: list[Proof] = []
            while len(proofs) < len(premises) and (proof := self.holds(premises[len(proofs)], 3)):
                proofs.append(proof)
            if len(proofs) == len(premises):
                self._conclude(clause, values, proofs, generation)
            else:
                self._waiting.append(instance)

    def _conclude(
        self, clause: Implication, values: dict[FVar, Expr], proofs: list[Proof], generation: int
    ) -> None:
        given = dict(zip((p for p in clause.params if p not in values), proofs, strict=True))
        if given:
            mentioned = free_variables(clause.conclusion)
            values = values | {p: given[p]() for p in mentioned if p in given}

        @cache
        def proof() -> Expr:
            return beta(clause.proof(), [values.get(p) or given[p]() for p in clause.params])

        self.state(self._instance(clause, clause.conclusion, values), proof, generation)
