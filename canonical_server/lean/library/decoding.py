"""From objects in an `.olean` file to levels and expressions."""

from __future__ import annotations

from canonical_server.kernel.expr import (
    BinderInfo,
    BVar,
    Const,
    Expr,
    Lam,
    Let,
    Lit,
    Pi,
    Proj,
    Sort,
    apply,
)
from canonical_server.kernel.levels import ZERO, Level, Max, Param, Succ
from canonical_server.lean.library.regions import Heap

_BVAR, _SORT, _CONST, _APP, _LAM, _PI, _LET, _LIT, _MDATA, _PROJ = 0, *range(3, 12)
_CACHED_DATA = 8
"""The bytes that Lean's own hash and flags take before an expression's unboxed fields."""


class Decoder:
    """Keeps the sharing that the file has."""

    def __init__(self, heap: Heap) -> None:
        self.heap = heap
        self._done: dict[int, Expr] = {}

    def level(self, value: int) -> Level:
        heap = self.heap
        match tag := heap.tag(value):
            case 0:
                return ZERO
            case 1:
                return Succ(self.level(heap.fields(value, 1)[0]))
            case 2 | 3:
                left, right = heap.fields(value, 2)
                return Max(self.level(left), self.level(right), impredicative=tag == 3)
            case 4:
                return Param(heap.name(heap.fields(value, 1)[0]))
        raise heap.damaged()

    def expr(self, value: int) -> Expr:
        found = self._done.get(value)
        if found is None:
            found = self._done[value] = self._expr(value)
        return found

    def _expr(self, value: int) -> Expr:
        heap = self.heap
        tag = heap.tag(value)
        if tag == _APP:
            fn, arg = heap.fields(value, 2)
            return apply(self.expr(fn), self.expr(arg))
        if tag == _CONST:
            name, levels = heap.fields(value, 2)
            return Const(heap.name(name), tuple([self.level(u) for u in heap.items(levels)]))
        if tag == _BVAR:
            return BVar(heap.natural(heap.fields(value, 1)[0]))
        if tag in (_LAM, _PI):
            name, type_, body = heap.fields(value, 3)
            info = BinderInfo(heap.flag(value, _CACHED_DATA) & 3)
            binder = Lam if tag == _LAM else Pi
            return binder(heap.name(name), self.expr(type_), self.expr(body), info)
        if tag == _SORT:
            return Sort(self.level(heap.fields(value, 1)[0]))
        if tag == _LET:
            name, *parts = heap.fields(value, 4)
            type_e, value_e, body_e = [self.expr(part) for part in parts]
            opaque = bool(heap.flag(value, _CACHED_DATA))
            return Let(heap.name(name), type_e, value_e, body_e, opaque)
        if tag == _LIT:
            literal = heap.fields(value, 1)[0]
            content = heap.fields(literal, 1)[0]
            return Lit(heap.string(content) if heap.tag(literal) else heap.natural(content))
        if tag == _MDATA:
            return self.expr(heap.fields(value, 2)[1])
        if tag == _PROJ:
            structure, index, of = heap.fields(value, 3)
            return Proj(heap.name(structure), heap.natural(index), self.expr(of))
        raise heap.damaged()
