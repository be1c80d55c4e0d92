"""The index of a library's lemmas, and what is selected from it."""

import os
import random
import shutil

import psutil
import pytest

from benchmarks.generated import THEOREMS, generate
from canonical_server.kernel.goal import Goal
from canonical_server.lean.library import cache
from canonical_server.lean.library.cache import TableCache
from canonical_server.lean.library.environment import FileEnvironment, Locals
from canonical_server.lean.library.imports import Libraries
from canonical_server.lean.library.progress import ProgressNote, read_progress
from canonical_server.lean.project.toolchain import Toolchains
from canonical_server.lean.source.outline import Header
from canonical_server.premises.allowance import Allowance
from canonical_server.premises.features import statement_of, symbol_key
from canonical_server.premises.lemma_index import LemmaIndex
from canonical_server.premises.selection import Selector
from tests.support import lean

COLOURS = ("red", "green", "blue", "grey")
LIBRARY = """
axiom Thing : Type
axiom Good : Thing → Prop
axiom Sturdy : Thing → Prop
axiom paint : Thing → Thing → Thing
axiom unrelated : ∀ {p : Prop}, Eq Sturdy Sturdy → p
class Small (α : Type) where one : α
class Big (α : Type) extends Small α
class Other (α : Type) where other : α
instance : Other Bool := ⟨.true⟩
theorem admitted (a : Thing) : Good (paint a a) := sorry
theorem above_admitted (a : Thing) : Good (paint a a) := admitted a
axiom new (a : Thing) : Eq (paint a a) a
""" + "".join(
    f"axiom {c} : Thing\ntheorem good_{c} : Good (paint {c} {c}) := unrelated .refl\n"
    for c in COLOURS
)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    shutil.copy(lean.basics_olean(), folder)
    others = "".join(f"axiom s{n} (a : Nat) : Eq (Nat.add a {n}) a\n" for n in range(40))
    (folder / "M.lean").write_text(lean.HEADER + others + LIBRARY)
    done = lean.run_bare("-R", folder, "-o", folder / "M.olean", folder / "M.lean", path=folder)
    assert done.returncode == 0, done.stdout
    return folder


def load(folder, indexes=None, module="M", on_progress=None):
    return Libraries(TableCache(indexes, on_progress)).load([folder], Header((module,)))


def assert_features_agree(library, lemmas):
    index = LemmaIndex.of(library)
    for lemma in lemmas:
        type_ = library.find(index.name(lemma))[1].type
        (head, *stored), computed = (
            index.statement(lemma),
            statement_of(type_, library.instance_names.__contains__),
        )
        assert (head, *map(set, stored)) == computed, index.name(lemma)


def test_a_stored_statement_has_the_features_that_it_would_as_a_goal(built):
    library = load(built)
    assert len(LemmaIndex.of(library)) > 50
    assert_features_agree(library, range(len(LemmaIndex.of(library))))


@pytest.mark.toolchain
async def test_so_have_those_of_the_standard_library(tmp_path):
    toolchain = await Toolchains().find(tmp_path, {"CANONICAL_LEAN": lean.full_toolchain()})
    library = load(toolchain.library, module="Init.Data.List.Lemmas")
    assert_features_agree(library, random.Random(0).sample(range(len(LemmaIndex.of(library))), 500))


def test_what_similar_proofs_use_is_picked_and_nothing_admitted(built):
    library = load(built)
    env = FileEnvironment(library, Locals(lambda _: None))
    selector = Selector(Allowance(), imports=True)
    picked = selector.pick(Goal(env, (), env["good_red"].type), 100)
    assert "unrelated" in picked[:8], "it shares no constant with the goal"
    assert {"admitted", "above_admitted"}.isdisjoint(picked)
    assert selector.pick(Goal(env, (), env["new"].type), 1) == ["new"]


@pytest.mark.toolchain
def test_a_deprecated_name_is_never_suggested(full, tmp_path):
    def facts(name):
        return (
            f"opaque {name} : Nat → Prop\naxiom {name}.new : {name} 7 ∧ {name} 8\n"
            f'@[deprecated "gone" (since := "1")] theorem {name}.old : {name} 7 := {name}.new.1\n'
        )

    (tmp_path / "Base.lean").write_text(facts("P"))
    goals = "example : P 7 := sorry\nexample : Q 7 := sorry\n"
    (file := tmp_path / "Case.lean").write_text("import Base\n" + facts("Q") + goals)
    records = full.run("prove", file, "--json", "--timeout", 60).records
    texts = [record["suggestions"][0] for record in records]
    assert [("new" in text, "old" in text) for text in texts] == [(True, False)] * 2


def test_the_classes_at_hand_follow_from_instances(built):
    index = LemmaIndex.of(load(built))
    small, other = symbol_key("Small"), symbol_key("Other")
    assert index.available_classes([symbol_key("Big")]) & {small, other} == {small}
    assert index.available_classes([symbol_key("Bool")]) & {small, other} == {other}


def test_an_index_is_kept_by_content(built, tmp_path):
    def work(folder):
        done = set()
        library = load(folder, tmp_path / "indexes", on_progress=lambda what, *_: done.add(what))
        return LemmaIndex.of(library).names(), done

    names, done = work(built)
    assert "indexing the imports' lemmas" in done
    assert work(built) == (names, set())
    copy = shutil.copytree(built, tmp_path / "elsewhere", copy_function=shutil.copyfile)
    assert work(copy) == (names, {"reading the imports"})


def test_damaged_indexes_are_made_again(built, tmp_path):
    names, rng = LemmaIndex.of(load(built, tmp_path)).names(), random.Random(0)
    for trial in range(6):
        for file in tmp_path.iterdir():
            if data := bytearray(file.read_bytes()):
                data[rng.randrange(len(data))] ^= 1 << trial
                file.unlink()
                file.write_bytes(data[: rng.randrange(len(data))] if trial % 2 else data)
        assert LemmaIndex.of(load(built, tmp_path)).names() == names


def test_a_folder_that_cannot_be_written_is_no_fault(built, tmp_path):
    (tmp_path / "file").touch()
    assert "new" in LemmaIndex.of(load(built, tmp_path / "file" / "indexes")).names()


def test_the_oldest_indexes_go_first(tmp_path, monkeypatch):
    tables = TableCache(tmp_path)
    tables.put("old", {"bytes": bytes(5000)})
    os.utime(next(tmp_path.iterdir()), (0, 0))
    monkeypatch.setattr(cache, "MAX_BYTES", 4000)
    tables.combined("new", ["a"], str, lambda _: {"bytes": b"a"}, lambda _: {"bytes": b"b"})
    assert (tables.get("old"), tables.get("a")["bytes"]) == (None, b"a")


def test_a_deep_library_holds_no_descriptor(tmp_path, monkeypatch):
    for name in ("PROOF_LEAVES", "EXTENSIONS", "STATEMENT_DEPTH", "THEOREMS", "LAYOUTS"):
        monkeypatch.setattr(f"benchmarks.generated.{name}", 1)
    last, before = generate(tmp_path, 1100), psutil.Process().num_fds()
    library = load(tmp_path, module=last)
    assert all(module.declaration(0).name for module in library.modules)
    assert (len(library.modules), psutil.Process().num_fds()) == (1101, before)


def test_every_theorem_of_a_generated_library_is_indexed(tmp_path):
    library = load(tmp_path, module=generate(tmp_path, 2))
    assert len(LemmaIndex.of(library)) == 2 * THEOREMS


def test_a_worker_leaves_word_of_slow_work_only(tmp_path, monkeypatch):
    note = ProgressNote(tmp_path)
    monkeypatch.setattr("canonical_server.lean.library.progress.INTERVAL", 3600)
    note("indexing", 0, 2000)
    note("indexing", 1, 2000)
    assert read_progress(tmp_path) is None
    monkeypatch.setattr("canonical_server.lean.library.progress.INTERVAL", 0)
    monkeypatch.setattr("canonical_server.lean.library.progress._FRESH", 3600)
    note("indexing", 0, 2000)
    note("indexing", 1500, 2000)
    assert read_progress(tmp_path) == "indexing, once: 1,500 of 2,000 modules"
