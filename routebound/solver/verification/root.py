"""Checking the root bound: the LP is stated again, and priced once at the stored duals."""

import math
from importlib.metadata import version
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC

from routebound.base.arrays import Floats
from routebound.base.clock import Clock
from routebound.base.errors import InputError, PluginError
from routebound.base.tolerances import CONVERGED, GAP, REDUCED_COST
from routebound.engine import Cut, Duals, Program
from routebound.engine.bounds import round_off
from routebound.engine.pricing import price
from routebound.formulations.contract import Context, LinearFormulation
from routebound.problems.scoreboard import Scoreboard
from routebound.solver.catalogue import METHODS
from routebound.solver.catalogue.routes import SUBSETS
from routebound.solver.choice import fitting
from routebound.solver.result import Certificate, RelaxationRecord, Result
from routebound.solver.settings import Settings
from routebound.solver.stored import hashable
from routebound.solver.verification.findings import Finding

_SUBJECT = "root bound"
_SHAPING = ("cuts", "time_step", "q")
"""The settings on which an LP's rows depend. None of them can name a plug-in."""


def check_root(result: Result, clock: Clock) -> tuple[Finding, float]:
    """The finding, and the cost that is now proved to be a bound, as high as it may be rounded."""
    problem, board = result.problem, Scoreboard(result.problem)
    least, lp = board.rounded_up(problem.least_cost), result.relaxation
    if result.status == "infeasible":
        if obstacle := problem.obstacle():
            return Finding("infeasibility", "checked", obstacle), math.inf
        reason = "its proof, by the LP or by branching, is not stored"
        return Finding("infeasibility", "not checked", reason), least
    if lp is None or lp.bound is None:
        return Finding(_SUBJECT, "not checked", "the solve ended without one"), least
    claimed = problem.sign * lp.bound
    if claimed <= problem.least_cost and not lp.certificate:
        return Finding(_SUBJECT, "checked", f"{lp.bound:.10g} needs no proof"), least
    if lp.formulation == SUBSETS.name:
        finding, derived = _repeat(result, claimed, clock)
        return finding, board.rounded_up(derived)
    if why_not := _why_not_derivable(lp):
        return Finding(_SUBJECT, "not checked", why_not), least
    try:
        finding, derived = _derive(result, lp, clock)
    except (InputError, PluginError) as error:
        if result.settings.get("separators"):
            return Finding(_SUBJECT, "not checked", "it rests on the cuts of a plug-in"), least
        return Finding(_SUBJECT, "failed", f"{error}{_other_release(result)}"), least
    return finding, board.rounded_up(derived)


def _repeat(result: Result, claimed: float, clock: Clock) -> tuple[Finding, float]:
    """The recursion over subsets has no duals, but is quick."""
    problem, derived = result.problem, result.problem.least_cost
    if SUBSETS in fitting("formulation", problem):
        derived = max(
            derived, SUBSETS.make().relax(problem, Context(Scoreboard(problem), clock)).bound
        )
    proof = f"going through all sets of stops again gives {problem.sign * derived + 0.0:.10g}"
    if not claimed - GAP * abs(claimed) <= derived < math.inf:
        return Finding(_SUBJECT, "failed", proof), problem.least_cost
    return Finding(_SUBJECT, "checked", proof), derived


def _other_release(result: Result) -> str:
    """Duals belong to rows, which another release may state differently."""
    own = version("routebound")
    stored = result.versions.get("routebound", own)
    return "" if stored == own else f"; try routebound {stored}, which wrote the result"


def _why_not_derivable(lp: RelaxationRecord) -> str | None:
    name = lp.formulation
    if name not in {method.name for method in METHODS if method.role == "formulation"}:
        return f"formulation {name!r} is a plug-in, and a plug-in is never run from a result"
    if lp.certificate is None:
        return f"no duals are stored: '{name}' took it from a formula, a search or several LPs"
    return None


def _derive(result: Result, lp: RelaxationRecord, clock: Clock) -> tuple[Finding, float]:
    assert lp.certificate is not None
    assert lp.bound is not None
    problem, sign = result.problem, result.problem.sign
    with PauseGC():  # a model's many new objects set off collections that outlast the rest
        program = _rebuilt(result, lp.formulation)
        duals = _restored(program, lp.certificate)
    last_stage = max((pricer.stages for pricer in program.pricers), default=1) - 1
    with np.errstate(all="ignore"):
        found = price(program, duals, last_stage, clock).bound
    derived = max(problem.least_cost, found if found < math.inf else -math.inf)
    claimed, proof = sign * lp.bound, f"the stored duals prove {sign * derived + 0.0:.10g}"
    blur = CONVERGED * abs(claimed) + round_off(program, duals) + 1e3 * problem.round_off
    slack = GAP * abs(claimed) + min(REDUCED_COST * program.unit, blur)
    if derived < claimed - slack:
        late = " in the time allowed; raise the time limit" if clock.expired else ""
        return Finding(_SUBJECT, "failed", f"{proof}, not {lp.bound:.10g}{late}"), derived
    master = -math.inf if lp.master is None else sign * lp.master
    if lp.converged and min(derived, master) > claimed + 1e3 * slack:
        return Finding(_SUBJECT, "failed", f"{proof}, so the LP is not {lp.bound:.10g}"), derived
    how = f"{len(duals.rows)} rows and {len(duals.cuts)} cuts of '{lp.formulation}'"
    passes = "one exact pricing pass" if program.pricers else "no column to price"
    return Finding(_SUBJECT, "checked", f"{proof} ({how}, {passes})"), derived


def _rebuilt(result: Result, name: str) -> Program:
    """The program of a built-in formulation, with the default oracle, which is exact."""
    problem = result.problem
    made = [method.make() for method in fitting("formulation", problem) if method.name == name]
    if not made or not isinstance(made[0], LinearFormulation):
        raise InputError(f"formulation '{name}' stores no duals for this problem")
    settings = Settings(**{key: result.settings[key] for key in _SHAPING if key in result.settings})
    shaping: dict[str, Any] = {key: getattr(settings, key) for key in _SHAPING}
    return made[0].build(problem, Context(Scoreboard(problem), **shaping))


def _restored(program: Program, certificate: Certificate) -> Duals:
    cuts = _cuts(program, certificate)
    rows, of_cuts = np.array(certificate.duals), np.array(certificate.cut_duals)
    _check_signs("row", rows, program.model.row_lower, program.model.row_upper)
    lower, upper = np.array([(cut.lower, cut.upper) for cut in cuts]).reshape(-1, 2).T
    _check_signs("cut", of_cuts, lower, upper)
    return Duals(rows, cuts, of_cuts)


def _cuts(program: Program, certificate: Certificate) -> tuple[Cut, ...]:
    if program.restore is None:
        if certificate.cuts:
            raise InputError("cuts are stored, but this formulation has none")
        return ()
    try:
        return tuple(program.restore(hashable(certificate.cuts), certificate.pricing))
    except InputError:
        raise
    except (TypeError, ValueError, LookupError, OverflowError) as error:
        raise InputError(f"the stored cuts or pricing data are damaged: {error}") from None


def _check_signs(what: str, duals: Floats, lower: Floats, upper: Floats) -> None:
    if len(duals) != len(lower):
        raise InputError(f"{len(duals)} duals are stored for {len(lower)} {what}s")
    for at in np.flatnonzero((duals != 0) & np.isinf(np.where(duals > 0, lower, upper))):
        raise InputError(f"the dual {duals[at]:g} of {what} {at} has the wrong sign")
