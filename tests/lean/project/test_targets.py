"""What `lake build` is asked for, and what a stale module takes with it."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from canonical_server.lean.project.lean_arguments import fails_on_warnings, option_argument
from canonical_server.lean.project.targets import OwnModule, read_targets, without_importers
from canonical_server.lean.source.outline import HEADER_CHARACTERS, Outline, read_header

LIBRARIES = (
    '[[lean_lib]]\nname = "A"\n{}[[lean_lib]]\nname = "B"\n'
    '[[lean_exe]]\nname = "run"\nroot = "Main"\n'
)


@pytest.mark.parametrize(
    ("wanted", "globs", "roots"),
    [
        ('["A"]', "", {"A"}),
        ('["A"]', 'globs = ["A.+"]\n', {"A.One"}),
        ('["A", "run"]', 'globs = "A.*"\n', {"A", "A.One", "Main"}),
        ("[]", "", {"A", "B", "Main"}),
        ('["script"]', "", None),
    ],
)
def test_the_roots_of_the_default_targets(tmp_path, wanted, globs, roots):
    (tmp_path / "A").mkdir()
    (tmp_path / "A" / "One.lean").touch()
    targets = read_targets(f"defaultTargets = {wanted}\n{LIBRARIES.format(globs)}", tmp_path)
    assert (targets.roots and set(targets.roots)) == roots
    assert (targets.has("B.Deep"), targets.has("Bad")) == (True, False)


@given(st.lists(st.sets(st.integers(0, 7)), min_size=8, max_size=8), st.sets(st.integers(0, 7)))
def test_what_is_kept_is_the_most_that_imports_nothing_left_out(imports, numbers):
    modules = {str(n): OwnModule(Path(), tuple(map(str, own))) for n, own in enumerate(imports)}
    gone = left_out = set(map(str, numbers))
    for _ in modules:
        gone = gone | {name for name, module in modules.items() if gone & set(module.imports)}
    assert without_importers(left_out, modules) == set(modules) - gone


def test_the_last_setting_says_whether_warnings_fail():
    on, off = (option_argument("warningAsError", value) for value in ("true", "false"))
    assert [fails_on_warnings(words) for words in ([], [on], [on, off], [off, on])] == [
        *(False, True, False, True)
    ]


@given(st.integers(HEADER_CHARACTERS - 80, HEADER_CHARACTERS + 10), st.booleans())
def test_a_header_is_the_same_wherever_its_reading_pauses(padding, has_body):
    text = f"/-{'x' * padding}-/ module\npublic meta import all Some.Module\nimport Other\n"
    text += "theorem t : True := trivial\n" * 200 * has_body
    assert read_header(text) == Outline(text).header
