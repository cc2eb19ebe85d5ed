import shutil
import subprocess
import sys
from importlib.util import module_from_spec, spec_from_file_location

import pytest
from numba.core.caching import IndexDataCacheFile

from dockd.solvers.kernel import cache_dir

SOURCE = "from dockd.solvers.kernel import kernel\n\n@kernel\ndef double(x):\n    return 2 * x\n"


@pytest.fixture
def compiles(tmp_path, monkeypatch):
    """Loads and runs a kernel as a new process would, and says whether it had to be compiled."""
    (tmp_path / "doubling.py").write_text(SOURCE)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def run():
        cache_dir.cache_clear()
        spec = spec_from_file_location("doubling", tmp_path / "doubling.py")
        monkeypatch.setitem(sys.modules, "doubling", module := module_from_spec(spec))
        spec.loader.exec_module(module)
        assert module.double(21) == 42
        return not module.double.stats.cache_hits

    yield run
    cache_dir.cache_clear()


DAMAGE = {
    "empty": lambda data: b"",
    "zeros": lambda data: bytes(len(data)),
    "half": lambda data: data[: len(data) // 2],
    "hole": lambda data: data[: len(data) // 4] + bytes(len(data) // 4) + data[len(data) // 4 * 2 :],
}


@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_compiled_again_and_replaced(damage, files, compiles, tmp_path):
    assert [compiles(), compiles()] == [True, False]
    [path] = (tmp_path / "cache").rglob(files)
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert [compiles(), compiles()] == [True, False]


def test_a_full_disk_costs_only_the_cache(compiles, monkeypatch):
    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", lambda *_: open("/dev/full", "wb"))  # noqa: SIM115
    assert [compiles(), compiles()] == [True, True]


def test_an_empty_cache_is_filled_from_the_precompiled_code(compiles, tmp_path, monkeypatch):
    assert compiles()
    shutil.move(tmp_path / "cache", tmp_path / "image")
    monkeypatch.setenv("DOCKD_PRECOMPILED", str(tmp_path / "image"))
    assert not compiles()


def test_after_the_warm_up_no_search_has_to_compile():
    """In a process of its own, since other tests load kernels too."""
    script = """
import gc, numba
from dockd.adapters.simulator.scenario import Conditions
from dockd.adapters.simulator.shift import simulate
from dockd.daemon.planning.engine import Engine
from dockd.solvers.generate.shapes import generate

def loaded():
    kernels = (one for one in gc.get_objects() if isinstance(one, numba.core.dispatcher.Dispatcher))
    return {(one.py_func.__name__, len(one.signatures)) for one in kernels if one.signatures}

Engine.warm_up()
before = loaded()
for shape, effort in ("dock", 3000), ("shift", 3000):
    assert simulate(generate(shape, trucks=16, doors=4, destinations=4), Conditions(), 0, effort=effort).finished
print(len(before) > 5, sorted(loaded() - before))
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ended.stdout == "True []\n", ended.stderr
