"""The propositions that hold on one branch of a proof, and what follows from their form."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial

from canonical_server.kernel import literals
from canonical_server.kernel.declarations import Inductive
from canonical_server.kernel.expr import Expr, FVar, Lam, Pi, apply, call, head_name
from canonical_server.kernel.structures import has_projections, projections
from canonical_server.kernel.substitution import free_variables, instantiate, lambdas
from canonical_server.provers.congruence.clauses import Implication, clause_of
from canonical_server.provers.congruence.congruence import Closure
from canonical_server.provers.congruence.terms import NEGATION, ArgumentUse, GraphNode
from canonical_server.provers.congruence.theory import Theory

Proof = Callable[[], Expr]
"""Most facts are never used, so their proofs are built on demand."""

MAX_WITNESSES = 12
MAX_SKOLEM_GENERATION = 2


def given(e: Expr) -> Proof:
    return lambda: e


def _then(proof: Proof, step: Callable[[Expr], Expr]) -> Expr:
    return step(proof())


def _applied(function: Expr, arguments: Sequence[Proof]) -> Expr:
    return apply(function, *(argument() for argument in arguments))


class KnownFacts(Closure):
    def __init__(self, theory: Theory) -> None:
        super().__init__(theory.proofs)
        self.theory, self.kernel = theory, theory.kernel
        self.stated: dict[GraphNode, Proof] = {}
        self.clauses: list[Implication] = []
        self.variables: list[FVar] = []
        self.contradiction: Proof | None = None
        self.true: dict[GraphNode, GraphNode] = {}
        """For each class of propositions that hold, one that was stated."""
        self.built: dict[GraphNode, GraphNode] = {}
        """For each class that has one, a term whose head is a constructor."""
        self._unpacked: dict[GraphNode, None] = {}
        self._opened: list[tuple[list[FVar], Callable[[Expr, Expr], Expr]]] = []

    def term(self, e: Expr, generation: int = 0) -> GraphNode:
        node = self.theory.terms.node(e)
        self.add(node, generation)
        return node

    def state(self, statement: Expr, proof: Proof, generation: int = 0) -> None:
        """`statement` is in normal form."""
        if head_name(statement) == "Eq":
            _, a, b = self.theory.terms.node(statement).args
            self.add(a, generation)
            self.add(b, generation)
            self.merge(a, b, proof)
        else:
            self.stated.setdefault(self.term(statement, generation), proof)

    def assume(self, variable: FVar, generation: int = 0) -> None:
        if self.kernel.is_proof(variable):
            self.state(self.kernel.normalize(variable.type), lambda: variable, generation)
        else:
            self.variables.append(variable)
            self.term(variable, generation)

    def close(self, proof: Expr, target: Expr, since: KnownFacts | None) -> Expr:
        """Bind the witnesses that this branch took from existentials, where the proof uses them."""
        used = set(free_variables(proof))
        for variables, bind in reversed(self._opened[len(since._opened) if since else 0 :]):
            if not used.isdisjoint(variables):
                proof = bind(proof, target)
                used = set(free_variables(proof))
        return proof

    def settle(self) -> None:
        """Draw what follows from constructors and connectives, until nothing does."""
        before = None
        while before != (self.merges, len(self._unpacked)) and self.contradiction is None:
            before = self.merges, len(self._unpacked)
            self._compare_constructors()
            self.true = {self.root[node]: node for node in reversed(self.stated)}
            for witness in list(self.true.values()):
                for node in self.members[self.root[witness]]:
                    if node not in self._unpacked and node not in self.redundant:
                        self._unpacked[node] = None
                        self._unpack(node, self._carried(witness, node))

    def _carried(self, witness: GraphNode, node: GraphNode) -> Proof:
        return cache(lambda: self.transport(witness, node, self.stated[witness]()))

    def _compare_constructors(self) -> None:
        built: dict[GraphNode, GraphNode] = {}
        pairs = []
        for node, root in self.root.items():
            if node.is_constructor or literals.number(node.expr) == 0:
                first = built.setdefault(root, node)
                if first is not node and (first.head != node.head or node not in self.redundant):
                    pairs.append((first, node))
        self.built = built
        # A clash that is found before further merges has the shorter proof.
        for a, b in sorted(pairs, key=lambda pair: pair[0].head == pair[1].head):
            if self.contradiction is None:
                self._compare(a, b)

    def _compare(self, a: GraphNode, b: GraphNode) -> None:
        def equal() -> Expr:
            return self.proofs.complete(a.expr, self.explain(a, b))

        if refute := self._clash(a, b):
            self.contradiction = lambda: refute(equal())
        elif a.head == b.head and (found := self.kernel.inductive(self.kernel.infer(a.expr))):
            for at, (x, y) in enumerate(zip(a.args, b.args, strict=True)):
                if a.roles[at] is ArgumentUse.FREE and not self.same(x, y):
                    if inject := self.theory.confusion(found[0]).injection(a.expr, b.expr, at):
                        self.merge(x, y, partial(_then, equal, inject))

    def _clash(self, a: GraphNode, b: GraphNode) -> Callable[[Expr], Expr] | None:
        if a.head == b.head:
            return None
        found = self.kernel.inductive(self.kernel.infer(a.expr))
        x, y = literals.as_constructor(a.expr), literals.as_constructor(b.expr)
        return found and self.theory.confusion(found[0]).refutation(x, y)

    def _unpack(self, node: GraphNode, proof: Proof) -> None:
        kernel, generation = self.kernel, self.generation[node]
        inductive, args = kernel.env.get(head_name(node.expr)), [arg.expr for arg in node.args]
        if isinstance(node.expr, Pi):
            self.clauses += filter(None, [clause_of(self.theory.terms, node.expr, proof)])
        elif not isinstance(inductive, Inductive):
            return
        elif inductive.name == "Eq":
            self.merge(node.args[1], node.args[2], proof)
        elif inductive.name == "False":
            self.contradiction = proof
        elif has_projections(kernel.env, inductive):
            for name in projections(kernel.env, inductive):
                statement = kernel.infer(call(name, *args, FVar("self", node.expr)))
                field = cache(partial(_then, proof, partial(call, name, *args)))
                self.state(kernel.normalize(statement), field, generation)
        elif inductive.is_structure and generation <= MAX_SKOLEM_GENERATION:
            self._take_witnesses(node, inductive, proof)

    def _take_witnesses(self, node: GraphNode, inductive: Inductive, proof: Proof) -> None:
        kernel, args = self.kernel, [arg.expr for arg in node.args]
        parts = kernel.telescope(kernel.infer(call(inductive.constructors[0], *args)))[0]

        def bind(inner: Expr, target: Expr) -> Expr:
            motive = Lam("h", node.expr, target)
            return call(f"{inductive.name}.rec", *args, motive, lambdas(parts, inner), proof())

        self._opened.append((parts, bind))
        for part in parts:
            self.assume(part, self.generation[node])

    def holds(self, node: GraphNode, depth: int = 4) -> Proof | None:
        """A proof from the facts and the connectives' introduction rules."""
        if (witness := self.true.get(self.root[node])) is not None:
            return self._carried(witness, node)
        for member in self.members[self.root[node]] if depth else ():
            if member not in self.redundant and (proof := self._holds_by_form(member, depth)):
                return partial(_then, proof, partial(self.transport, member, node))
        return None

    def _holds_by_form(self, node: GraphNode, depth: int) -> Proof | None:
        if node.head is NEGATION:
            return self._is_refuted(node.args[0])
        inductive = self.kernel.env.get(head_name(node.expr))
        if not isinstance(inductive, Inductive):
            return None
        if inductive.name == "Eq":
            _, a, b = node.args
            return (
                (lambda: self.proofs.complete(a.expr, self.explain(a, b)))
                if self.same(a, b)
                else None
            )
        if inductive.indices or inductive.is_recursive:
            return None
        return self.introduce(node, inductive, depth)

    def _is_refuted(self, node: GraphNode) -> Proof | None:
        """An equation between different constructors, perhaps below equal ones."""
        if head_name(node.expr) != "Eq":
            return None
        assumed = FVar("h", node.expr)
        a, b = (self.built.get(self.root[side]) for side in node.args[1:])
        refute = a and b and self._clash(a, b)
        if not (a and b and refute):
            return None
        _, left, right = node.args

        def proof() -> Expr:
            trans = self.proofs.trans
            start = trans(a.expr, left.expr, right.expr, self.explain(a, left), assumed)
            whole = trans(a.expr, right.expr, b.expr, start, self.explain(right, b))
            return lambdas([assumed], refute(self.proofs.complete(a.expr, whole)))

        return proof

    def introduce(self, node: GraphNode, inductive: Inductive, depth: int) -> Proof | None:
        args = [arg.expr for arg in node.args]
        for name in inductive.constructors:
            constructor = call(name, *args)
            if (
                fields := self._fill(self.kernel.infer(constructor), self.generation[node], depth)
            ) is not None:
                return partial(_applied, constructor, fields)
        return None

    def _fill(self, type_: Expr, generation: int, depth: int) -> list[Proof] | None:
        if not isinstance(type_, Pi):
            return []
        kernel = self.kernel
        if kernel.is_proposition(type_.type):
            proof = (
                self.holds(self.term(kernel.normalize(type_.type), generation), depth - 1)
                if depth > 1
                else None
            )
            rest = (
                None
                if proof is None or type_.body.loose
                else self._fill(type_.body, generation, depth)
            )
            return None if proof is None or rest is None else [proof, *rest]
        for witness in self._witnesses(type_.type) if depth > 1 else ():
            if (
                rest := self._fill(instantiate(type_.body, (witness,)), generation + 2, depth)
            ) is not None:
                return [given(witness), *rest]
        return None

    def _witnesses(self, type_: Expr) -> Sequence[Expr]:
        type_ = self.kernel.normalize(type_)
        found: dict[GraphNode, Expr] = {}
        for node, root in self.root.items():
            if len(found) < MAX_WITNESSES and root not in found and self.generation[node] <= 1:
                if self.kernel.normalize(self.kernel.infer(node.expr)) == type_:
                    found[root] = node.expr
        return list(found.values())
