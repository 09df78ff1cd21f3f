"""Having small problems take the paths that are meant for large ones."""

import numpy as np

from routebound import Instance
from routebound.formulations.potentials import ladder
from routebound.formulations.routes import formulation
from routebound.problems import matrices
from routebound.solver import stage

LOW_RUNGS = ladder.Rung(8, 0, 0.2), ladder.Rung(16, 2, 0.02)


def without_lp(monkeypatch):
    """The climb is a short one."""
    monkeypatch.setattr(formulation, "_MOST_ARCS", 0)
    monkeypatch.setattr(ladder, "_COLDEST", 0.005)
    monkeypatch.setattr(ladder, "_STAGES", 2)
    monkeypatch.setattr(ladder, "_TURNS", 3)
    monkeypatch.setattr(ladder, "RUNGS", LOW_RUNGS)


def by_potentials(monkeypatch):
    """With no search either, which would run until the time limit."""
    fitting = stage.first_fitting
    without_lp(monkeypatch)
    monkeypatch.setattr(ladder, "_LONGEST_WAIT", 0.0)
    monkeypatch.setattr(
        stage, "first_fitting", lambda role, own: None if role == "search" else fitting(role, own)
    )


def all_lean(monkeypatch):
    monkeypatch.setattr(matrices, "LARGE", 2)


def town(clients, seed=0, **keys):
    """Whole coordinates, and demands of 1 to 9."""
    rng = np.random.default_rng(seed)
    points, demand = rng.integers(0, 90, (clients + 1, 2)), rng.integers(1, 10, clients + 1)
    demand[0] = 0
    return Instance.from_coordinates(points, **{"demand": demand, "distances": "round"} | keys)


def far_villages(each, **keys):
    """Two tight groups, far apart and much further from the depot. No client's near neighbours are
    in the other group, yet the best plan drives from one to the other."""
    huddles = np.random.default_rng(0).integers(0, 12, (2, each, 2))
    huddles[1, :, 0] += 60
    points = np.vstack([[30, 400], *huddles])
    return Instance.from_coordinates(points, demand=[0] + [1] * 2 * each, distances="round", **keys)
