"""The solver process: pickled jobs and offered points come on standard input, and messages go to standard output."""

import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from collections import deque
from importlib import import_module
from typing import BinaryIO

from depotlab.models.solvers.matrix import SOLVERS, Job, SolverMessage
from depotlab.runtime.arrays import Floats
from depotlab.runtime.errors import InputError
from depotlab.runtime.process import kill_descendants


def _private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move the pipes from and to the parent away from the standard streams, where no library can touch them.

    Whatever a solver prints must stay out of the messages. And on Windows, a library that inspects standard input
    while it loads would hang for as long as another thread waits to read from it.
    """
    incoming, outgoing = os.fdopen(os.dup(sys.stdin.fileno()), "rb"), os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, sys.stdin.fileno())
    os.close(nothing)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    return incoming, outgoing


def _end_with_descendants() -> None:
    """Pyomo may have started a solver program."""
    try:
        if not hasattr(os, "killpg"):
            kill_descendants(os.getpid())
        elif os.getpgrp() == os.getpid():
            os.killpg(os.getpid(), signal.SIGKILL)
    finally:
        os._exit(0)


def main() -> None:
    incoming, channel = _private_pipes()
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    offered: deque[Floats] = deque(maxlen=1)
    lock = threading.Lock()

    def receive() -> None:
        try:
            while True:
                if isinstance(message := pickle.load(incoming), Job):
                    offered.clear()
                    jobs.put(message)
                else:
                    offered.append(message)
        finally:  # the parent is gone: stop at once, even in mid-solve
            _end_with_descendants()

    def send(report: SolverMessage) -> None:
        with lock:
            pickle.dump(report, channel, pickle.HIGHEST_PROTOCOL)
            channel.flush()

    threading.Thread(target=receive, daemon=True).start()
    while True:
        job = jobs.get()
        try:
            backend = import_module(
                f"depotlab.models.solvers.{job.solver if job.solver in SOLVERS else 'through_pyomo'}"
            )
            backend.solve(job, send, lambda: offered.pop() if offered else None)
        except InputError as error:
            send(SolverMessage(end="refused", message=str(error)))
        except Exception:
            send(SolverMessage(end="crashed", message=traceback.format_exc()))
        del job


if __name__ == "__main__":
    main()
