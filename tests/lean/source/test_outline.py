import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from canonical_server.lean.source.holes import body_start, find_holes, guessed_measure
from canonical_server.lean.source.outline import Header, Outline
from canonical_server.lean.source.text import (
    Edit,
    Lines,
    apply_edits,
    edited_offset,
    original_offset,
)
from canonical_server.repair.successors import similar


@pytest.mark.parametrize(
    "text",
    [
        "-- sorry",
        "/- sorry /- nested -/ sorry -/",
        "/-- sorry -/",
        '"sorry \\" sorry"',
        'r#"a " sorry"#',
        "'\"' sorryAx sorry' not_sorry h.sorry sorry₁ «sorry» `sorry",
        "`(tactic| (exact sorry))",
    ],
)
def test_sorry_that_is_not_a_hole(text):
    holes = find_holes(Outline(f"def f := {text}\n  sorry"))
    assert [hole.start for hole in holes] == [len(text) + 12]


def test_a_comment_on_the_line_gives_options():
    text = "example : P := sorry -- canonical 3 [a]\r\nexample : P := sorry -- canonically so"
    assert [hole.options for hole in find_holes(Outline(text))] == [" 3 [a]", ""]


def test_headers():
    assert Outline("import A.B /- c -/ import C").header == Header(("Init", "A.B", "C"))
    text = "module\nprelude\npublic meta import A\nimport all B\npublic section"
    assert Outline(text).header == Header(("A", "B"), True, ("B",))


def test_commands_namespaces_and_opens():
    text = """namespace A.B
open C
structure S where
  /-- A field. -/
  private x : Nat
deriving instance Repr for S
set_option x true in
/-- Doc. -/
@[simp, instance] private theorem D.t : P := by
  open E in
  exact sorry
end A.B
mutual
  def f := sorry
  def _root_.g := sorry
end
open F in example : P := sorry"""
    holes = find_holes(Outline(text))
    assert [(h.label, h.heading.namespace, h.heading.opens) for h in holes] == [
        ("A.B.D.t", "A.B.D", ("C",)),
        ("f", "", ()),
        ("g", "", ()),
        ("example", "", ("F",)),
    ]
    assert text[holes[0].command.start :].startswith("set_option")
    assert holes[1].command == holes[2].command


@pytest.mark.parametrize(
    ("text", "rest"),
    [
        ("theorem t (n := 1) : let x := 1; x = x := rfl", ":= rfl"),
        ("theorem t :\n    |x| = 1 := h", ":= h"),
        ("def f : Nat → Nat\n  | 0 => 1", "| 0 => 1"),
        ("instance : C where\n  x := 1", "where\n  x := 1"),
    ],
)
def test_where_a_statement_ends(text, rest):
    outline = Outline(text)
    assert text[body_start(outline, outline.commands[0].headings[0], len(text)).start :] == rest


def test_likely_successors():
    existing = ["mul_comm", "Nat.add_comm", "comm_add", "reverse_append"]
    assert similar("add_comm", existing, 2) == ["Nat.add_comm", "comm_add"]


WORDS = """theorem def example instance namespace section end mutual open in where by sorry x A.b
:= => | · ( ) [ ] ⟨ ⟩ , ; @[ /- -/ /-- -- " ' ` « » # import module private 𝓝""".split()  # noqa: SIM905


@settings(max_examples=400)
@given(st.lists(st.sampled_from([*WORDS, "\n", "\n  ", "\r\n"]), max_size=30).map(" ".join))
def test_any_text_has_an_outline(text):
    outline = Outline(text)
    assert all(text[hole.start : hole.end] == "sorry" for hole in find_holes(outline))
    ends = [at for command in outline.commands for at in (command.start, command.end)]
    assert ends == sorted(ends)


@given(st.text("a𝓝é\n"), st.sampled_from(["utf-8", "utf-16", "utf-32"]), st.data())
def test_positions_round_trip(text, encoding, data):
    lines, at = Lines(text), data.draw(st.integers(0, len(text)))
    assert lines.offset(*lines.position(at, encoding), encoding) == at


@given(st.lists(st.integers(0, 20), max_size=6, unique=True), st.text("xy", max_size=3))
def test_offsets_follow_edits(cuts, inserted):
    text, cuts = "abcdefghijklmnopqrstu", sorted(cuts)
    edits = [Edit(a, b, inserted) for a, b in zip(cuts[::2], cuts[1::2], strict=False)]
    edited = apply_edits(text, edits)
    for at in (i for i in range(len(text)) if not any(e.start <= i < e.end for e in edits)):
        assert edited[edited_offset(at, edits)] == text[at]
        assert original_offset(edited_offset(at, edits), edits) == at


@pytest.mark.parametrize(
    ("code", "holes"),
    [
        ('s!"{a[0]\'(sorry)}"', 1),
        ('s!"a sorry {"--"} {sorry} b" ++ sorry', 2),
        ('s!"{"/-"}" ++ sorry', 1),
        ('m!"{s!"{ {x := sorry}.x }"} sorry"', 1),
        ('s!"\\{sorry}"', 0),
        ('s!"\\\\" ++ "{sorry}"', 0),
        ('"{sorry}"', 0),
        ('throwErrorAt place "{sorry}"', 1),
        ("by admit", 1),
        ("by\n  constructor <;> admit", 1),
        ("admit 3", 0),
        ("by exact admit", 0),
    ],
)
def test_holes_in_interpolated_strings_and_by_other_names(code, holes):
    text = f"def x := {code}\ntheorem after : True := sorry\n"
    found = find_holes(Outline(text))
    assert [hole.label for hole in found] == ["x"] * holes + ["after"]


@pytest.mark.parametrize(
    ("rest", "is_guessed"),
    [
        ("f n\ndecreasing_by sorry", True),
        ("f n\ndecreasing_by\nall_goals sorry", True),
        ("f n\ntermination_by n\ndecreasing_by sorry", False),
        ("f n\n  termination_by n\ndecreasing_by sorry", False),
        ("f n termination_by n decreasing_by sorry", False),
        ("\n  let rec go k := go k\n  termination_by k\n  f n\ndecreasing_by sorry", True),
        ("\n  let rec go k := go k\n  decreasing_by omega\n  f sorry", False),
        ("f n\ndecreasing_by omega\nwhere\n  go := sorry", False),
    ],
)
def test_a_hole_knows_whether_its_measure_was_guessed(rest, is_guessed):
    outline = Outline(f"def f (n : Nat) : Nat := {rest}\n")
    (hole,) = find_holes(outline)
    assert (guessed_measure(outline, hole) is not None) == is_guessed
