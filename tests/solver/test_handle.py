"""A solve in the background. How fast it ends is for benchmarks/service.py to say."""

import asyncio
import gc
import queue
import threading
import time
import weakref

import pytest

import routebound
from routebound import CapacitatedRouting, InputError, LatencyRouting
from routebound.solver import api
from tests.climbing import town

HARD, EASY = CapacitatedRouting(town(150), capacity=120), LatencyRouting(town(5))


@pytest.fixture(autouse=True)
def _patient(monkeypatch):
    """On a busy machine, or while compiling, the solve would be left to wind up by itself."""
    monkeypatch.setattr(api, "_GRACE", 600)


def with_a_plan(handle):
    while (best := handle.best()).objective is None:
        time.sleep(0.01)
    return best


def test_it_can_be_watched_and_cancelled_and_leaves_no_thread():
    before = set(threading.enumerate())
    handle = routebound.start(HARD, time_limit=3600, threads=2)
    with pytest.raises(TimeoutError):
        handle.result(timeout=0.05)
    early = with_a_plan(handle)
    assert (early.status, early.stopped_by, handle.done()) == ("feasible", "running", False)
    result = handle.cancel()
    assert (result.status, result.stopped_by) == ("feasible", "interrupt")
    assert early.bound <= result.bound < result.objective <= early.objective
    assert HARD.evaluate(result.plan()).feasible
    assert set(threading.enumerate()) <= before
    assert handle.cancel() is handle.best() is handle.result() is result


def test_left_alone_it_gives_what_solve_does_and_lets_go_of_the_solver():
    handle = routebound.start(EASY, threads=1)
    pipeline = weakref.ref(handle._pipeline)
    assert handle.result().routes == routebound.solve(EASY, threads=1).routes
    assert handle.cancel().stopped_by == "gap"
    gc.collect()
    assert pipeline() is None


def test_it_can_be_awaited_beside_others_and_ends_with_its_task():
    async def serve():
        slow = routebound.start(HARD, time_limit=3600, threads=1)
        quick = await asyncio.gather(*(routebound.start(EASY, threads=1) for _ in range(3)))
        assert not slow.done()
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(slow, 0.05)
        return quick, await slow

    quick, slow = asyncio.run(serve())
    assert {result.status for result in quick} == {"optimal"}
    assert slow.stopped_by == "interrupt"


def test_a_block_cancels_it():
    with routebound.start(HARD, time_limit=3600) as handle:
        with_a_plan(handle)
    assert handle.done()


def test_wrong_settings_are_raised_at_once_and_later_faults_by_the_result():
    with pytest.raises(InputError, match="unknown key 'time_limt'"):
        routebound.start(EASY, time_limt=1)

    def fail(_):
        raise ZeroDivisionError

    handle = routebound.start(EASY, progress=fail)
    for wait in (handle.result, handle.cancel, handle.best):
        with pytest.raises(ZeroDivisionError):
            wait()


def test_its_own_progress_may_cancel_it_but_not_wait_for_it():
    handles, seen = queue.SimpleQueue(), []

    def listen(progress):
        if progress.objective and not seen:
            with pytest.raises(InputError, match=r"call best\(\)"):
                (handle := handles.get()).result()
            seen.append(handle.cancel())

    handles.put(handle := routebound.start(HARD, time_limit=3600, progress=listen))
    assert handle.result(300).stopped_by == "interrupt"
    assert handle.result().objective <= seen[0].objective
