"""Fixtures: real daemons in folders of their own, and real Lean."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support import lean
from tests.support.product import Product

# The tests start hundreds of processes, and each would compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


def pytest_collection_modifyitems(items):
    if lean.full_toolchain() is None:
        skip = pytest.mark.skip(reason="needs a full Lean toolchain, from CANONICAL_LEAN or PATH")
        for item in items:
            if "toolchain" in item.keywords:
                item.add_marker(skip)


def _product(variables):
    with tempfile.TemporaryDirectory(prefix="canonical-test-") as home:
        product = Product(Path(home), variables)
        yield product
        product.run("stop")


@pytest.fixture(scope="session")
def bare():
    """The command line and one shared daemon, on the runtime of the extra `[lean]`."""
    yield from _product(lean.bare_variables())


@pytest.fixture(scope="session")
def full(bare):
    """The same daemon, asked to use the full toolchain."""
    return Product(bare.home, {"CANONICAL_LEAN": lean.full_toolchain(), "PATH": os.environ["PATH"]})


@pytest.fixture
def alone():
    """A daemon that a test may stop, count on being cold, or break."""
    yield from _product(lean.bare_variables())


@pytest.fixture(scope="session")
def library(tmp_path_factory):
    """A folder with the examples' `Basics`. Files below it can import that, compiled once."""
    folder = tmp_path_factory.mktemp("library")
    shutil.copy(lean.EXAMPLES / "Basics.lean", folder)
    return folder


@pytest.fixture
def folder(library):
    return Path(tempfile.mkdtemp(prefix="T", dir=library))


@pytest.fixture
def source(folder):
    """Writes a file that imports `Basics`."""

    def write(body, name="Case.lean"):
        path = folder / name
        path.write_bytes((lean.HEADER + body).encode())
        return path

    return write
