"""Experiments in a temporary folder, and a plug-in that misbehaves as its instance's name says."""

import csv

PLUG_IN = """
import os, sys, time
from routebound.formulations.contract import Relaxation

class Moody:
    def relax(self, problem, context):
        name = problem.instance.name
        print("noise on standard output")
        if name == "raises":
            raise ZeroDivisionError("on purpose")
        if name == "dies":
            os._exit(7)
        if name == "talks":
            print("\\u0141", repr(sys.stdin.read()))
        ballast = b"x" * (600_000_000 if name == "grows" else 0)
        time.sleep({"hangs": 1000, "grows": 30, "slow": 0.4}.get(name, 0))
        return Relaxation(0.0, converged=True, notes=(str(os.getppid()), str(os.getpid())))
"""
MOODY = '[problem]\nkind = "latency"\n[solver]\nformulation = "moody:Moody"\ngoal = "bound"\n'


def write_experiment(folder, text, names=("a", "b")):
    folder.mkdir(exist_ok=True)
    for far, name in enumerate(names, start=5):
        (folder / f"{name}.csv").write_text(f"id,x,y\n0,0,0\n1,{far},0\n2,0,4\n3,-3,0\n")
    (folder / "moody.py").write_text(PLUG_IN)
    (folder / "grid.toml").write_text(text)
    return folder / "grid.toml"


def rows_of(output):
    return list(csv.DictReader((output / "results.csv").read_text().splitlines()))
