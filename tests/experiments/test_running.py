"""Whole experiments, on real worker processes."""

import ntpath
import os
import shutil
import subprocess

import pytest

import routebound
from routebound import InputError, Result
from routebound.cli.app import run
from tests.experiment_cases import MOODY, rows_of, write_experiment
from tests.windows import hold_open

GRID = """
[experiment]
instances = ["*.csv"]
[grid]
"problem.vehicles" = [1, 3]
[problem]
kind = "latency"
"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    config = write_experiment(folder, GRID, names=("a", "=1+1"))
    assert run(["experiment", str(config), "-o", str(folder / "out"), "--workers", "2"]) == 0
    return folder


@pytest.fixture
def copied(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def stamps(output):
    return {path.name: path.stat().st_mtime_ns for path in output.glob("*.json")}


def test_each_run_has_its_row_and_its_result(finished):
    rows = rows_of(finished / "out")
    # With one vehicle, the order 3, 2, 1 arrives at 3, 8 and 8 + √(16 + x²).
    expected = [19 + 52**0.5, 13, 19 + 41**0.5, 12]
    assert [float(row["objective"]) for row in rows] == pytest.approx(expected)
    assert [row["instance"] for row in rows] == ["'=1+1.csv"] * 2 + ["a.csv"] * 2
    assert {row["file"] for row in rows} == set(stamps(finished / "out"))
    assert all(routebound.verify(finished / "out" / row["file"]) for row in rows)
    assert not list((finished / "out").rglob("*1+1*"))


def test_only_what_is_missing_damaged_or_changed_is_run_again(copied):
    output, seen = copied / "out", []
    files = [row["file"] for row in rows_of(output)]
    (output / files[0]).write_text('{"format": 1, "stat')
    original = (copied / "a.csv").read_text()
    (copied / "a.csv").write_text(original.replace("-3", "-2"))
    before = stamps(output)
    routebound.run_experiment(copied / "grid.toml", output, workers=1, progress=seen.append)
    assert [(at.done, at.total, at.reused) for at in seen] == [(n, 3, 1) for n in range(4)]
    assert seen[1].seconds_left > 0 == seen[-1].seconds_left
    assert {name for name, _ in before.items() & stamps(output).items()} == {files[1]}
    assert Result.load(output / files[0]).status == "optimal"

    (copied / "a.csv").write_text(original)
    routebound.run_experiment(copied / "grid.toml", output, progress=seen.append)
    assert seen[-1].total == 0
    assert set(stamps(output)) == set(files)
    assert len(stamps(output / "earlier")) == 2


def test_another_experiments_folder_is_refused(copied, capsys):
    output, other = copied / "out", copied / "other.toml"
    other.write_text(GRID.replace("[1, 3]", "[1]"))
    before = (output / "results.csv").read_text(), stamps(output)
    assert run(["experiment", str(other), "-o", str(output)]) == 2
    assert "another experiment" in capsys.readouterr().err
    write_experiment(copied, GRID.replace("*.csv", "c.csv"), names="c")
    with pytest.raises(InputError, match="another experiment"):
        routebound.run_experiment(copied / "grid.toml", output)
    assert ((output / "results.csv").read_text(), stamps(output)) == before

    (copied / "c.csv").unlink()
    assert run(["experiment", str(other), "-o", str(output), "--force"]) == 0
    assert len(rows_of(output)) == len(stamps(output / "earlier")) == 2


def test_a_renamed_config_resumes(copied):
    before = stamps(copied / "out")
    routebound.run_experiment((copied / "grid.toml").rename(copied / "new.toml"), copied / "out")
    assert stamps(copied / "out") == before


def test_files_that_are_not_ours_are_left_alone(copied):
    (copied / "report.html").write_text("mine")
    with pytest.raises(InputError, match="something else"):
        routebound.run_experiment(copied / "grid.toml", copied)
    with pytest.raises(InputError, match="as a folder"):
        routebound.run_experiment(copied / "grid.toml", copied / "report.html")
    assert (copied / "report.html").read_text() == "mine"


def test_failures_are_recorded_and_the_rest_go_on(tmp_path, capsys):
    names = ("broken", "dies", "hangs", "raises", "works")
    text = f'[experiment]\ninstances = ["*.csv"]\ntimeout = 2\n{MOODY}'
    config = write_experiment(tmp_path, text, names)
    (tmp_path / "broken.csv").write_text("id,x,y\n0,0,0\n1,far,0\n")
    assert run(["experiment", str(config), "-o", str(tmp_path / "out"), "--workers", "2"]) == 0
    rows = rows_of(tmp_path / "out")
    assert [row["status"] for row in rows] == ["failed"] * 4 + ["bounded"]
    reasons = ("row 3", "lost (exit code 7)", "hung", "ZeroDivisionError: on purpose", "")
    assert all(reason in row["message"] for reason, row in zip(reasons, rows, strict=True))
    records = [path.read_text() for path in (tmp_path / "out").glob("*.failed.txt")]
    assert (len(records), sum("Traceback" in record for record in records)) == (3, 1)
    shown = capsys.readouterr()
    assert "4 failed" in shown.out
    assert "remaining" in shown.err


def test_an_interrupt_keeps_what_is_finished_and_leaves_no_process(tmp_path):
    def interrupt(advance):
        if advance.done:
            raise KeyboardInterrupt

    text = f'[experiment]\ninstances = ["*.csv"]\n{MOODY}'
    config = write_experiment(tmp_path, text, ("a", "hangs", "z"))
    done = routebound.run_experiment(config, tmp_path / "out", workers=1, progress=interrupt)
    assert done.interrupted
    assert "<svg" not in (done.folder / "report.html").read_text()
    assert [row["status"] for row in rows_of(done.folder)] == ["bounded", "missing", "missing"]
    worker = int(Result.load(done.folder / done.runs[0].file).relaxation.notes[1])
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


def test_a_config_on_another_drive_still_owns_its_folder(copied, monkeypatch):
    def across_drives(path, start):
        return ntpath.relpath(f"C:{path}", f"D:{start}")

    monkeypatch.setattr(os.path, "relpath", across_drives)
    routebound.run_experiment(copied / "grid.toml", copied / "out")
    (copied / "grid.toml").write_text(GRID.replace("[1, 3]", "[1]"))
    assert len(routebound.run_experiment(copied / "grid.toml", copied / "out").runs) == 2


def test_open_files_hold_up_nothing_else(copied, monkeypatch):
    output = copied / "out"
    damaged, absent = (output / row["file"] for row in rows_of(output)[:2])
    damaged.write_text("{")
    excuse = absent.rename(absent.with_suffix(".failed.txt"))
    for name in ("report.html", "results.tex"):
        (output / name).unlink()
    hold_open(monkeypatch, "results.csv", "bounds.pdf", damaged.name, excuse.name)
    with pytest.raises(InputError, match=r"results\.new1\.csv\n.*bounds\.new1\.pdf"):
        routebound.run_experiment(copied / "grid.toml", output, workers=1)
    assert (output / "results.tex").exists()
    assert f"{damaged.stem}.new1.json" in (output / "report.html").read_text()
    assert Result.load(damaged.with_suffix(".new1.json")).status == "optimal"
    assert Result.load(absent).status == "optimal"


def test_a_worker_shares_neither_its_pipes_nor_ctrl_c(tmp_path, monkeypatch, capfd):
    """The process group is Windows's, and simulated. So is the code page, by an ASCII locale."""
    flags = []

    def start(*words, creationflags=0, popen=subprocess.Popen, **options):
        flags.append(creationflags)
        return popen(*words, **options)

    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr("routebound.experiments.worker.subprocess.Popen", start)
    monkeypatch.setenv("LC_ALL", "C")
    monkeypatch.setenv("PYTHONUTF8", "0")
    text = f'[experiment]\ninstances = ["talks.csv"]\ntimeout = 10\n{MOODY}'
    done = routebound.run_experiment(write_experiment(tmp_path, text, ["talks"]), tmp_path / "out")
    assert (done.runs[0].status, flags[0]) == ("bounded", 0x200)
    assert "Ł ''" in capfd.readouterr().err
