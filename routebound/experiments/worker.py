"""A process that solves jobs one at a time, and is replaced if it hangs or dies."""

import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO

from routebound.experiments.jobs import Job, Reply

_START_UP = 120.0
"""Seconds that a new process gets to import the solver."""
_GLANCE = 0.25
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_Message = Reply | float | None
"""A reply, the seconds left, or the end of the process."""


class Worker:
    """`run` is for one thread at a time, and `end` and `close` for any.

    This is a plain subprocess. `multiprocessing` would import the caller's script again, and
    cannot start a child inside a Dask worker.
    """

    def __init__(self, plug_ins: str) -> None:
        self._plug_ins = plug_ins
        self._process: subprocess.Popen[bytes] | None = None
        self._messages: queue.SimpleQueue[_Message] = queue.SimpleQueue()
        self._lock = threading.Lock()
        self._closed = False
        self._ended_for = ""

    @property
    def pid(self) -> int | None:
        """Of its process, while it has one."""
        process = self._process
        return process.pid if process and process.poll() is None else None

    def _start(self) -> None:
        with self._lock:
            if self._closed or (self._process and self._process.poll() is None):
                return
            path = os.pathsep.join([*map(os.path.abspath, sys.path), self._plug_ins])
            self._process = process = subprocess.Popen(
                [sys.executable, "-P", "-m", "routebound.experiments.serving"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=_ONE_THREAD | os.environ | {"PYTHONPATH": path},
                # Ctrl-C is for the parent. Windows ignores the first, and only it has the second.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            self._ended_for = ""
            self._messages = queue.SimpleQueue()
            arguments = (process.stdout, self._messages)
            threading.Thread(target=_relay, args=arguments, daemon=True).start()

    def run(self, job: Job, supervise: Callable[["Worker"], None] = lambda _: None) -> Reply:
        """`supervise` is called a few times a second meanwhile."""
        self._start()
        process = self._process
        if process is None or process.stdin is None:
            return Reply(error="the experiment was stopped")
        with suppress(OSError, ValueError):  # a process that has ended is noticed below
            pickle.dump(job, process.stdin)
            process.stdin.flush()
        deadline = time.monotonic() + _START_UP
        while True:
            supervise(self)
            try:
                message = self._messages.get(timeout=_GLANCE)
            except queue.Empty:
                if time.monotonic() < deadline:
                    continue
                _end(process)
                return Reply(error=f"it hung, and was ended after {job.timeout:g} s")
            if isinstance(message, Reply):
                return message
            if message is None:
                lost = f"its worker process was lost ({_cause(_end(process))})"
                return Reply(error=self._ended_for or lost)
            deadline = time.monotonic() + message + 1.0

    def end(self, reason: str) -> None:
        """End the process, and fail its job, if it has one. The next job gets a new process."""
        with self._lock:
            self._ended_for = reason
            if self._process:
                _end(self._process)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._process:
                _end(self._process)


def _relay(replies: IO[bytes], messages: "queue.SimpleQueue[_Message]") -> None:
    with replies, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(replies))
    messages.put(None)


def _end(process: "subprocess.Popen[bytes]") -> int:
    process.kill()
    with suppress(OSError):
        assert process.stdin is not None
        process.stdin.close()
    return process.wait()


def _cause(code: int) -> str:
    hint = ", perhaps for lack of memory" if code == -9 else ""
    return f"signal {-code}{hint}" if code < 0 else f"exit code {code}"
