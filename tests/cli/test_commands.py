"""The command line as a user meets it."""

import json
import signal
import subprocess
import sys
import time

import highspy
import numpy as np
import pytest

from routebound import Result
from routebound.base import compiled
from routebound.cli import progress
from routebound.cli.app import run
from routebound.cli.summary import summary
from routebound.solver import api, warming
from routebound.solver.result import RoundingRecord
from tests.support import TINY, public

LINE = "id,x,y\nyard,0,0\nnear,1,0\nfar,9,0\nside,0,4\n"
DISTANCE = '[problem]\nkind = "distance"\ninstance = "stops.csv"\nmax_length = 10\n'


@pytest.fixture
def config(tmp_path):
    (tmp_path / "stops.csv").write_text(LINE)
    (tmp_path / "job.toml").write_text(DISTANCE)
    return tmp_path / "job.toml"


def answer(capsys, *words, code=0):
    assert run([*map(str, words), "--json"]) == code
    return json.loads(capsys.readouterr().out)


def test_kroa100_with_regret_600_needs_twelve_routes(tmp_path, capsys):
    stops = json.dumps(str(public("tsplib/kroA100.tsp")))
    (tmp_path / "job.toml").write_text(
        f'[problem]\nkind = "regret"\ninstance = {stops}\nmax_regret = 600\n'
    )
    assert run(["solve", str(tmp_path / "job.toml")]) == 0
    printed = capsys.readouterr().out
    assert printed.count("Route ") == 12
    assert printed.splitlines()[-1].startswith("optimal: routes 12, bound 12.")


def test_json_is_the_result_and_the_same_as_the_file(config, capsys):
    result = answer(capsys, "solve", config, "--output", config.with_name("out.json"))
    assert (result["format"], result["status"], result["stopped_by"]) == (2, "optimal", "gap")
    assert (result["objective"], result["bound"], result["gap"]) == (2, 2, 0)
    assert sorted(stop for route in result["routes"] for stop in route["stops"]) == [
        "far",
        "near",
        "side",
    ]
    assert Result.load(config.with_name("out.json")).to_dict() == result


def test_keys_are_options_too(config, capsys):
    assert answer(capsys, "solve", config, "--set", "problem.max_length=15")["objective"] == 1
    stops = config.with_name("stops.csv")
    result = answer(capsys, "solve", "--kind=distance", stops, "--closed", "--max-length", 18)
    assert (result["objective"], result["problem"]["closed"]) == (2, True)


def test_a_client_out_of_reach_is_named(config, capsys):
    assert run(["solve", str(config), "--max-length", "8"]) == 3
    assert (
        "infeasible: stop far: a route that serves it takes at least 9" in capsys.readouterr().out
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            DISTANCE + "max_lenght = 3",
            "job.toml, [problem]: unknown key 'max_lenght'.*'max_length'",
        ),
        (DISTANCE + "seed = 3", "move it to [solver]"),
        (DISTANCE + "[solver]\ntime_limit = -1", "[solver]: time_limit = -1.*greater than 0"),
        (DISTANCE + "[solver]\ntime_limit = nan", "time_limit = nan"),
        (DISTANCE + "[solver]\nseed = true", "seed = true"),
        (DISTANCE + "[solvr]\ngap = 1", "[solvr].*'solver'"),
        (DISTANCE + '[solver]\nformulation = "rout"', "did you mean 'routes'"),
        (DISTANCE + '[solver]\nformulation = "lp3"', "these do: routes, dvrp"),
        (DISTANCE + '[solver]\nformulation = "dvrp"\nrounding = "dive"', "these do: routes"),
        (DISTANCE + '[solver]\noracle = "nowhere:Thing"', "cannot be loaded"),
        (DISTANCE + "depots = [7]", "depot 7 is not in the instance"),
        (DISTANCE + "capacity = 5", 'demands = "unit"'),
        (DISTANCE + "closed = yes", "job.toml.*line 5"),
        (DISTANCE.replace("stops.csv", "gone.csv"), "gone.csv"),
        (DISTANCE.replace("distance", "distanse"), "did you mean 'distance'"),
        ("", "key 'instance' is missing"),
    ],
)
def test_a_bad_config_gets_its_place_and_remedy(config, capsys, text, words):
    config.write_text(text)
    assert run(["solve", str(config)]) == 2
    printed = capsys.readouterr()
    assert not printed.out
    assert "Traceback" not in printed.err
    assert all(part in printed.err for part in words.split(".*")), printed.err


def test_an_output_that_would_be_lost_or_lose_data_fails_first(config, capsys, monkeypatch):
    monkeypatch.setattr("routebound.solver.api.solve_config", pytest.fail)
    for output in (config.parent / "no" / "out.json", config.parent, config.with_name("stops.csv")):
        assert run(["solve", str(config), "--output", str(output)]) == 2
        assert str(output) in capsys.readouterr().err
    assert config.with_name("stops.csv").read_text() == LINE


def test_a_plug_in_beside_the_config_is_used_and_its_fault_is_no_answer(config, capsys):
    config.with_name("beside_the_config.py").write_text(
        "from routebound.toolkit import Answer\n"
        "class Greedy:\n"
        "    def claim(self, query): return None\n"
        "    def solve(self, query, clock): return Answer(((1, 2, 3),))\n"
    )
    assert run(["solve", str(config), "--oracle", "beside_the_config:Greedy"]) == 1
    assert "oracle 'Greedy' returned the infeasible path" in capsys.readouterr().err


def test_bounds_lists_every_lp_that_fits(capsys):
    words = "bounds", TINY / "ladder-2.vrp", "--kind", "regret", "--max-regret", 1
    results = answer(capsys, *words)
    assert [result["relaxation"]["formulation"] for result in results] == ["routes", "rvrp"]
    assert [result["relaxation"]["bound"] for result in results] == pytest.approx([1.5, 1.5])


@pytest.mark.parametrize("name", ["master.lp", "master.mps"])
def test_the_exported_file_has_the_lps_value(tmp_path, name):
    words = [str(TINY / "ladder-2.vrp"), "--kind", "regret", "--max-regret", "1"]
    assert run(["export", *words, "--output", str(tmp_path / name)]) == 0
    highs = highspy.Highs()
    highs.readModel(str(tmp_path / name))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(1.5)


@pytest.mark.parametrize("starter", ["school", "delivery", "dial-a-ride"])
def test_each_starter_has_a_fleet_and_a_plan_and_raises_no_doubt(starter, tmp_path):
    assert run(["init", str(tmp_path), "--starter", starter]) == 0
    (config,) = tmp_path.glob("*.toml")
    result = api.solve_config(config, time_limit=1)
    assert result.problem.fleet
    assert result.routes
    assert not result.warnings


def test_init_overwrites_nothing(tmp_path):
    assert run(["init", str(tmp_path)]) == 0
    (tmp_path / "school-bus.csv").write_text("mine")
    assert run(["init", str(tmp_path)]) == 2
    assert (tmp_path / "school-bus.csv").read_text() == "mine"


def test_help_imports_no_heavy_library():
    check = "import sys, routebound.cli.app; assert not {'numpy', 'pyomo'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_the_best_answer(tmp_path, ending):
    rows = np.random.default_rng(0).integers(1, 1000, (300, 3))
    rows[0, 2] = 0
    lines = [f"{node},{x},{y},{demand % 30}" for node, (x, y, demand) in enumerate(rows)]
    (tmp_path / "stops.csv").write_text("\n".join(["id,x,y,demand", *lines]))
    words = [
        "solve",
        "stops.csv",
        "--kind=cvrp",
        "--capacity=200",
        "--time-limit=300",
        "-o",
        "r.json",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "routebound", *words],
        cwd=tmp_path,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        next(line for line in process.stderr if " plan " in line and "plan -" not in line)
        time.sleep(0.2)
        for _ in range(5):  # an impatient user
            process.send_signal(ending)
            time.sleep(0.02)
        assert process.wait(60) == 130
    result = Result.load(tmp_path / "r.json")
    assert (result.status, result.stopped_by) == ("feasible", "interrupt")
    assert result.problem.evaluate(result.plan()).objective == pytest.approx(result.objective)
    assert result.bound <= result.objective


def test_an_interrupt_between_formulations_keeps_those_compared(config, capsys, monkeypatch):
    def one_then_interrupt(*arguments, comparisons=api._comparisons):
        yield next(comparisons(*arguments))
        raise KeyboardInterrupt

    monkeypatch.setattr(api, "_comparisons", one_then_interrupt)
    (result,) = answer(capsys, "bounds", config, code=130)
    assert (result["bound"], result["stopped_by"]) == (2, "interrupt")


def test_a_saved_result_answers_its_own_config(config, capsys):
    saved = config.with_name("out.json")
    answer(capsys, "solve", config, "-o", saved)
    assert answer(capsys, "verify", saved, "--config", config)["passed"]


def test_an_export_replaces_an_export_but_never_the_stops(config, capsys):
    saved = config.with_name("out.json")
    answer(capsys, "solve", config, "-o", saved)
    for name, code in (("drivers.csv", 0), ("drivers.csv", 0), ("stops.csv", 2)):
        assert run(["plot", str(saved), "-o", str(config.with_name(name))]) == code
    assert config.with_name("stops.csv").read_text() == LINE


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        ("-o map.png", 2, "routebound plot plan.json --output map.png"),
        ("-time-limit 3", 2, "two dashes"),
        ("--goal bound -o plan.sol", 0, "plan.sol was not written"),
    ],
)
def test_a_wish_that_is_not_met_is_named(config, capsys, monkeypatch, words, code, message):
    monkeypatch.chdir(config.parent)
    assert run(["solve", "job.toml", *words.split()]) == code
    assert message in capsys.readouterr().err
    assert len(list(config.parent.iterdir())) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DISTANCE.replace('"distance"', "“distance”"), "curly quotes"),
        (DISTANCE.replace("= 10", "=\xa010"), "no-break"),
        (DISTANCE.replace("10", "10,5"), "decimal point"),
        (f"```toml\n{DISTANCE}```", "remove the ``` lines"),
        (DISTANCE.replace("stops", r"data\new"), "write / in paths"),
        (DISTANCE.replace("kind", "Kind"), "did you mean 'kind'"),
        (f"time_limit = 3\n{DISTANCE}", "put it under [solver]"),
        (f"{DISTANCE}[solver]\nclosed = true", "move it to [problem]"),
        (f"{DISTANCE}[[problem.fleet]]\nspeed = 30", "just under the line [problem]"),
        (f"{DISTANCE}[[problem.fleet]]\nlatest = 08:30", "put a clock time in quotes"),
    ],
)
def test_a_slip_in_a_config_gets_its_own_remedy(config, capsys, text, message):
    config.write_text(text, encoding="utf-8")
    assert run(["solve", str(config)]) == 2
    assert message in capsys.readouterr().err


def test_coverage_weights_reach_their_items_or_are_refused(tmp_path, capsys):
    path = tmp_path / "sets.json"
    path.write_text(json.dumps({"groups": [[["e\u0301"], ["a"]]], "weights": {"\xe9": 4}}))
    assert answer(capsys, "solve", path, "--kind", "coverage")["objective"] == 4
    path.write_text('{"groups": [[["a"]]], "weights": {"a": 4, "a": 1}}')
    assert run(["solve", str(path), "--kind", "coverage"]) == 2
    assert "'a' appears twice" in capsys.readouterr().err


def test_the_notice_of_compiling_says_when_it_will_recur(monkeypatch):
    monkeypatch.setattr(compiled, "uncached", ["extend"])
    assert "NUMBA_CACHE_DIR" in progress._compiling()


def test_a_rounding_without_a_plan_says_so(config):
    failed = RoundingRecord(name="dive", objective=None, guarantee=None, reason="time ran out")
    result = api.solve_config(config).model_copy(update={"rounding": failed})
    assert "Rounding dive: no plan (time ran out)" in summary(result)


def test_compile_goes_through_its_steps_and_fails_if_nothing_can_be_kept(monkeypatch, capsys):
    monkeypatch.setattr(warming, "_SECONDS", 0.05)
    assert run(["compile"]) == 0
    assert capsys.readouterr().err.count("\n") == len(list(warming.steps()))
    monkeypatch.setattr(compiled, "uncached", ["extend"])
    assert run(["compile"]) == 2
    assert "NUMBA_CACHE_DIR" in capsys.readouterr().err
