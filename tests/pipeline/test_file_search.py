"""The order of a file's holes, and what they share. On the bare runtime."""

from tests.support.lean import complaints


def easy(name):
    return f"theorem {name} (p q : Prop) (h : And p q) : q := sorry\n"


def test_easy_holes_do_not_wait_for_a_hard_one(bare, source):
    file = source("axiom P : Nat → Prop\n" + _hard() + easy("a") + easy("b"))
    ran = bare.run("prove", file, "--json", "--workers", 1, "--timeout", 2)
    assert [record["decl"] for record in ran.records] == ["a", "b", "hard"]
    walls = [record["wall_seconds"] for record in ran.records]
    assert walls == sorted(walls)


def _hard():
    return "theorem hard (f : Nat → Nat) (h : ∀ n, P (f n) → P n) : P 0 := sorry\n"


def test_no_search_starts_once_the_budget_is_spent(bare, source):
    (record,) = bare.run("prove", source(easy("a")), "--json", "--budget", 0).records
    assert (record["status"], record["message"]) == ("timeout", "the total time budget ran out")


def test_axioms_are_selected_and_named(bare, source):
    file = source(
        "axiom Safe : Nat → Prop\naxiom start : Safe .zero\n"
        "axiom next : ∀ n, Safe n → Safe n.succ\ntheorem two : Safe Nat.zero.succ.succ := sorry\n"
    )
    ran = bare.run("prove", file, "--json", "--write", "--timeout", 30)
    assert ran.records[0]["axioms"] == ["next", "start"]
    assert complaints(file.read_text()) == []


def test_a_theorem_with_a_sorry_counts_only_if_that_is_asked(bare, source):
    records = bare.run(
        "prove",
        source(
            "axiom P : Nat → Prop\n"
            "theorem blueprint (n : Nat) : P n := sorry -- canonical 0.1\n"
            "theorem strict : P 1 := sorry -- canonical 0.5\n"
            "theorem lenient : P 2 := sorry -- canonical 30 +admitted\n"
        ),
        "--json",
    ).by_decl
    assert (records["strict"]["suggestions"], records["lenient"]["admitted"]) == ([], ["blueprint"])


def test_a_stored_failure_does_not_outlive_a_new_lemma(bare, source, folder):
    goal = "theorem wanted : P 3 := sorry\n"
    source("axiom P : Nat → Prop\n" + goal)
    assert bare.run("repair", "--timeout", 3, cwd=folder).status == 1
    source("axiom P : Nat → Prop\naxiom all : ∀ n, P n\n" + goal)
    assert bare.run("repair", "--timeout", 3, cwd=folder).status == 0


def test_an_induction_is_written_with_match(bare, source):
    file = source("theorem zero_add (n : Nat) : Eq (Nat.add 0 n) n :=\n  sorry\n")
    (record,) = bare.run("prove", file, "--json", "--write", "--timeout", 30).records
    assert record["suggestions"][0].startswith("match n with")
    assert ".rec" not in record["suggestions"][0]
    assert complaints(file.read_text()) == []


def test_a_stored_proof_is_not_used_once_its_lemma_is_no_longer_proved(bare, source):
    file = source(
        "axiom P : Nat → Prop\naxiom all : ∀ n, P n\ndef Q (n : Nat) : Prop := P n\n"
        "theorem first (n : Nat) : Q n := sorry -- canonical [all]\n"
        "attribute [irreducible] Q\ntheorem second : Q 2 := sorry\n"
    )
    both = bare.run("prove", file, "--json", "--workers", 1, "--timeout", 30).by_decl
    assert both["second"]["admitted"] == ["first"]
    (alone,) = bare.run("prove", file, "--json", "--only", "second", "--timeout", 1).records
    assert alone["suggestions"] == []
