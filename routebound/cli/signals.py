"""Every way of asking the process to stop becomes one `KeyboardInterrupt`."""

import signal
import time

_WRITING_SECONDS = 3.0
_deaf_until = 0.0


def listen_for_signals() -> None:
    """Windows never delivers SIGTERM. What one program can send another there is SIGBREAK."""
    for name in ("SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), _interrupt)
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, _interrupt)


def hold_signals() -> None:
    """Let no signal cut in for the moment that it takes to write an answer."""
    global _deaf_until
    _deaf_until = time.monotonic() + _WRITING_SECONDS


def _interrupt(*_: object) -> None:
    """People press Ctrl-C twice, and `timeout` signals both a process and its group."""
    if time.monotonic() >= _deaf_until:
        hold_signals()
        raise KeyboardInterrupt
