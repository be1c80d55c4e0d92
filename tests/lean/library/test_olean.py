import contextlib
import random

import pytest

from canonical_server.kernel.declarations import Definition, Inductive, Recursor
from canonical_server.kernel.expr import Lit
from canonical_server.kernel.substitution import subterms
from canonical_server.lean.errors import SetupError
from canonical_server.lean.library.imports import Libraries, Library
from canonical_server.lean.library.olean import Module
from canonical_server.lean.library.regions import name_hash
from canonical_server.lean.source.outline import Header
from canonical_server.premises.summaries import Summarizer
from tests.support.lean import HEADER, basics_olean, run_bare


def compiled(tmp_path, text, name="M", path=None):
    (tmp_path / f"{name}.lean").write_text(text, encoding="utf-8")
    olean = tmp_path / f"{name}.olean"
    done = run_bare(
        "-R", tmp_path, "-o", olean, tmp_path / f"{name}.lean", path=path or basics_olean().parent
    )
    assert done.returncode == 0, done.stdout
    return olean


def test_our_hash_of_every_name_is_leans():
    module = Module(basics_olean(), private=True)
    assert list(module.hashes) == [name_hash(name) for name in module.names()]


def test_declarations_are_read():
    library = Library([Module(basics_olean(), private=True)])
    vec, recursor, instances = library.find("Vec")[1], library.find("Eq.rec")[1], library.instances
    assert isinstance(vec, Inductive)
    assert (vec.params, vec.indices, vec.constructors) == (1, 1, ("Vec.nil", "Vec.cons"))
    assert isinstance(recursor, Recursor)
    assert recursor.is_k
    assert library.find("OfNat")[1].is_class
    assert instances["OfNat"] == [("instOfNatNat", 1000)]
    assert library.find("Nothing.here") is None


def test_big_numbers_and_odd_names(tmp_path):
    text = f"prelude\nimport Basics\nnoncomputable def «a b».𝓝 : Nat := {3**200}\n"
    library = Library([Module(compiled(tmp_path, text), private=True)])
    assert Lit(3**200) in subterms(library.find("«a b».𝓝")[1].value)


def test_a_module_shows_its_hidden_bodies_only_to_those_who_may_see_them(tmp_path):
    compiled(tmp_path, "module\nprelude\npublic def T : Type := Prop\n")
    for header, visible in [
        (Header(("M",)), True),
        (Header(("M",), is_module=True), False),
        (Header(("M",), is_module=True, import_all=("M",)), True),
    ]:
        found = Libraries().load([tmp_path], header).find("T")[1]
        assert isinstance(found, Definition) == visible


def test_a_library_is_read_again_when_its_file_changes(tmp_path):
    libraries, header = Libraries(), Header(("M",))
    compiled(tmp_path, "prelude\naxiom A : Prop\n")
    assert libraries.load([tmp_path], header) is libraries.load([tmp_path], header)
    compiled(tmp_path, "prelude\naxiom B : Prop\n")
    assert "B" in libraries.load([tmp_path], header)


def test_a_module_sees_only_what_its_imports_import_publicly(tmp_path):
    for name, header in [
        ("A", ""),
        ("B", ""),
        ("C", "import all B"),
        ("M", "public import A\nimport all C"),
    ]:
        text = f"module\nprelude\n{header}\npublic def {name} : Type := Prop\n"
        compiled(tmp_path, text, name, path=tmp_path)

    def seen(**header):
        library = Libraries().load([tmp_path], Header(("M",), **header))
        found = {name: library.find(name) for name in "ABCM" if name in library}
        return "".join(n if isinstance(f[1], Definition) else n.lower() for n, f in found.items())

    assert seen() == "ABCM"
    assert seen(is_module=True) == "am"
    assert seen(is_module=True, import_all=("M",)) == "aBCM"


def test_the_axioms_of_a_theorem_are_read_without_its_proof(tmp_path):
    theorems = "".join(f"theorem t{n} : True := .intro\n" for n in range(20))
    text = "axiom a : False\ntheorem b : False := a\ntheorem c : False := b\n"
    text += "theorem d : True := sorry\n"
    library = Library([Module(compiled(tmp_path, HEADER + theorems + text), private=True)])
    assert [library.axioms(f"t{n}") for n in range(20)] == [set()] * 20
    assert library.axioms("c") == {"a"}
    assert "sorryAx" in library.axioms("d")


def test_another_format_says_what_to_do(tmp_path):
    data = bytearray(basics_olean().read_bytes())
    data[5] = 99
    (tmp_path / "M.olean").write_bytes(data)
    with pytest.raises(SetupError, match=r"format 99.*upgrade"):
        Module(tmp_path / "M.olean", private=True)


def test_a_damaged_file_gives_an_error_and_nothing_worse(tmp_path):
    original = basics_olean().read_bytes()
    rng, refused = random.Random(0), 0
    for trial in range(60):
        data = bytearray(original[: rng.randrange(len(original))] if trial % 6 == 0 else original)
        for _ in range(rng.choice([1, 30, 1000]) if data else 0):
            data[rng.randrange(len(data))] = rng.randrange(256)
        (path := tmp_path / f"{trial}.olean").write_bytes(data)
        refused += 1
        with contextlib.suppress(SetupError):
            Summarizer(set)(Module(path, private=True))
        with contextlib.suppress(SetupError):
            module = Module(path, private=True)
            for index in rng.sample(range(len(module.hashes)), min(len(module.hashes), 40)):
                assert module.declaration(index).digest is not None
            refused -= 1
    assert 10 < refused < 60
