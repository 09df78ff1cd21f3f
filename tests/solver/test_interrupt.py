"""Ctrl-C in a program that uses the library, while HiGHS does not look at the clock."""

import subprocess
import sys

PROGRAM = """
import signal, threading
import highspy, numpy as np
import routebound
from routebound.solver import api
from routebound.toolkit import Relaxation

returned, in_highs = threading.Event(), threading.Event()

class Deaf:
    def relax(self, problem, context):
        mip = highspy.Highs()
        mip.silent()
        chosen = mip.addBinaries(50)
        for row in np.random.default_rng(0).integers(0, 100, (6, 50)):
            mip.addConstr((chosen * row).sum() == int(row.sum()) // 2)
        mip.setOptionValue("time_limit", 1.0)
        mip.cbMipInterrupt.subscribe(lambda _: in_highs.set())
        signal.raise_signal(signal.SIGINT)
        returned.wait(60)
        mip.run()
        print("wound up")
        return Relaxation(4.0, converged=False)

signal.signal(signal.SIGINT, signal.default_int_handler)
api._GRACE = 0.0
problem = routebound.LatencyRouting(routebound.Instance.from_coordinates([(0, 0), (1, 0), (0, 2)]))
progress = lambda _: returned.is_set() and print("progress after the end")
result = routebound.solve(problem, formulation=Deaf(), goal="bound", progress=progress)
print(result.stopped_by)
returned.set()
in_highs.wait(60)
"""


def test_the_answer_comes_at_once_and_the_program_exits_cleanly():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "interrupt\nwound up\n", "")
