"""The order in which remedies are tried: what the error asks for, then the smallest first."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from canonical_server.lean.session.probing import has_tactics
from canonical_server.repair.remedies import fields, tactics, terms, words
from canonical_server.repair.remedies.scene import Remedy, Scene

Source = Callable[[Scene], Iterator[Remedy]]

_ON_TERMS: tuple[Source, ...] = (words.relatives, terms.arguments, terms.direction, terms.wrapped)
_LAST: tuple[Source, ...] = (tactics.in_place_of_a_term, tactics.old_ways, tactics.closers)
_BY_CAUSE: dict[str, tuple[Source, ...]] = {
    "unknown name": (words.renamed, tactics.needless, tactics.closers),
    "structure field": (fields.added,),
    "step not needed": (tactics.needless, tactics.variants, tactics.lists, *_LAST),
    "goals left": (tactics.further_step, tactics.variants, tactics.flipped, tactics.lists, *_LAST),
    "rewrite fails": (
        tactics.flipped,
        tactics.needless,
        words.relatives,
        terms.arguments,
        tactics.variants,
        *_LAST,
    ),
    "syntax or unknown tactic": (),
}
_OTHERWISE = (
    tactics.variants,
    *_ON_TERMS,
    tactics.needless,
    tactics.flipped,
    tactics.lists,
    *_LAST,
)


def for_a_proof(scene: Scene) -> list[Remedy]:
    found = [r for source in _BY_CAUSE.get(scene.cause, _OTHERWISE) for r in source(scene)]
    if has_tactics(scene.vocabulary.library):
        return found
    return [remedy for remedy in found if "by" not in remedy.name.split()]


def for_any_body(scene: Scene) -> list[Remedy]:
    """Those that change no value, and so may be made in data."""
    return [*fields.renamed(scene), *fields.removed(scene)]
