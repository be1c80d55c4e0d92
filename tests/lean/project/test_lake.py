"""Lake projects as they are set up: dependencies, the artifact cache, several libraries."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from canonical_server.lean.errors import SetupError
from canonical_server.lean.project.lake import Description
from canonical_server.lean.project.lean_arguments import lean_arguments
from canonical_server.lean.project.manifest import lake_root, other_packages, require_dependencies
from tests.support.lean import ROOT, full_toolchain

STRICT, LAKE_DSL = '["-DautoImplicit=false"]', "import Lake\nopen Lake DSL\n"
GOAL = "theorem goal (n : Nat) : twice n = n + n := sorry\n"


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def lake(project, *args, **env):
    command = [Path(full_toolchain()).with_name("lake"), *args]
    return subprocess.run(
        command, cwd=project, env=os.environ | env, capture_output=True, text=True, check=False
    )


def build(project, **env):
    done = lake(project, "build", **env)
    assert done.returncode == 0, done.stdout + done.stderr


def commit(folder):
    author = "-c", "user.name=test", "-c", "user.email=test@localhost"
    for args in (["init"], ["add", "."], [*author, "commit", "--allow-empty", "-m", "."]):
        subprocess.run(["git", *args], cwd=folder, check=True, capture_output=True)
    return subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=folder, text=True).strip()


def package(folder, name, text, requires=None):
    lakefile = f'name = "{name}"\ndefaultTargets = ["{name}"]\n[[lean_lib]]\nname = "{name}"\n'
    if requires:
        lakefile += f'[[require]]\nname = "{requires.name}"\ngit = "{requires.as_uri()}"\n'
        lakefile += f'rev = "{commit(requires)}"\n'
    return write(folder / name, {"lakefile.toml": lakefile, f"{name}.lean": text})


@pytest.fixture
def chain(tmp_path):
    """A project that requires `Middle`, which requires `Bottom`, both from local repositories."""
    bottom = package(tmp_path, "Bottom", "def twice (n : Nat) := n + n\n")
    middle = package(tmp_path, "Middle", "import Bottom\n" + GOAL, bottom)
    return package(tmp_path, "Top", "import Middle\n" + GOAL.replace("goal", "top"), middle)


def listing(folder):
    return {path for path in folder.rglob("*") if ".git" not in path.parts}


def test_a_dependency_belongs_to_the_project_that_fetched_it(tmp_path):
    files = ["a/lakefile.toml", "a/.lake/packages/d/lakefile.lean", "a/docs/lakefile.toml"]
    write(tmp_path, dict.fromkeys([*files, "b/lakefile.toml", "b/deps/d/lakefile.toml"], ""))
    write(tmp_path, {"b/lake-manifest.json": '{"packagesDir": "deps"}'})
    assert lake_root(tmp_path / "a/.lake/packages/d/D/X.lean") == tmp_path / "a"
    assert lake_root(tmp_path / "b/deps/d/X.lean") == tmp_path / "b"
    assert lake_root(tmp_path / "a/docs/X.lean") == tmp_path / "a/docs"


async def test_what_lake_would_fetch_is_refused(tmp_path):
    def pin(revision):
        entry = {"name": "«d-e»", "type": "git", "rev": revision}
        write(tmp_path, {"lake-manifest.json": json.dumps({"packages": [entry]})})

    pin("0" * 40)
    with pytest.raises(SetupError, match="`d-e` has not been fetched"):
        await require_dependencies(tmp_path, os.environ)
    revision = commit(write(tmp_path / ".lake/packages/d-e", {"D.lean": ""}))
    with pytest.raises(SetupError, match="not at the revision"):
        await require_dependencies(tmp_path, os.environ)
    pin(revision)
    await require_dependencies(tmp_path, os.environ)
    for rubbish in ("[", "[]", '{"packages": [1]}'):
        write(tmp_path, {"lake-manifest.json": rubbish})
        with pytest.raises(SetupError, match="is not a manifest"):
            await require_dependencies(tmp_path, os.environ)


def test_an_older_lakes_answer_is_not_misread():
    old = {
        "paths": {"oleanPath": [], "loadDynlibPaths": []},
        "setupOptions": {"autoImplicit": False},
    }
    with pytest.raises(ValueError, match="options"):
        Description.parse(json.dumps(old))


def test_plugins_are_loaded():
    plugins = ["/a.so", {"path": "/b.so"}, {"path": "/c.so", "initFn": "start"}]
    answer = {"name": "M", "options": {}, "dynlibs": [], "importArts": {}, "plugins": plugins}
    arguments = Description.parse(json.dumps(answer)).arguments
    assert arguments == ("--plugin=/a.so", "--plugin=/b.so", "--plugin=/c.so=start")


@pytest.mark.toolchain
def test_nothing_is_fetched_or_written_unasked(full, chain):
    before = listing(chain)
    full.run("prove", chain / "Top.lean").fails_with("fetched", "lake build")
    assert listing(chain) == before

    build(chain)
    before = listing(chain)
    inner = chain / ".lake/packages/Middle/Middle.lean"
    assert full.run("prove", inner, "--timeout", 60).status == 0
    assert listing(chain) == before

    shutil.rmtree(chain / ".lake")
    full.run("prove", chain / "Top.lean").fails_with("fetched", "lake build")
    assert not (chain / ".lake").exists()


@pytest.mark.toolchain
def test_modules_that_are_only_in_lakes_cache(full, chain, tmp_path):
    cache = {"LAKE_ARTIFACT_CACHE": "true", "LAKE_CACHE_DIR": str(tmp_path / "cache")}
    build(chain, **cache)
    for folder in list(chain.glob(".lake/**/build")):
        shutil.rmtree(folder)
    build(chain, **cache)
    assert not list(chain.rglob("*.olean"))
    assert full.run("prove", chain / "Top.lean", "--timeout", 60, **cache).status == 0
    (chain / "Top.lean").write_text("import Middle\ntheorem top : twice 1 = 2 := gone\n")
    assert full.run("repair", "--write", "--timeout", 60, cwd=chain, **cache).status == 0


@pytest.mark.toolchain
def test_repair_compiles_each_import_from_its_own_root_with_its_own_options(full, tmp_path):
    lakefile = """name = "two"
defaultTargets = ["App"]
[[lean_lib]]
name = "Core"
srcDir = "core"
[[lean_lib]]
name = "App"
srcDir = "app"
leanOptions = { autoImplicit = false, warningAsError = true }
"""
    files = {
        "core/Core.lean": "def same (a : α) := a\ntheorem same_eq (a : α) : same a = a := gone\n",
        "app/App.lean": "import Core\ntheorem use (n : Nat) : same n = n := gone\n",
    }
    write(tmp_path, {"lakefile.toml": lakefile, **files})
    before = listing(tmp_path)
    ran = full.run("repair", "--write", "--timeout", 60, cwd=tmp_path)
    assert ran.status == 0, ran.err
    assert listing(tmp_path) == before
    build(tmp_path)


@pytest.mark.toolchain
def test_the_tactics_package_refuses_a_lean_that_is_too_old(tmp_path):
    copy = shutil.copytree(ROOT / "lean_client", tmp_path / "c", ignore=lambda *_: [".lake"])
    check = copy / "CanonicalVersion.lean"
    check.write_text(check.read_text().replace("oldest := 32", "oldest := 999"))
    built = lake(copy, "build")
    assert built.returncode != 0
    assert "needs Lean 4.999 or later" in built.stdout
    assert not list(copy.rglob("*.olean"))


def test_just_the_modules_of_other_packages_are_not_the_users(tmp_path):
    lakefiles = [
        "Mathlib/lakefile.toml",
        "Mathlib/.lake/packages/d/lakefile.lean",
        "e/lakefile.toml",
    ]
    write(tmp_path, dict.fromkeys(lakefiles, ""))
    own, fetched, beside = ((tmp_path / f).with_name(".lake") / "build/lib" for f in lakefiles)
    found = other_packages(tmp_path / "Mathlib/A.lean", [own, fetched, beside, tmp_path / "state"])
    assert found == (f"{fetched}/", f"{beside}/")


def test_a_module_gets_the_arguments_of_its_package_and_its_library():
    configuration = """
    moreLeanArgs = ["-D", "a=1"]
    [[lean_lib]]
    name = "A"
    weakLeanArgs = ["--tstack=9000"]
    moreLeanArgs = ["-Dexperimental.module=true"]
    [[lean_lib]]
    name = "Tests"
    globs = ["B.+"]
    moreLeanArgs = ["-Dweak.b=2"]
    """
    found = lean_arguments(configuration, "A.X")
    assert found == ["--tstack=9000", "-Dweak.a=1", "-Dexperimental.module=true"]
    assert lean_arguments(configuration, "B.Y") == ["-Dweak.a=1", "-Dweak.b=2"]
    assert lean_arguments(configuration, "AB") == ["-Dweak.a=1"]


@pytest.mark.toolchain
@pytest.mark.parametrize(
    "lakefile",
    [
        {"lakefile.toml": f'name = "P"\n[[lean_lib]]\nname = "P"\nmoreLeanArgs = {STRICT}'},
        {"lakefile.lean": f"{LAKE_DSL}package P\nlean_lib P where\n  weakLeanArgs := #{STRICT}"},
    ],
    ids=["toml", "lean"],
)
def test_lean_is_run_with_the_lakefiles_arguments(full, tmp_path, lakefile):
    write(tmp_path, lakefile | {"P.lean": "theorem unbound : n = n := sorry\n"})
    before = listing(tmp_path)
    (record,) = full.run("prove", tmp_path / "P.lean", "--json").records
    assert (record["status"], "Unknown identifier" in record["message"]) == ("error", True)
    assert listing(tmp_path) == before
