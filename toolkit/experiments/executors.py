"""Where tasks run: in this process, or in processes of their own on this machine."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Protocol

from depotlab.experiments.isolation import Supervisor
from depotlab.experiments.tasks import Finished, Task, execute
from depotlab.runtime.errors import InputError
from depotlab.runtime.trace import Progress
from depotlab.settings import Listener

_MOST_WORKERS = 1024


class Executor(Protocol):
    def finish(self, tasks: Sequence[Task], listener: Listener | None) -> Iterator[tuple[Task, Finished]]:
        """Each task once, with its outcome, in the order in which they end."""

    def close(self) -> None:
        """Abandon what is still running."""


class InProcess:
    """One run after another, with live progress. Errors are raised, and Ctrl-C winds the current run down."""

    def finish(self, tasks: Sequence[Task], listener: Listener | None) -> Iterator[tuple[Task, Finished]]:
        for number, task in enumerate(tasks, start=1):
            yield task, execute(task, _prefixed(listener, f"run {number} of {len(tasks)}, {task.method}"))

    def close(self) -> None:
        pass


def _prefixed(listener: Listener | None, step: str) -> Listener | None:
    if listener is None:
        return None
    return lambda now: listener(now._replace(step=step if step.endswith(now.step) else f"{step}: {now.step}"))


class Processes:
    def __init__(self, workers: int) -> None:
        if not isinstance(workers, int) or not 1 <= workers <= _MOST_WORKERS:
            raise InputError(f"workers = {workers!r}: expected a whole number from 1 to {_MOST_WORKERS:,}")
        self._supervisor, self._threads = Supervisor(), ThreadPoolExecutor(workers)

    def finish(self, tasks: Sequence[Task], listener: Listener | None) -> Iterator[tuple[Task, Finished]]:
        for own in (each for task in tasks for each in task.user_code):
            own.pack()
        futures = {self._threads.submit(self._supervisor.run, task): task for task in tasks}
        announce(listener, 0, len(tasks))
        for done, future in enumerate(as_completed(futures), start=1):
            yield futures[future], future.result()
            announce(listener, done, len(tasks))

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._supervisor.stopping.set()
        self._threads.shutdown()
        self._supervisor.close()


def announce(listener: Listener | None, done: int, total: int, remark: str = "") -> None:
    if listener:
        listener(Progress(f"{done:,} of {total:,} runs finished{remark}", 0.0, None, None, None))


def local(workers: int) -> Executor:
    return InProcess() if workers == 1 else Processes(workers)
