"""The disk cache of kernels, and whose clock a compilation pauses."""

import errno
import importlib.util
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numba
import pytest
from numba.core import caching, event

from routebound.base import compiled
from routebound.base.clock import Clock
from routebound.base.compile_watch import watching_compilation
from routebound.base.threads import Pool


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    """Gives the same kernel each time, as a new process would have it."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(compiled, "uncached", [])
    (tmp_path / "doubling.py").write_text("def double(x):\n    return 2 * x\n")
    spec = importlib.util.spec_from_file_location("doubling", tmp_path / "doubling.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    monkeypatch.setitem(sys.modules, "doubling", module)
    return lambda: compiled.kernel(module.double)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 40])
def test_a_damaged_cache_is_written_anew(fresh_kernel, tmp_path, suffix, kept):
    fresh_kernel()(1)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:kept])
    for hits in (0, 1):
        double = fresh_kernel()
        assert (double(4), double.stats.cache_hits.total()) == (8, hits)


def test_a_full_disk_costs_only_the_cache(fresh_kernel, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", full)
    assert fresh_kernel()(4) == 8
    assert compiled.uncached == ["double"]


def test_a_change_to_a_callee_in_another_file_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)
    (folder := tmp_path / "parted").mkdir()
    start = "from routebound.base.compiled import *\n"
    (folder / "outer.py").write_text(
        f"{start}from parted.inner import step\n@kernel\ndef run():\n    return step()\n"
    )
    for value in (1, 22):
        (folder / "inner.py").write_text(f"{start}@inlined\ndef step():\n    return {value}\n")
        assert importlib.import_module("parted.outer").run() == value
        del sys.modules["parted"], sys.modules["parted.outer"], sys.modules["parted.inner"]


def compile_something(module=__name__):
    def function():
        return 1

    function.__module__ = module
    numba.njit(function)()


def compile_in_another_solve():
    with watching_compilation(Clock(), lambda: None):
        compile_something("routebound.kernels")


@pytest.mark.parametrize(
    ("pool", "task", "counts"),
    [
        (Pool, compile_something, True),
        (ThreadPoolExecutor, lambda: compile_something("routebound.kernels"), True),
        (ThreadPoolExecutor, compile_something, False),
        (ThreadPoolExecutor, compile_in_another_solve, False),
    ],
    ids=["own thread", "plug-in's thread", "host's thread", "another solve"],
)
def test_only_a_solves_own_compilation_pauses_it(pool, task, counts):
    told = []
    with watching_compilation(Clock(), lambda: told.append(1)) as watch, pool(1) as threads:
        threads.submit(task).result()
    assert (watch.seconds > 0, len(told)) == (counts, counts)


@contextmanager
def host_compiling():
    """Keep another thread in the middle of a compilation. Lends the event that lets it end."""
    began, may_end = threading.Event(), threading.Event()

    class Stall(event.Listener):
        def on_start(self, _):
            began.set()
            may_end.wait(60)

        def on_end(self, _):
            pass

    with event.install_listener("numba:compile", Stall()), ThreadPoolExecutor(1) as host:
        host.submit(compile_something)
        began.wait(60)
        try:
            yield may_end
        finally:
            may_end.set()


def test_waiting_for_the_compiler_pauses_a_solve():
    clock, paused = Clock(), []

    def announce():
        paused.append((clock.elapsed == clock.elapsed, may_end.is_set()))
        may_end.set()

    with host_compiling() as may_end, watching_compilation(clock, announce):
        compile_something()
    assert paused == [(True, False)]
