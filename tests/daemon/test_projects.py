"""Lake projects, on a full toolchain."""

import subprocess
from pathlib import Path

import pytest

from tests.support.lean import full_toolchain

pytestmark = pytest.mark.toolchain

LAKEFILE = """name = "demo"
defaultTargets = ["Demo"]
[leanOptions]
autoImplicit = false
[[lean_lib]]
name = "Demo"
srcDir = "src"
globs = ["Demo.*"]
"""
BASE = """module
public def hidden (n : Nat) : Nat := n
@[expose] public def shown (n : Nat) : Nat := n
public theorem hidden_eq (n : Nat) : hidden n = n := by simp [hidden]
"""


def lake(project, *args):
    command = [Path(full_toolchain()).with_name("lake"), *args]
    return subprocess.run(command, cwd=project, capture_output=True, text=True, check=False)


@pytest.fixture
def project(tmp_path):
    (tmp_path / "lakefile.toml").write_text(LAKEFILE)
    (tmp_path / "src" / "Demo").mkdir(parents=True)
    (tmp_path / "src" / "Demo.lean").write_text("")
    (tmp_path / "src" / "Demo" / "Base.lean").write_text(BASE)
    return tmp_path


def write(project, name, text):
    (file := project / "src" / "Demo" / f"{name}.lean").write_text(text)
    return file


def test_a_missing_or_stale_build_says_what_to_run(full, project):
    file = write(project, "Use", "import Demo.Base\nexample : shown 1 = 1 := sorry\n")
    full.run("prove", file).fails_with("lake build")
    assert lake(project, "build").returncode == 0
    assert full.run("prove", file).status == 0
    write(project, "Base", BASE + "public def more := 1\n")
    full.run("prove", file).fails_with("lake build")


def test_modules_and_their_private_parts(full, project):
    goal = "theorem {} (n : Nat) : hidden n = shown n := by sorry\n"
    files = [
        write(project, "Plain", "import Demo.Base\n" + goal.format("a")),
        write(project, "Public", "module\nimport Demo.Base\n" + goal.format("b")),
        write(project, "Whole", "module\nimport all Demo.Base\n" + goal.format("c")),
    ]
    assert lake(project, "build").returncode == 0
    records = full.run("prove", *files, "--json", "--write", "--timeout", 30).by_decl
    assert records["a"]["suggestions"] == records["c"]["suggestions"] == ["rfl"]
    assert "hidden_eq" in records["b"]["suggestions"][0]
    built = lake(project, "build")
    assert (built.returncode, "sorry" in built.stdout) == (0, False)


def test_the_projects_options_apply(full, project):
    file = write(project, "Use", "example (a : α) : a = a := sorry\n")
    (record,) = full.run("prove", file, "--json").records
    assert (record["status"], "α" in record["message"]) == ("error", True)


def test_repair_needs_no_build_and_mends_tactic_steps(full, project):
    write(
        project, "Base", "theorem Nat.my_comm (a b : Nat) : b + a = a + b := Nat.add_comm_old b a\n"
    )
    user = write(
        project,
        "Use",
        """import Demo.Base
theorem renamed (a b : Nat) : a + b + 0 = b + a := by
  rw [Nat.add_zero, Nat.my_commutes]
theorem flipped (a b : Nat) (h : b = a) (p : Nat → Prop) (k : p b) : p a := by
  rw [h]
  exact k
theorem step (p q : Prop) (hp : p) (hq : q) : p ∧ q := by
  constructor
  · exact hp -- kept
  · exact absurd hp hq
theorem unfinished (p q : Prop) (h : p ∧ q) : q ∧ p := by
  refine ⟨h.2, ?_⟩
""",
    )
    ran = full.run("repair", "--write", "--timeout", 30, cwd=project)
    assert ran.status == 0, ran.err
    mended = user.read_text()
    for kept in (
        "rw [Nat.add_zero, Nat.",
        "rw [← h]",
        "exact hp -- kept\n  · assumption",
        "?_⟩\n  simp_all",
    ):
        assert kept in mended
    assert lake(project, "build").returncode == 0
