"""Matching patterns against terms, modulo the equations that are known."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from canonical_server.kernel.expr import Expr, FVar
from canonical_server.provers.congruence.clauses import Compound, Need, Pattern, Trigger
from canonical_server.provers.congruence.congruence import Closure
from canonical_server.provers.congruence.terms import ArgumentUse, GraphNode

Binding = dict[FVar, GraphNode]
Match = tuple[Binding, int]
"""With the latest generation among the terms that were matched."""


class GraphMatcher:
    """For one state of the graph."""

    def __init__(self, graph: Closure, true: Collection[GraphNode]) -> None:
        self._root, self._generation, self._true = graph.root, graph.generation, true
        self._by_head: dict[Expr, list[GraphNode]] = {}
        self._by_class: dict[tuple[GraphNode, Expr], list[GraphNode]] = {}
        for node, root in graph.root.items():
            if node not in graph.redundant:
                self._by_head.setdefault(node.head, []).append(node)
                self._by_class.setdefault((root, node.head), []).append(node)

    def matches(self, trigger: Trigger, so_far: Match = ({}, 0)) -> Iterator[Match]:
        if not trigger:
            yield so_far
            return
        need, (first, *others) = trigger[0]
        for node, found in self._anywhere(first, so_far):
            if need is Need.FACT and self._root[node] not in self._true:
                continue
            for whole in self._match(others[0], node, False, found) if others else (found,):
                yield from self.matches(trigger[1:], whole)

    def _anywhere(self, pattern: Pattern, so_far: Match) -> Iterator[tuple[GraphNode, Match]]:
        if isinstance(pattern, FVar):
            yield so_far[0][pattern], so_far
        elif pattern is not None:
            for node in self._by_head.get(self._head(pattern, so_far), ()):
                for found in self._arguments(pattern, node, so_far):
                    yield node, found

    def _head(self, shape: Compound, so_far: Match) -> Expr:
        if shape.is_applied_variable and isinstance(shape.head, FVar) and shape.head in so_far[0]:
            return so_far[0][shape.head].expr
        return shape.head

    def _match(self, pattern: Pattern, node: GraphNode, exact: bool, so_far: Match) -> list[Match]:
        if pattern is None:
            return [so_far]
        if isinstance(pattern, FVar):
            known = so_far[0].get(pattern)
            if known is None:
                return [({**so_far[0], pattern: node}, so_far[1])]
            same = known is node if exact else self._root[known] is self._root[node]
            return [so_far] if same else []
        head = self._head(pattern, so_far)
        if exact:
            return self._arguments(pattern, node, so_far) if node.head == head else []
        candidates = self._by_class.get((self._root[node], head), ())
        return [found for one in candidates for found in self._arguments(pattern, one, so_far)]

    def _arguments(self, shape: Compound, node: GraphNode, so_far: Match) -> list[Match]:
        if len(shape.args) != len(node.args):
            return []
        found = [(so_far[0], max(so_far[1], self._generation[node]))]
        for pattern, arg, role in zip(shape.args, node.args, node.roles, strict=True):
            if role is ArgumentUse.PROOF:
                if isinstance(pattern, FVar):
                    found = [({pattern: arg, **binding}, age) for binding, age in found]
            else:
                exact = role is ArgumentUse.FIXED
                found = [more for one in found for more in self._match(pattern, arg, exact, one)]
                if not found:
                    break
        return found
