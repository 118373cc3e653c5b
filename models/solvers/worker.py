"""The solver process: it reads pickled jobs on standard input, and writes news on standard output."""

import os
import pickle
import queue
import sys
import threading
import traceback
from importlib import import_module

from depotlab.models.solvers.matrix import Job, News
from depotlab.runtime.errors import InputError


def main() -> None:
    channel = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # whatever a solver prints must stay out of the channel
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    lock = threading.Lock()

    def receive() -> None:
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:  # the parent is gone: stop at once, even in mid-solve
            os._exit(0)

    def send(news: News) -> None:
        with lock:
            pickle.dump(news, channel, pickle.HIGHEST_PROTOCOL)
            channel.flush()

    threading.Thread(target=receive, daemon=True).start()
    while True:
        job = jobs.get()
        try:
            import_module(f"depotlab.models.solvers.{job.solver}").solve(job, send)
        except InputError as error:
            send(News(end="refused", message=str(error)))
        except Exception:
            send(News(end="crashed", message=traceback.format_exc()))
        del job


if __name__ == "__main__":
    main()
