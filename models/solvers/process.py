"""Solver processes. A solver can overrun its own time limit by minutes, so it runs where it can be killed."""

import atexit
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from depotlab.models.solvers.matrix import SOLVERS, IncumbentSource, Job, SolverMessage
from depotlab.runtime.arrays import Floats
from depotlab.runtime.process import kill_descendants
from depotlab.runtime.run import Run

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.3
"""How long past the deadline a solver may take to stop by itself, which saves starting a new process."""
_SILENT_GRACE_SECONDS = 1.0
"""The same for a solver that reports only at its end, and so loses everything if it is killed."""
_LARGE_JOB_NONZEROS = 1_000_000
"""After a job of this size a process is not kept: it would hold on to its memory."""


def _own_group() -> dict[str, Any]:
    """Popen's arguments for a new process group. Windows ignores `process_group`, and may open a console window."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    return {"process_group": 0}


class _Process:
    def __init__(self) -> None:
        self.messages: queue.SimpleQueue[SolverMessage] = queue.SimpleQueue()
        # Not multiprocessing, which would need a __main__ guard in users' scripts. Its own group keeps Ctrl-C away.
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", "depotlab.models.solvers.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
            **_own_group(),
        )
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def submit(self, message: Job | Floats) -> None:
        assert self._child.stdin
        with suppress(OSError):  # if the process has died, the listener says so
            pickle.dump(message, self._child.stdin, pickle.HIGHEST_PROTOCOL)
            self._child.stdin.flush()

    def kill(self) -> None:
        assert self._child.stdin
        if self.alive:  # with any solver program that Pyomo started
            if hasattr(os, "killpg"):
                with suppress(OSError):
                    os.killpg(self._child.pid, signal.SIGKILL)
            else:
                kill_descendants(self._child.pid)
        self._child.kill()
        with suppress(OSError):
            self._child.stdin.close()

    def _listen(self) -> None:
        assert self._child.stdout
        with self._child.stdout as channel, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self.messages.put(pickle.load(channel))
        self.messages.put(
            SolverMessage(end="died", message=f"the solver process ended with status {self._child.wait()}")
        )


_idle: dict[int, list[_Process]] = {}
"""By owner, since a forked child must not talk to its parent's processes."""


def start_early() -> None:
    """Have a solver process starting up while the caller builds its model or searches."""
    _idle.setdefault(os.getpid(), []).append(_take())


def messages_of(job: Job, run: Run, incumbents: IncumbentSource | None = None) -> Iterator[SolverMessage]:
    """Run a job, and yield its messages until one has `end`. The process is killed if the run expires first."""
    process, reusable = _take(), False
    grace = _GRACE_SECONDS if job.solver in SOLVERS else _SILENT_GRACE_SECONDS
    try:
        process.submit(job)
        while not run.stopped and run.clock.elapsed < run.deadline + grace:
            if incumbents and (point := incumbents()) is not None:
                process.submit(point)
            try:
                message = process.messages.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            reusable = (
                message.end not in (None, "crashed", "died") and len(job.matrix.rows.values) < _LARGE_JOB_NONZEROS
            )
            yield message
            if message.end:
                return
        for _ in range(process.messages.qsize()):
            yield process.messages.get()
    finally:
        if reusable:
            _idle[os.getpid()].append(process)
        else:
            process.kill()


def _take() -> _Process:
    idle = _idle.setdefault(os.getpid(), [])
    with suppress(IndexError):
        while True:
            if (process := idle.pop()).alive:
                return process
    return _Process()


@atexit.register
def _stop_idle() -> None:
    for process in _idle.pop(os.getpid(), []):
        process.kill()
