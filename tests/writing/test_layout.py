"""Breaking lines changes only white space, and keeps within the margin."""

import random

from canonical_server.lean.source.holes import find_holes
from canonical_server.lean.source.outline import Outline
from canonical_server.writing.layout import WIDTH, block, lay_out, one_line, phrase
from canonical_server.writing.placing import placements
from canonical_server.writing.rendering import Rendering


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


def test_a_script_far_to_the_right_keeps_to_the_margin():
    outline = Outline(f"def d : S := {{ {'field := 1, ' * 3}proof := sorry }}")
    script = Rendering("by" + block(["skip", "exact" + " (a long argument)" * 5]), is_atomic=False)
    (hole,) = find_holes(outline)
    text = outline.text[: hole.start] + placements(outline, hole, False, [script])[-1][1]
    assert max(map(len, text.split("\n"))) <= WIDTH
