"""Congruence closure that can say why two terms are equal.

Each merge adds one edge to a forest, so the path between two terms never changes once it exists.
That is why a proof can be built late, and only if it is used.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Self

from canonical_server.kernel.expr import Expr
from canonical_server.provers.congruence.proofs import Context, Proofs
from canonical_server.provers.congruence.terms import ArgumentUse, GraphNode

Reason = Callable[[], Expr | None]
"""Builds the proof of an equation; `None` if it holds by computation."""


def by_computation() -> None:
    return None


class Closure:
    def __init__(self, proofs: Proofs) -> None:
        self.proofs = proofs
        self.root: dict[GraphNode, GraphNode] = {}
        self.members: dict[GraphNode, tuple[GraphNode, ...]] = {}
        self.generation: dict[GraphNode, int] = {}
        """How many steps of instantiation it took to come by the term."""
        self.redundant: dict[GraphNode, None] = {}
        """Terms that are congruent to an older one, so matching can skip them."""
        self.merges = 0
        self._uses: dict[GraphNode, tuple[GraphNode, ...]] = {}
        self._table: dict[tuple[object, ...], GraphNode] = {}
        self._edges: dict[GraphNode, tuple[GraphNode, Reason | None, bool]] = {}
        """The neighbour, the reason (none for congruence), and whether it proves this direction."""

    def fork(self) -> Self:
        twin = copy.copy(self)
        for name, value in vars(self).items():
            if isinstance(value, (dict, list)):
                setattr(twin, name, value.copy())
        return twin

    def add(self, node: GraphNode, generation: int) -> None:
        if node in self.root:
            return
        for arg, role in zip(node.args, node.roles, strict=True):
            if role is not ArgumentUse.PROOF:
                self.add(arg, generation)
            if role is ArgumentUse.FREE:
                self._uses[self.root[arg]] = (*self._uses.get(self.root[arg], ()), node)
        self.root[node], self.members[node], self.generation[node] = node, (node,), generation
        twin = self._table.setdefault(self._signature(node), node)
        if twin is not node:
            self.redundant[node] = None
            self.merge(node, twin, None)

    def _signature(self, node: GraphNode) -> tuple[object, ...]:
        pairs = zip(node.args, node.roles, strict=True)
        root = self.root
        args = [
            root[a] if role is ArgumentUse.FREE else a if role is ArgumentUse.FIXED else None
            for a, role in pairs
        ]
        return (node.head, *args)

    def knows(self, node: GraphNode) -> bool:
        """Whether adding the term would add no class."""
        return self._class_of(node) is not None

    def _class_of(self, node: GraphNode) -> GraphNode | None:
        if node in self.root:
            return self.root[node]
        signature: list[object] = [node.head]
        for arg, role in zip(node.args, node.roles, strict=True):
            found = self._class_of(arg) if role is ArgumentUse.FREE else arg
            if found is None:
                return None
            signature.append(None if role is ArgumentUse.PROOF else found)
        twin = self._table.get(tuple(signature))
        return None if twin is None else self.root[twin]

    def same(self, a: GraphNode, b: GraphNode) -> bool:
        return self.root[a] is self.root[b]

    def merge(self, left: GraphNode, right: GraphNode, reason: Reason | None) -> None:
        pending = [(left, right, reason)]
        while pending:
            a, b, why = pending.pop()
            small, large, forward = self.root[a], self.root[b], True
            if small is large:
                continue
            if len(self.members[small]) > len(self.members[large]):
                a, b, small, large, forward = b, a, large, small, False
            self.merges += 1
            self._reroot(a)
            self._edges[a] = b, why, forward
            for member in self.members[small]:
                self.root[member] = large
            self.members[large] += self.members.pop(small)
            uses = [use for use in self._uses.pop(small, ()) if use not in self.redundant]
            for use in uses:
                twin = self._table.setdefault(self._signature(use), use)
                if twin is not use:
                    self.redundant[use] = None
                    self.generation[twin] = min(self.generation[twin], self.generation[use])
                    pending.append((use, twin, None))
            self._uses[large] = (*self._uses.get(large, ()), *uses)

    def _reroot(self, node: GraphNode) -> None:
        edge = self._edges.pop(node, None)
        while edge is not None:
            parent, reason, forward = edge
            edge = self._edges.get(parent)
            self._edges[parent] = node, reason, not forward
            node = parent

    def _path(
        self, a: GraphNode, b: GraphNode
    ) -> Iterator[tuple[GraphNode, GraphNode, Reason | None, bool]]:
        up, down = [a], [b]
        for chain in (up, down):
            while chain[-1] in self._edges:
                chain.append(self._edges[chain[-1]][0])
        while len(up) > 1 and len(down) > 1 and up[-2] is down[-2]:
            del up[-1], down[-1]
        for x, y in pairwise(up):
            yield x, y, self._edges[x][1], self._edges[x][2]
        for x, y in pairwise(reversed(down)):
            yield x, y, self._edges[y][1], not self._edges[y][2]

    def _steps(
        self, a: GraphNode, b: GraphNode
    ) -> Iterator[tuple[Context, Expr, Expr, Expr | None]]:
        """The rewrites that lead from `a` to `b`: where, from what, to what, and why."""
        for x, y, reason, forward in self._path(a, b):
            if reason is not None:
                proof = reason() if forward else self.proofs.symm(y.expr, x.expr, reason())
                yield _whole, x.expr, y.expr, proof
                continue
            args = [arg.expr for arg in x.args]
            for at, (old, new) in enumerate(zip(x.args, y.args, strict=True)):
                if x.roles[at] is ArgumentUse.FREE and old is not new:
                    yield _around(x, args[:], at), old.expr, new.expr, self.explain(old, new)
                    args[at] = new.expr

    def explain(self, a: GraphNode, b: GraphNode) -> Expr | None:
        proofs, result = self.proofs, None
        for context, old, new, proof in self._steps(a, b):
            step = proof if context is _whole else proofs.congr(context, old, new, proof)
            result = proofs.trans(a.expr, context(old), context(new), result, step)
        return result

    def transport(self, a: GraphNode, b: GraphNode, fact: Expr) -> Expr:
        """From a proof of the proposition `a` to one of `b`."""
        for context, old, new, proof in self._steps(a, b):
            fact = self.proofs.rewrite(context, old, new, proof, fact)
        return fact


def _whole(e: Expr) -> Expr:
    return e


def _around(node: GraphNode, args: list[Expr], at: int) -> Context:
    return lambda e: node.with_args([*args[:at], e, *args[at + 1 :]])
