"""The command line's streams, signals and faults."""

import io
import signal
import sys

import pytest

from routebound.cli import process, signals
from routebound.cli.app import run
from tests.support import ROOT
from tests.windows import hold_open


@pytest.fixture
def handlers(monkeypatch):
    """The handlers that are set, which this process is spared."""
    found = {}
    monkeypatch.setattr(signal, "signal", found.__setitem__)
    monkeypatch.setattr(signals, "_deaf_until", 0.0)
    return found


@pytest.mark.parametrize(
    ("chosen", "is_terminal", "written"),
    [("", False, "Łé".encode()), ("cp1252", False, b"\\u0141\xe9"), ("", True, b"\\u0141\xe9")],
)
def test_redirected_output_is_utf_8(handlers, monkeypatch, chosen, is_terminal, written):
    stream = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    stream.isatty = lambda: is_terminal
    monkeypatch.setenv("PYTHONIOENCODING", chosen)
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(sys, "meta_path", [*sys.meta_path])
    monkeypatch.setattr(sys, "argv", ["routebound", "verify", "Łé.json"])
    with pytest.raises(SystemExit):
        process.main()
    assert written + b".json" in stream.buffer.getvalue()


def test_ctrl_break_on_windows_is_an_interrupt(handlers, monkeypatch):
    monkeypatch.setattr(signal, "SIGBREAK", 21, raising=False)
    signals.listen_for_signals()
    with pytest.raises(KeyboardInterrupt):
        handlers[21](21, None)


def test_an_early_end_of_file_is_a_fault_and_no_abort(monkeypatch, capsys):
    def cut_short(*_, **__):
        raise EOFError("Ran out of input")

    monkeypatch.setattr("routebound.solver.verification.verify", cut_short)
    assert run(["verify", "plan.json"]) == 1
    assert "EOFError: Ran out of input" in capsys.readouterr().err


@pytest.mark.parametrize("command", ["solve", "bounds", "export", "experiment", "verify", "plot"])
def test_a_command_has_help_and_misses_its_argument(command, capsys):
    assert run([command, "--help"]) == 0
    assert run([command]) == 2
    assert "Missing argument" in capsys.readouterr().err


def test_one_open_file_does_not_stop_the_other_plots(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    result = str(ROOT / "tests" / "data" / "format-1" / "result-regret.json")
    (tmp_path / "open.csv").touch()
    hold_open(monkeypatch, "open.csv")
    assert run(["plot", result, "-o", "open.csv", "-o", "free.csv"]) == 2
    assert "open.new1.csv" in capsys.readouterr().err
    assert (tmp_path / "open.new1.csv").read_bytes() == (tmp_path / "free.csv").read_bytes()
