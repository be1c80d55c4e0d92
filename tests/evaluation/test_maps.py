"""Maps and sets run as Lean runs them."""

import random
import subprocess

import pytest

from canonical_server.evaluation.logic import logic_of
from canonical_server.evaluation.primitives import items
from canonical_server.evaluation.testing import find_counterexample
from canonical_server.kernel.expr import Const
from tests.support.lean import full_toolchain
from tests.support.statements import statements

pytestmark = pytest.mark.toolchain

HEADER = "import Std.Data.HashSet\nimport Std.Data.TreeSet\nopen Std\n"
CHANGES = (
    "insert {key} {value}",
    "insertIfNew {key} {value}",
    "erase {key}",
    "modify {key} (· + {value})",
    "alter {key} (fun old => if old.isSome then none else some {value})",
)
QUESTIONS = (
    "m.size",
    "m.isEmpty.toNat",
    "m.getD {key} 9",
    "m[{key}]!",
    "m[{key}]?.getD 8",
    "(if h : {key} ∈ m then m[{key}] else 7)",
)


def program(rng, type_):
    def filled(text):
        return text.format(key=rng.randrange(4), value=rng.randrange(1, 6))

    changes = "".join(f" |>.{filled(rng.choice(CHANGES))}" for _ in range(rng.randrange(7)))
    return f"let m := (∅ : {type_} Nat Nat){changes}; [{', '.join(map(filled, QUESTIONS))}]"


def test_random_programs_give_what_lean_gives(tmp_path):
    rng = random.Random(27)
    programs = [program(rng, type_) for type_ in ("HashMap", "TreeMap") for _ in range(12)]
    text = HEADER + "".join(f"def p{n} : List Nat := {p}\n" for n, p in enumerate(programs))
    text += "theorem last : True := trivial\n"
    (file := tmp_path / "Programs.lean").write_text(text, encoding="utf-8")
    logic = logic_of(statements(file, tmp_path, full=True)["last"].env)
    ours = [str(items(logic.function((), Const(f"p{n}"))())) for n in range(len(programs))]
    text += "".join(f"#eval! p{n}\n" for n in range(len(programs)))
    ran = subprocess.run(
        [full_toolchain(), "--stdin"], input=text, capture_output=True, text=True, check=True
    )
    assert ours == [line for line in ran.stdout.splitlines() if line.startswith("[")]


def test_statements_about_sets_are_tested(tmp_path):
    text = """
theorem true_set (s : HashSet Nat) (x : Nat) : x ∈ s.insert x := sorry
theorem false_set (s : TreeSet Nat) (x : Nat) : (s.insert x).size = s.size + 1 := sorry
"""
    (file := tmp_path / "Sets.lean").write_text(HEADER + text, encoding="utf-8")
    goals = statements(file, tmp_path, full=True)
    assert find_counterexample(goals["true_set"], 60) is None
    assert str(find_counterexample(goals["false_set"], 60)).startswith("s := .ofList [")
