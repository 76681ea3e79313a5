import importlib
import sys

import numba
import pytest

from dsp import kernel_cache

KERNEL = "from dsp.kernel import kernel\n{}\n@kernel\ndef {}(x):\n    return {}\n"
SOURCES = {
    "__init__": "",
    "constants": "GAIN = 2\n",
    "inner": KERNEL.format("from . import (  # (all)\n  constants,\n)", "f", "constants.GAIN * x"),
    "outer": KERNEL.format("from toy.inner import f as inner", "f", "inner(x) + 1"),
    "apart": KERNEL.format("", "f", "-x"),
}


class Toy:
    """A package of kernels that can be started anew, as by another process."""

    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        for name, text in SOURCES.items():
            (folder / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        (self.folder / f"{name}.py").write_text(SOURCES[name].replace(old, new))

    def forget(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]
        for remembered in (kernel_cache._read, kernel_cache._sources_key):
            remembered.cache_clear()

    def run(self, name, value=10):
        """The result, and whether the kernel had to be compiled."""
        self.forget()
        function = importlib.import_module(f"toy.{name}").f
        return function(value), bool(function.stats.cache_misses)

    def stored(self):
        return sorted(path for path in self.folder.parent.rglob("toy.*") if path.is_file())


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # .pyc misses an edit within a second
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(kernel_cache, "user_cache_path", lambda *_, **__: tmp_path / "user")
    package = Toy(tmp_path / "toy")
    monkeypatch.syspath_prepend(tmp_path)
    yield package
    package.forget()


@pytest.mark.parametrize(
    ("edit", "expected"), [(("constants", "2", "3"), 31), (("inner", "* x", "+ x"), 13)]
)
def test_an_edit_recompiles_what_depends_on_it_and_no_more(toy, edit, expected):
    assert [toy.run("outer"), toy.run("apart")] == [(21, True), (-10, True)]
    assert toy.run("outer") == (21, False)
    toy.edit(*edit)
    assert [toy.run("outer"), toy.run("apart")] == [(expected, True), (-10, False)]
    assert len(toy.stored()) == 2


def test_each_type_of_argument_has_its_own_code(toy):
    assert [toy.run("apart", 1), toy.run("apart", 1.5)] == [(-1, True), (-1.5, True)]
    assert [toy.run("apart", 1), toy.run("apart", 1.5)] == [(-1, False), (-1.5, False)]


def test_the_caches_of_removed_files_and_earlier_releases_go(toy):
    toy.run("apart")
    (toy.folder / "apart.py").unlink()
    (earlier := toy.folder / "__pycache__" / "inner.f-3.py311.nbi").touch()
    toy.run("inner")
    assert [path.name.split("-")[0] for path in toy.stored()] == ["toy.inner"]
    assert not earlier.exists()


def test_a_damaged_file_is_replaced(toy):
    toy.run("apart")
    (path,) = toy.stored()
    whole = path.read_bytes()
    path.write_bytes(whole[:1000] + bytes(1000) + whole[2000:])
    assert [toy.run("apart"), toy.run("apart")] == [(-10, True), (-10, False)]


def test_the_users_cache_stands_in_for_a_folder_that_cannot_be_written(toy, tmp_path):
    (toy.folder / "__pycache__").touch()
    assert [toy.run("apart"), toy.run("apart")] == [(-10, True), (-10, False)]
    assert toy.stored()[0].is_relative_to(tmp_path / "user")


def test_a_kernel_runs_where_no_cache_can_be_written(toy, tmp_path):
    (toy.folder / "__pycache__").touch()
    (tmp_path / "user").touch()
    assert [toy.run("apart"), toy.run("apart")] == [(-10, True), (-10, True)]


def test_a_kernel_runs_when_its_cache_fails_midway(toy):
    kernel_cache.cache_folder(toy.folder).rmdir()
    assert toy.run("apart") == (-10, True)


def test_a_callee_is_compiled_once_and_can_make_arrays_and_raise(toy):
    callee = "import numpy as np\n@kernel\ndef g(n):\n    return np.ones(n)\n"
    (toy.folder / "arrays.py").write_text(
        KERNEL.format(callee, "f", "g(1)[0] + len(g(2)) + len(g(x))")
    )
    for compiled in (True, False):
        assert toy.run("arrays") == (13, compiled)
        module = sys.modules["toy.arrays"]
        assert len(module.g._twin.signatures) == compiled
        with pytest.raises(ValueError, match="negative dimensions"):
            module.f(-1)
