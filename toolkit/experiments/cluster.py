"""Running tasks on Dask distributed. Instances go out and results come back as messages; no file is shared."""

import asyncio
import logging
import secrets
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from depotlab.experiments.executors import announce
from depotlab.experiments.isolation import Supervisor
from depotlab.experiments.tasks import FAILED, Finished, Task, without_result
from depotlab.runtime.errors import InputError
from depotlab.settings import Listener

NO_WORKER = "waiting for a worker to join the scheduler"
_CONNECT_SECONDS = 15
_LEAST_QUEUED, _QUEUED_PER_THREAD = 32, 4
"""Tasks are sent in portions, since each carries its instance."""

_LOGS = [logging.getLogger(name) for name in ("distributed.client", "distributed.batched")]
_SUPERVISOR = Supervisor()


def run_on_worker(task: Task) -> Finished:
    return _SUPERVISOR.run(task)


class Cluster:
    """A worker runs as many tasks at once as it has threads. Dask gives a lost worker's tasks to the others."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("a scheduler needs Dask: install depotlab with its `cluster` extra") from None
        self._address, self._dask = address, distributed
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
        for log in _LOGS:
            log.addFilter(_is_news)

    def finish(self, tasks: Sequence[Task], listener: Listener | None) -> Iterator[tuple[Task, Finished]]:
        for own in (each for task in tasks for each in task.user_code):
            own.pack()
        waiting, room = iter(tasks), 0
        queued: dict[str, Task] = {}
        ending = self._dask.as_completed(loop=self._client.loop)
        for done in range(len(tasks)):
            if len(queued) <= room // 2:
                threads = self._threads()
                room = max(_LEAST_QUEUED, _QUEUED_PER_THREAD * threads)
                portion = {f"run-{secrets.token_hex(8)}": task for task in islice(waiting, max(room - len(queued), 0))}
                if portion:
                    ending.update(self._send(portion))
                queued |= portion
            announce(listener, done, len(tasks), "" if threads else f"; {NO_WORKER}")
            future = next(ending)
            yield queued.pop(future.key), self._outcome(future)

    def close(self) -> None:
        try:
            self._client.close()
        finally:
            for log in _LOGS:
                log.removeFilter(_is_news)

    def _send(self, portion: dict[str, Task]) -> Any:
        try:
            return self._client.map(run_on_worker, list(portion.values()), key=list(portion))
        except Exception as error:
            raise self._broken(error) from None

    def _threads(self) -> int:
        try:
            return int(sum(self._client.nthreads().values()))
        except Exception as error:
            raise self._broken(error) from None

    def _outcome(self, future: Any) -> Finished:
        try:
            finished: Finished = future.result()
        except self._dask.KilledWorker:
            return without_result(FAILED, "each worker that it was sent to died")
        except Exception as error:  # a run's own errors come back as outcomes, so this is the cluster's
            raise self._broken(error) from None
        return finished

    def _broken(self, error: Exception) -> InputError:
        if isinstance(error, OSError) or self._client.status != "running":
            cause = f"the connection to the scheduler at {self._address} was lost"
        else:
            cause = f"the cluster at {self._address} failed ({type(error).__name__}: {error})"
            cause += "; its scheduler and workers need this version of depotlab"
        return InputError(f"{cause}. The finished runs are kept, and the same command goes on from them")


def _is_news(record: logging.LogRecord) -> bool:
    """Dask logs a traceback when a send meets a lost scheduler, and when closing cancels the attempts to reconnect."""
    lost_send = record.levelno == logging.INFO and record.exc_info and isinstance(record.exc_info[1], OSError)
    return not (lost_send or isinstance(record.msg, asyncio.CancelledError))
