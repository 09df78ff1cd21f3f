"""No change to a proof, and no fault in the solver, gets more certified than is true."""

import copy
import gzip
import random
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from routebound import InputError, Result, Routing, checker, solve, verify
from routebound.checker import search
from routebound.formulations.routes import pricer
from routebound.formulations.routes.networks import RouteNetwork
from routebound.separation.labelling.inspection import Listed
from routebound.separation.labelling.task import Rigour
from tests.formulations import test_routes_dozen as dozen
from tests.formulations.test_routes_exact import BARE
from tests.proofs import by_the_tree, certified, lines_in, runner_up, scattered, write_lines

EVERYTHING = replace(
    BARE,
    fixing=True,
    rank_ones=2,
    listing=150,
    trials=20,
    companions=True,
    progress=1.0,
    listed_progress=1.0,
)


@pytest.fixture(scope="module")
def honest(tmp_path_factory):
    """A proof with every kind of record. Its plan is the witness against any higher bound."""
    path = tmp_path_factory.mktemp("honest") / "plan.proof"
    start = runner_up(problem := scattered(24, 3))
    with pytest.MonkeyPatch.context() as patch:
        by_the_tree(patch, EVERYTHING)
        result, found = certified(problem, path, start=start)
    lines = lines_in(path)
    assert {"case", "tally", "capacity"} <= {line.get("kind") for line in lines}
    assert {step["then"][0] for step in of_kind(lines, "step")} == {"keep", "narrow", "list"}
    assert found.certified_bound == result.objective
    return result, lines, result.objective


def bound_of(lines, path):
    try:
        proof = checker.read_proof(write_lines(path, lines))
    except checker.Refusal:
        return -np.inf
    return max((checker.check(proof, claim).bound for claim in proof.end.claims), default=-np.inf)


def of_kind(lines, kind):
    return [line for line in lines if line.get("kind") == kind]


def drop_a_side(lines):
    for side in of_kind(lines, "side"):
        side["above"] = False


def leave_a_gap(lines):
    for side in of_kind(lines, "side"):
        side["pivot"] += side["above"]


def drop_the_leaves(lines):
    followed, first_case = (
        {line.get("after") for line in lines},
        lines.index(of_kind(lines, "case")[0]),
    )
    for at, line in enumerate(lines[2:]):
        if line["kind"] == "step" and at not in followed and at + 2 > first_case:
            lines[at + 2] = {"kind": "start"}


def use_a_row_outside_its_case(lines):
    for step in of_kind(lines, "step"):
        step["after"] = 0


def turn_the_signs(lines):
    for step in of_kind(lines, "step"):
        step["rows"] = [[row, -multiplier] for row, multiplier in step["rows"]]


def spoil_the_cuts(lines):
    for cut in of_kind(lines, "tally"):
        cut["members"] = cut["members"][:1] * len(cut["members"])
    for cut in of_kind(lines, "capacity"):
        cut["unit"] = 1


def raise_the_prizes(lines):
    for step in of_kind(lines, "step"):
        step["prizes"] = [prize + prize // 10 for prize in step["prizes"]]


def overflow(lines):
    for step in of_kind(lines, "step"):
        step["prizes"] = [2**62 - 1] * len(step["prizes"])


CHANGES = (
    drop_a_side,
    leave_a_gap,
    drop_the_leaves,
    use_a_row_outside_its_case,
    turn_the_signs,
    spoil_the_cuts,
    raise_the_prizes,
    overflow,
)


@pytest.mark.parametrize("change", CHANGES)
def test_a_changed_proof_fails(change, honest, tmp_path):
    result, lines, best = honest
    change(lines := copy.deepcopy(lines))
    found = verify(result, proof=write_lines(tmp_path / "changed", lines))
    assert not found
    assert (found.certified_bound or 0) < best


def test_no_change_of_any_number_certifies_more_than_the_optimum(honest, tmp_path, monkeypatch):
    monkeypatch.setattr(search, "_MOST_LISTED", 1 << 16)
    monkeypatch.setattr(search, "_ROOMS", search._ROOMS[:1])
    (_, lines, best), chance, reached = honest, random.Random(0), 0

    def places(value):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key]) if isinstance(value[key], dict | list) else [(value, key)]

    for _ in range(60):
        forged = copy.deepcopy(lines)
        forged[-1]["claims"][0]["bound"] = best + chance.choice([1, 5, 1000])
        for record in chance.sample(forged[2:-1], chance.choice([1, 3, 10])):
            holder, key = chance.choice([*places(record)])
            if isinstance(old := holder[key], int):
                others = [0, 1, old + 1, old - 1, -old, 2 * old, old // 2, old + 10**12]
                holder[key] = not old if isinstance(old, bool) else chance.choice(others)
        bound = bound_of(forged, tmp_path / "forged")
        assert bound <= best
        reached += bound > 0.9 * best
    assert reached > 10


def test_false_floors_are_lowered_to_the_true_ones(honest, tmp_path):
    _, lines, best = copy.deepcopy(honest)
    lines[-1]["claims"][0]["bound"] = best + 1
    for step in of_kind(lines, "step"):
        step["floors"] = [floor + step["weights"][0] for floor in step["floors"]]
    assert 0.9 * best < bound_of(lines, tmp_path / "forged") <= best


@pytest.mark.parametrize("where", ["proof", "result"])
def test_a_changed_matrix_certifies_nothing(where, honest, tmp_path):
    result, lines, _ = honest
    lines, stored = copy.deepcopy(lines), result.to_dict()
    matrix = (
        lines[1]["matrices"][0] if where == "proof" else stored["problem"]["instance"]["distances"]
    )
    matrix[1][2] -= 1
    found = verify(Result.model_validate(stored), proof=write_lines(tmp_path / "proof", lines))
    assert (found.passed, found.certified_bound) == (False, None)
    assert "another problem" in str(found)


def test_a_result_that_claims_more_than_its_proof_fails(tmp_path):
    problem, best = dozen.case(1)
    certified(problem, tmp_path / "root", goal="bound", cuts=False)
    found = verify(certified(problem, tmp_path / "whole")[0], proof=tmp_path / "root")
    assert not found
    assert found.certified_bound < best


def test_a_later_claim_must_let_in_the_results_own_plan(tmp_path):
    problem = Routing(scattered(6, 0).instance, capacity=40, minimize=["vehicles", "cost"])
    result, found = certified(problem, path := tmp_path / "plan.proof")
    assert found
    (lines := lines_in(path))[-1]["claims"][1]["limits"][0] -= 1e-8
    assert not verify(result, proof=write_lines(path, lines))


def test_a_whole_bound_is_certified_to_its_last_unit(tmp_path):
    stops = scattered(6, 0).instance
    problem = Routing(replace(stops, distances=stops.distances * 10_000), capacity=40)
    result, _ = certified(problem, path := tmp_path / "plan.proof")
    (lines := lines_in(path))[-1]["claims"][0]["bound"] -= 1
    found = verify(result, proof=write_lines(path, lines))
    assert (found.passed, found.certified_bound) == (False, result.bound - 1)


def test_a_step_without_end_keeps_to_the_time_limit(tmp_path):
    problem = Routing(scattered(30, 0).instance, capacity=200)
    result, _ = certified(problem, path := tmp_path / "plan.proof", goal="bound")
    for step in of_kind(lines := lines_in(path), "step"):
        step.update(prizes=[10_000] * 30, weights=[1], rows=[], floors=[0])
        step.update(neighbours=[[*range(1, 31)]] * 30)
    assert "time ran out" in str(verify(result, proof=write_lines(path, lines), time_limit=0.3))


def test_a_tree_without_end_proves_nothing(honest, tmp_path):
    lines = copy.deepcopy(honest[1])
    *front, end = lines
    first, (below, above) = len(front) - 2, (lines.index(s) - 2 for s in of_kind(lines, "side")[:2])
    chain = [{"kind": "start"}]
    for at in range(first, first + 12_000, 2):
        chain += [{"kind": "case", "after": at, "side": side} for side in (below, above)]
    end["claims"][0]["start"] = first
    assert bound_of([*front, *chain, end], tmp_path / "deep") == -np.inf


DAMAGES = {
    "half a file": lambda data: data[: len(data) // 2],
    "half the lines": lambda data: gzip.compress(
        b"".join(gzip.decompress(data).splitlines(True)[:9])
    ),
    "one byte": lambda data: data[:900] + bytes([data[900] ^ 1]) + data[901:],
    "nothing": lambda _: b"",
    "a pickle": lambda _: gzip.compress(b"cos\nsystem\n(S'true'\ntR."),
    "a later format": lambda _: gzip.compress(b'{"proof":2}\n'),
    "a bomb": lambda _: gzip.compress(b'{"proof":1}\n' + b" " * 50_000_000),
    "nesting": lambda _: gzip.compress(b'{"proof":1}\n' + b"[" * 100_000 + b"\n"),
    "an exponent": lambda data: gzip.compress(
        gzip.decompress(data).replace(b'scale":1', b'scale":1e999999999')
    ),
    "a short row": lambda data: gzip.compress(gzip.decompress(data).replace(b"[[[0,", b"[[[")),
    "a loop": lambda data: gzip.compress(gzip.decompress(data).replace(b'"after":0', b'"after":1')),
}


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_file_is_refused(damage, honest, tmp_path):
    path = write_lines(tmp_path / "plan.proof", honest[1])
    path.write_bytes(DAMAGES[damage](path.read_bytes()))
    with pytest.raises(InputError, match=r"proof .*plan\.proof: "):
        verify(honest[0], proof=path)


def eager_dominance(patch):
    task = pricer.FleetPricer.task
    patch.setattr(
        pricer.FleetPricer, "task", lambda *given: replace(task(*given), rigour=Rigour.COST)
    )
    patch.setattr(pricer.FleetPricer, "_at_stage", lambda _, task, __: replace(task, beam=1))
    patch.setattr(pricer, "_is_exact", lambda stage, _: stage >= pricer._EXACT)


def arcs_wrongly_removed(patch):
    narrowed = RouteNetwork.narrowed

    def faulty(routes, margins):
        margins[(routes.network.tails + routes.network.heads) % 7 == 3] = np.inf
        return narrowed(routes, margins)

    patch.setattr(RouteNetwork, "narrowed", faulty)


def listed_routes_lost(patch):
    listed = Listed.of
    patch.setattr(
        Listed, "of", lambda paths: listed(paths.select(np.arange(0, len(paths.costs), 5)))
    )


@pytest.mark.parametrize("fault", [eager_dominance, arcs_wrongly_removed, listed_routes_lost])
def test_the_false_optimum_of_a_faulty_solver_is_caught(fault, tmp_path, monkeypatch):
    problems, caught = [scattered(24, seed) for seed in range(1, 5)], 0
    cases = [(own, solve(own, threads=1).objective, runner_up(own)) for own in problems]
    by_the_tree(monkeypatch, replace(BARE, fixing=True, listing=100_000))
    fault(monkeypatch)
    for problem, best, start in cases:
        result, found = certified(problem, tmp_path / "plan.proof", start=start)
        assert (found.certified_bound or 0) <= best
        if result.status == "optimal" and result.objective > best:
            assert not found
            caught += 1
    assert caught


def test_the_checker_runs_without_the_solver(honest, tmp_path):
    path = write_lines(tmp_path / "plan.proof", honest[1])
    code = (
        "import sys; from routebound.checker.__main__ import main; main(sys.argv[1:]);"
        "print({m.split('.')[1] for m in sys.modules if m.startswith('routebound.')} - {'base'},"
        " {'highspy', 'pyomo'} & {*sys.modules})"
    )
    done = subprocess.run(
        [sys.executable, "-c", code, path], capture_output=True, text=True, check=True
    )
    assert f"no plan is below {honest[2]:.0f}\n  as claimed\n{{'checker'}} set()" in done.stdout
