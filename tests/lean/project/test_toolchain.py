"""Which Lean is run, and with whose variables."""

import os
import shlex
import shutil
import subprocess

import pytest

from canonical_server.lean.errors import SetupError
from canonical_server.lean.project.toolchain import OLDEST, Toolchains, bundled_runtime
from tests.support import lean


def install(folder, version):
    """The bare runtime, under another version's number."""
    (folder / "lib").mkdir(parents=True)
    (folder / "bin").mkdir()
    (script := folder / "bin" / "lean").write_text(
        f'#!/bin/sh\n[ "$1" = --version ] && echo "Lean (version {version}, Release)" && exit\n'
        f'exec {shlex.join(bundled_runtime())} "$@"\n'
    )
    script.chmod(0o755)
    return str(script)


async def test_a_lean_that_is_too_old_is_refused(tmp_path):
    old, oldest = install(tmp_path / "old", "4.9.1"), install(tmp_path / "oldest", f"{OLDEST}.0")
    with pytest.raises(SetupError, match=f"is Lean 4.9, .* supports is {OLDEST}"):
        await Toolchains().find(tmp_path, {"CANONICAL_LEAN": old})
    assert OLDEST in (await Toolchains().find(tmp_path, {"CANONICAL_LEAN": oldest})).version


async def test_one_clients_variables_never_reach_another(tmp_path, monkeypatch):
    (tmp_path / "libleanshared.so").touch()
    loader = os.environ.get("LD_LIBRARY_PATH", "/usr/lib")
    monkeypatch.setenv("LD_LIBRARY_PATH", f"{tmp_path}:/p/.lake/build/lib:{loader}")
    for name in ("LEAN_GITHASH", "LEAN_SYSROOT", "LAKE_CACHE_KEY", "LEAN"):
        monkeypatch.setenv(name, "first")
    toolchains = Toolchains()
    plain = await toolchains.find(tmp_path, lean.bare_variables())
    assert "first" not in plain.env.values()
    assert plain.env["LD_LIBRARY_PATH"] == loader
    other = await toolchains.find(tmp_path, lean.bare_variables() | {"LEAN_GITHASH": "second"})
    assert other.env["LEAN_GITHASH"] == "second"
    assert other != plain


@pytest.mark.skipif(shutil.which("elan") is None, reason="needs elan")
async def test_elans_choice_is_followed_as_it_changes(tmp_path):
    folders = [os.path.dirname(shutil.which("elan")), os.environ["PATH"]]
    variables = {"ELAN_HOME": str(tmp_path / "elan"), "PATH": os.pathsep.join(folders)}
    toolchains = Toolchains()
    (inner := tmp_path / "inner").mkdir()

    def elan(*args):
        subprocess.run(["elan", *args], env=variables, cwd=inner, check=True, capture_output=True)

    async def versions():
        found = [await toolchains.find(folder, variables) for folder in (tmp_path, inner)]
        return [toolchain.version.split()[2].rstrip(",") for toolchain in found]

    assert (await toolchains.find(tmp_path, variables)).command == bundled_runtime()
    for name, version in (("a", "4.40.0"), ("b", "4.41.0")):
        install(tmp_path / name, version)
        elan("toolchain", "link", name, tmp_path / name)
    elan("default", "a")
    assert await versions() == ["4.40.0", "4.40.0"]
    elan("default", "b")
    assert await versions() == ["4.41.0", "4.41.0"]
    elan("override", "set", "a")
    assert await versions() == ["4.41.0", "4.40.0"]
