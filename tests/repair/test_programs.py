"""Proofs about programs, which break when Lean elaborates `do` in another way."""

import pytest

from tests.repair.test_upgrades import changed_lines
from tests.support.lean import complaints

pytestmark = pytest.mark.toolchain

HEADER = "import Std.Tactic.Do\n\nopen Std.Do\nset_option mvcgen.warning false\n"
COPY = """
def copy (xs : List Nat) : Nat := Id.run do
  let mut seen := #[]
  let mut count := 0
  for x in xs do
    seen := seen.push x
    count := count + 1
  return seen.size + count

theorem copy_eq (xs : List Nat) : copy xs = 2 * xs.length := by
  generalize h : copy xs = r
  apply Id.of_wp_run_eq h
  mvcgen invariants
  · ⇓⟨at_, count, seen⟩ => ⌜seen.size = at_.prefix.length ∧ count = at_.prefix.length⌝
  with grind
"""
SEARCH = """
def hasZero (xs : List Nat) : Bool := Id.run do
  for x in xs do
    if x = 0 then return true
  return false

theorem hasZero_iff (xs : List Nat) : hasZero xs ↔ 0 ∈ xs := by
  generalize h : hasZero xs = r
  apply Id.of_wp_run_eq h
  mvcgen invariants
  · .withEarlyReturn (fun at_ _ => ⌜0 ∉ at_.prefix⌝) (fun r _ => ⌜r = true ∧ 0 ∈ xs⌝)
  with grind
"""
STATE = """
opaque Hard : Nat → Prop
def both (xs : List Nat) : Nat := Id.run do
  let mut a := 0
  let mut b := 0
  for x in xs do
    a := a + x
    b := b + a
  return b
def step (x : Nat) (s : MProd Nat Nat) : Id (ForInStep (MProd Nat Nat)) :=
  pure (.yield ⟨s.1 + x, s.2 + (s.1 + x)⟩)
axiom hard (xs : List Nat) : Hard (forIn xs ⟨0, 0⟩ step).run.2

theorem both_hard (xs : List Nat) : Hard (both xs) := hard xs
"""
LEGACY = "set_option backward.do.legacy true"


def repaired(full, folder, old, *flags, timeout=60):
    assert complaints(old.replace("\n\n", f"\n\n{LEGACY}\n", 1), full=True) == []
    (file := folder / "Loop.lean").write_text(old)
    ran = full.run("repair", "--write", "--json", "--timeout", timeout, *flags, cwd=folder)
    assert ran.status == 0
    return ran.records, changed_lines(old, file.read_text())


def test_the_state_of_a_loop_in_another_order_and_another_early_return(full, tmp_path):
    _, changed = repaired(full, tmp_path, HEADER + COPY + SEARCH)
    added = [line for line in changed if line.startswith("+")]
    assert len(added) == 2
    assert "⇓⟨at_, seen, count⟩" in added[0]
    assert ".withEarlyReturnNewDo (fun" in added[1]


def test_a_stopgap_for_the_programs_gives_mended_proofs_their_old_text_back(full, tmp_path):
    records, changed = repaired(full, tmp_path, HEADER + COPY + STATE, "--statements", timeout=3)
    assert [(record["kind"], record["decl"]) for record in records] == [("command", "both_hard")]
    assert [line for line in changed if line != "+"] == [f"+{LEGACY}"]
