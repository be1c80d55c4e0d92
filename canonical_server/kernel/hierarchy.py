"""The instances that follow from one, up a hierarchy of classes.

A search from the goal would try every class that extends the one wanted, and in Mathlib those are
hundreds. What one instance gives is little, and its namespace lists it: `Group.toMonoid`.
"""

from __future__ import annotations

from weakref import WeakKeyDictionary

from canonical_server.kernel.expr import BVar, Const, Expr, Pi, call, head_name, unapply
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.substitution import instantiate

MAX_ANCESTORS = 400

Ancestors = dict[str, list[Expr]]
"""Instances, by their class."""

_KNOWN: WeakKeyDictionary[Kernel, dict[Expr, Ancestors]] = WeakKeyDictionary()


def ancestors(kernel: Kernel, source: Expr) -> Ancestors:
    """Of a local instance, or of those in the namespace of a type that is a constant."""
    known = _KNOWN.setdefault(kernel, {})
    if source not in known:
        env = kernel.env
        facts: dict[Expr, Expr]
        if isinstance(source, Const):
            listed = ((Const(name), env[name].type) for name in env.instances_in(source.name))
            facts = {type_: value for value, type_ in listed if unapply(type_)[1] == (source,)}
        else:
            facts = {kernel.infer(source): source}
        todo = list(facts)
        for type_ in todo:  # which grows
            for name in env.instances_in(head_name(type_)) if len(facts) < MAX_ANCESTORS else ():
                step = _applied(name, env[name].type, type_, facts[type_])
                if step is not None and step[0] not in facts:
                    facts[step[0]] = step[1]
                    todo.append(step[0])
        found: Ancestors = {}
        for type_, value in facts.items():
            found.setdefault(head_name(type_), []).append(value)
        known[source] = found
    return known[source]


def _applied(name: str, rule: Expr, type_: Expr, value: Expr) -> tuple[Expr, Expr] | None:
    """The type and the term, if the rule's last argument is such an instance and fixes the rest."""
    domains = []
    while isinstance(rule, Pi):
        domains.append(rule.type)
        rule = rule.body
    if not domains or head_name(domains[-1]) != head_name(type_):
        return None
    given = dict(zip(unapply(domains[-1])[1], unapply(type_)[1], strict=False))
    wanted = [BVar(index) for index in reversed(range(len(domains) - 1))]
    if given.keys() != set(wanted):
        return None
    args = [*(given[variable] for variable in wanted), value]
    return instantiate(rule, args), call(name, *args)
