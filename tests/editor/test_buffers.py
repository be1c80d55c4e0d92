from hypothesis import given
from hypothesis import strategies as st

from canonical_server.editor.buffers import Site, Snapshot
from canonical_server.lean.source.text import Edit, Lines, apply_edits
from protocol_schemas.files import Span, Suggestion, TextEdit

PIECES = st.lists(st.sampled_from(["a", " ", "é", "𝓝", "\n", "\r\n"]), max_size=6).map("".join)


def made_by_a_client(text, edits, counting):
    (changes,) = Snapshot("uri", 1, text, "utf-16").edit(edits, versioned=False).changes.values()
    offset = lambda p: Lines(text).offset(p.line, p.character, counting)  # noqa: E731
    made = [Edit(offset(c.range.start), offset(c.range.end), c.new_text) for c in changes]
    assert all(a.end <= b.start for a in made for b in made if a < b)
    return apply_edits(text, made)


@given(st.lists(st.tuples(PIECES, PIECES), min_size=1, max_size=4), PIECES)
def test_edits_are_right_in_a_client_that_counts_code_points(parts, last):
    text, wanted, edits = "", "", []
    for kept, new in parts:
        edits.append(TextEdit(start=len(text + kept), end=len(text + kept + "sorry"), text=new))
        text, wanted = text + kept + "sorry", wanted + kept + new
    for counting in ("utf-16", "utf-32"):
        assert made_by_a_client(text + last, edits, counting) == wanted + last


@given(PIECES, PIECES, PIECES)
def test_rewriting_changes_the_beginning_and_keeps_the_rest(old, new, rest):
    edit = Snapshot("uri", 1, old + rest, "utf-16").rewriting(len(old), new)
    assert made_by_a_client(old + rest, [edit], "utf-16") == new + rest


def test_a_better_suggestion_takes_the_place_of_the_one_that_it_replaces():
    site = Site(0, 5, Span(start=0, end=5))
    for text, replaces in [("long", None), ("other", None), ("short", "long"), ("other", None)]:
        site.add(Suggestion(text=text, edits=[]), replaces)
    assert [found.text for found in site.found] == ["short", "other"]
