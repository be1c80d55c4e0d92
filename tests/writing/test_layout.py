"""Breaking lines changes only white space, and keeps within the margin."""

import random

from canonical_server.writing.layout import WIDTH, block, lay_out, one_line, phrase


def term(rng, depth):
    if depth == 0:
        return rng.choice(["x", "Nat.add_comm", '"a (b"', "«c d»"])
    parts = " ".join(term(rng, rng.randrange(depth)) for _ in range(rng.randint(1, 4)))
    return rng.choice([f"(f {parts})", f"⟨{parts}⟩", f"(fun x => {phrase(parts)})"])


def test_lines_fit_and_say_the_same():
    rng = random.Random(0)
    broken = 0
    for _ in range(200):
        text, column = term(rng, 6), rng.randrange(60)
        first, *rest = lines = lay_out(text, column, 2).split("\n")
        assert " ".join(line.strip() for line in lines) == one_line(text)
        assert all(len(line) <= WIDTH and line.startswith("    ") for line in rest)
        assert column + len(first) <= WIDTH
        broken += bool(rest)
    assert broken > 50


def test_what_follows_a_tactic_is_indented_past_its_start():
    arguments = " ".join(["argument"] * 14)
    text = "by" + block(["| zero =>" + block([f"exact f {arguments}"], soft=True)])
    _, alternative, tactic, rest = lay_out(text).split("\n")
    assert (alternative, tactic[:12], rest[:14]) == (
        "  | zero =>",
        "    exact f ",
        "      argument",
    )
