"""HiGHS keeps a scheduler for each thread that calls it, so each test takes a new thread."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest

from routebound.base.clock import Clock
from routebound.engine import highs


def small_model(**options):
    model = highs.new_highs(presolve="off", **options)
    first, second = model.addVariable(0, 9, -1), model.addVariable(0, 9, -2)
    model.addConstr(2 * first + 3 * second <= 7)
    model.addConstr(second - first <= 1)
    return model


def ours(watched):
    """The status, and the number of threads that the run had."""
    model, seen = small_model(threads=4), set()  # the default on eight cores
    model.cbSimplexInterrupt.subscribe(lambda _: seen.add(model.getThreadSchedulerNumThreads()))
    if watched:
        highs.run_watched(model, model.cbSimplexInterrupt, Clock())
    else:
        highs.run_simplex(model, Clock())
    return model.getModelStatus(), seen


def hosts():
    return small_model(threads=3).run()


@pytest.mark.parametrize("watched", [False, True])
def test_a_run_starts_no_thread_and_goes_with_a_hosts_runs(watched):
    with ThreadPoolExecutor(1) as thread:
        for threads in (1, 3):
            assert thread.submit(ours, watched).result() == (highs.Status.kOptimal, {threads})
            assert thread.submit(hosts).result() == highspy.HighsStatus.kOk
