"""The solver process: pickled jobs and offered points come on standard input, and news goes to standard output."""

import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from collections import deque
from importlib import import_module

from depotlab.models.solvers.matrix import SOLVERS, Job, News
from depotlab.runtime.arrays import Floats
from depotlab.runtime.errors import InputError


def main() -> None:
    channel = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # whatever a solver prints must stay out of the channel
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    offered: deque[Floats] = deque(maxlen=1)
    lock = threading.Lock()

    def receive() -> None:
        try:
            while True:
                if isinstance(message := pickle.load(sys.stdin.buffer), Job):
                    offered.clear()
                    jobs.put(message)
                else:
                    offered.append(message)
        finally:  # the parent is gone: stop at once, even in mid-solve
            if hasattr(os, "killpg") and os.getpgrp() == os.getpid():  # with any solver program that Pyomo started
                os.killpg(os.getpid(), signal.SIGKILL)
            os._exit(0)

    def send(news: News) -> None:
        with lock:
            pickle.dump(news, channel, pickle.HIGHEST_PROTOCOL)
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
            send(News(end="refused", message=str(error)))
        except Exception:
            send(News(end="crashed", message=traceback.format_exc()))
        del job


if __name__ == "__main__":
    main()
