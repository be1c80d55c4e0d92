"""Turning a claim about a whole input into claims about a part of it."""

from canonical_server.kernel.expr import Const, FVar, call
from canonical_server.kernel.substitution import arrow, lambdas, pis
from canonical_server.provers.loops.shapes import FreshNames
from canonical_server.provers.loops.weakening import guarded, parts_of, renamed

NAT = Const("Nat")
XS, DONE, K, CURSOR = (
    FVar("xs", Const("List")),
    FVar("done", Const("List")),
    FVar("k", NAT),
    FVar("i", NAT),
)


def entry(collection, index):
    return call("GetElem?.getElem!", *[NAT] * 6, collection, index)


def test_connectives_are_taken_apart_and_quantifiers_are_not():
    every = pis([K], call("And", call("P", K), Const("Q")))
    claim = call("Iff", Const("R"), arrow(Const("S"), every))
    assert list(parts_of(claim))[1:] == [Const("R"), arrow(Const("S"), every), Const("S"), every]


def test_a_list_that_is_indexed_stays_whole():
    claim = call("Eq", call("sum", XS), entry(XS, call("length", XS)))
    assert renamed(claim, {XS: DONE}) == call(
        "Eq", call("sum", DONE), entry(XS, call("length", DONE))
    )


def test_a_guard_is_a_premise_of_all_and_a_conjunct_of_some():
    below, fact = call("lt", K, CURSOR), call("P", K)
    guards = [lambdas([K], below)]
    assert list(guarded(pis([K], fact), guards)) == [pis([K], arrow(below, fact))]
    some = call("Exists", NAT, lambdas([K], fact))
    assert list(guarded(some, guards)) == [
        call("Exists", NAT, lambdas([K], call("And", below, fact)))
    ]


def test_a_guard_reaches_a_second_quantifier_and_one_behind_a_condition():
    m, guards = FVar("m", NAT), [lambdas([K], call("lt", K, CURSOR))]
    second = pis([K, m], arrow(call("lt", m, CURSOR), call("P", K, m)))
    assert second in list(guarded(pis([K, m], call("P", K, m)), guards))
    every = pis([K], call("P", K))
    (some,) = guarded(every, guards)
    assert list(guarded(arrow(Const("R"), every), guards)) == [arrow(Const("R"), some)]
    assert list(guarded(call("Iff", Const("R"), every), guards)) == [call("Iff", Const("R"), some)]


def test_no_name_is_given_twice_or_hides_one_of_the_goal():
    namer = FreshNames(["i"])
    assert [namer("__s", "i", "j") for _ in range(3)] == ["j", "i'", "i''"]
