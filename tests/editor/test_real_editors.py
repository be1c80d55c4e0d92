"""Real editors with the shipped set-up, each beside Lean's own server."""

import glob
import os
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from canonical_server.lean.project.toolchain import bundled_runtime
from tests.support.lean import ROOT, basics_olean
from tests.support.product import COMMAND

BODY = """axiom P : Nat → Prop
axiom down (n : Nat) : P n.succ → P n
theorem endless : P Nat.zero := sorry -- canonical 600 (workers := 1) [down]
/- 𝓝 ∀ -/ theorem swap (A B : Prop) (h : And A B) : And B A := sorry -- canonical 600
"""
HAS_LSP_MODE = shutil.which("emacs") and glob.glob("/usr/share/emacs/site-lisp/elpa*/lsp-mode-*")


def _launcher(path, command):
    """The editors find the servers as executables."""
    path.parent.mkdir(exist_ok=True)
    path.write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
    path.chmod(0o755)
    return str(path)


def _check(bare, file, *command):
    before, tools = file.read_text(), file.parent / "bin"
    runtime = ["env", f"LEAN_PATH={basics_olean().parent}", *bundled_runtime()]
    lean = _launcher(tools / "lean-runtime", runtime)
    _launcher(tools / "canonical-server", COMMAND)
    env = bare.env | {
        "CANONICAL_EDITORS": str(ROOT / "editors"),
        "CANONICAL_FILE": str(file),
        "LEAN_SERVER": lean,
        "LEAN_WORKER_PATH": lean,
        "PATH": os.pathsep.join([str(tools), bare.env["PATH"]]),
        "HOME": str(file.parent),
        "LC_ALL": "C.UTF-8",
    }
    done = subprocess.run(
        [shutil.which(command[0]), *command[1:]],
        cwd=Path(__file__).parent,
        env=env,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        check=False,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    assert file.read_text() == before.replace("A := sorry", "A := ⟨h.right, h.left⟩")


@pytest.mark.skipif(not shutil.which("nvim"), reason="needs Neovim")
def test_neovim(bare, source):
    file = source(BODY)
    _check(bare, file, "nvim", "--headless", "--clean", "-n", "-c", "luafile suggest.lua")


@pytest.mark.skipif(not HAS_LSP_MODE, reason="needs Emacs and Debian's lsp-mode")
def test_emacs(bare, source):
    _check(bare, source(BODY), "emacs", "--batch", "-l", "suggest.el")
