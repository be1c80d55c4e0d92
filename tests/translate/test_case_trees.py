"""On definitions that real Lean compiled."""

import pytest

from canonical_server.kernel.expr import Const, FVar, call
from canonical_server.lean.library.environment import FileEnvironment, Locals
from canonical_server.lean.library.imports import Library
from canonical_server.lean.library.olean import Module
from canonical_server.translate.case_trees import cases
from canonical_server.translate.inlining import Inliner
from canonical_server.writing.tidying import Tidier
from tests.support.lean import HEADER, basics_olean, run_bare

DEFINITIONS = """
def total : Nat → Nat | .zero => .zero | .succ n => n
def Positive : Nat → Prop | .zero => False | .succ _ => True
def pick : (n : Nat) → Positive n → Nat | .succ n, _ => n
"""


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cases")
    source, olean = folder / "Cases.lean", folder / "Cases.olean"
    source.write_text(HEADER + DEFINITIONS, "utf-8")
    built = run_bare("-R", folder, "-o", olean, source, path=basics_olean().parent)
    assert built.returncode == 0, built.stdout
    library = Library([Module(path, private=True) for path in (basics_olean(), olean)])
    return Inliner(FileEnvironment(library, Locals(lambda _: None)))


def constructors(kernel, name):
    params = kernel.telescope(kernel.infer(Const(name)))[0]
    return [[split for split, _ in case.splits.values()] for case in cases(kernel, name, params)]


def test_a_match_has_an_equation_for_each_alternative(kernel):
    assert constructors(kernel, "total.match_1") == [["Nat.zero"], ["Nat.succ"]]


def test_an_impossible_case_has_no_equation_since_the_elaborator_would_refuse_it(kernel):
    assert constructors(kernel, "pick.match_1") == [["Nat.succ"]]


def test_any_proof_that_a_term_equals_itself_becomes_reflexivity(kernel):
    nat = Const("Nat")
    n = FVar("n", nat)
    same = call("Eq", nat, n, n)
    both = FVar("h", call("And", same, same))
    tidied = Tidier(kernel, shorten=True).tidy(call("And.left", same, same, both))
    assert tidied == call("Eq.refl", nat, n)
