"""Generated files, in which proofs of every shape stand between commands of every kind."""

import random
import re

import pytest

from tests.support.lean import HEADER, complaints

STATEMENT = "(A B : Prop) (a : A) (b : B) : And A B"
BARE_PROOFS = [
    " := gone",
    " :=\n  -- note@\n  And.intro /- inner@ -/ b gone",
    " :=\n  let first := a -- first@\n  let second := b\n  And.intro first second",
    " := (And.intro (id a) (id (id b))) -- trailing@",
    " :=\nAnd.intro (a a) b",
    " where\n  left := a\n  -- field@\n  right := gone",
    " := match gone with\n  | .zero => a -- arm@\n  | _ => b",
    " := sorry",
]
TACTIC_PROOFS = [
    " := by\n  constructor\n  -- left@\n  · exact b\n  · exact gone",
    " := by\n constructor\n exact a\n exact a",
    " := by constructor <;> /- both@ -/ rfl",
    " := by\n  open Nat in\n  refine ⟨?_, ?_⟩ -- split@\n  · exact id a\n  · exact id b",
]
BARE_COMMANDS = [
    "/-! ## Heading @ -/",
    "/-- Doc @. -/\nadd_decl_doc Suit",
    "  #print Suit",
    "-- loose @",
    "open Nat",
    "/- block @ -/ universe u@",
]
USER_COMMANDS = [
    "deriving instance Nonempty for Suit",
    "remark r@",
    "  remark r@",
    "/-- Doc @. -/\nfact f@ : 1 = 1 := rfl",
]
OPENING = "def Suit : Type := Nat\n"
MACROS = """macro "remark " n:ident : command => `(def $n := 0)
macro d:(docComment)? "fact " n:ident " : " t:term " := " p:term : command =>
  `($[$d]? theorem $n : $t := $p)
"""


def generate(seed, proofs, commands):
    """The fixed parts, in order, and the whole text. Each shape occurs once."""
    rng = random.Random(seed)
    fixed, text = [], ""
    for number, proof in enumerate(rng.sample(proofs, len(proofs))):
        heading = f"{rng.choice(['', f'/-- About {number}. -/ '])}theorem t{number} {STATEMENT}"
        after = rng.choice(commands).replace("@", str(number))
        text += (
            heading + proof.replace("@", str(number)) + rng.choice(["\n", "\n\n"]) + after + "\n"
        )
        fixed += [heading, after]
    return fixed, text


def check(product, file, opening, generated, newline, full):
    fixed, body = generated
    text = (opening + body).replace("\n", newline)
    file.write_bytes(text.encode())
    ran = product.run("repair", "--write", "--minimize", "--timeout", 60, file)
    assert ran.status == 0, ran.err
    mended = file.read_bytes().decode()
    assert mended.count("\n") == mended.count(newline)
    mended = mended.replace(newline, "\n")
    assert complaints(mended, full) == []
    assert re.fullmatch("(?s)" + ".*".join(map(re.escape, [opening, *fixed])) + "\n", mended)
    for comment in re.findall(r"(?<!/)-- .*|/- .*? -/", body):
        assert mended.count(comment) == body.count(comment)


@pytest.mark.parametrize(("seed", "newline"), [(1, "\n"), (2, "\r\n")])
def test_only_proofs_change(bare, folder, seed, newline):
    generated = generate(seed, BARE_PROOFS, BARE_COMMANDS)
    check(bare, folder / "Case.lean", HEADER + OPENING, generated, newline, full=False)


@pytest.mark.toolchain
@pytest.mark.parametrize(("seed", "newline"), [(5, "\r\n")])
def test_only_proofs_change_among_a_users_commands(full, tmp_path, seed, newline):
    generated = generate(seed, BARE_PROOFS + TACTIC_PROOFS, BARE_COMMANDS + 3 * USER_COMMANDS)
    check(full, tmp_path / "Case.lean", MACROS + OPENING, generated, newline, full=True)


@pytest.mark.toolchain
def test_a_users_command_has_holes_and_a_proof_to_mend(full, tmp_path):
    body = "fact open_ : ∀ p : Prop, p → p := sorry\n"
    (file := tmp_path / "Case.lean").write_text(f"{MACROS}theorem t : 1 = 1 := rfl\n{body}")
    assert full.run("prove", "--json", "--timeout", 60, file).by_decl["open_"]["status"] == "solved"
    file.write_text(f"{MACROS}fact broken : 1 = 1 := gone\nremark r\n")
    assert full.run("repair", "--write", "--timeout", 60, file).status == 0
    assert file.read_text() == f"{MACROS}fact broken : 1 = 1 := rfl\nremark r\n"


def test_a_statement_and_what_lean_cannot_read_are_left(bare, source, folder):
    file = source(
        "theorem t (h : Eq Nat.zero sorry) : True := .intro\ntheorem u : True := gone\n  ) unread\n"
    )
    text = file.read_text()
    ran = bare.run("repair", "--write", "--json", "--definitions", "--timeout", 1, cwd=folder)
    assert (ran.status, file.read_text()) == (1, text)
    assert "part of the statement" in ran.by_decl["t"]["message"]
    assert ran.by_decl["u"]["kind"] == "statement"
