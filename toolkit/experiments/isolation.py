"""Running tasks in processes that are watched, so that a crash, a hang or a lack of memory fails one run alone."""

import math
import multiprocessing
import threading
import time
from contextlib import suppress
from typing import Any

import psutil
from loky.backend import get_context

from depotlab.experiments.child import serve
from depotlab.experiments.tasks import FAILED, Finished, Task, without_result
from depotlab.models.building import GIGABYTE
from depotlab.runtime.text import amount

_POLL_SECONDS = 0.1
_WALL_FACTOR, _WALL_SLACK = 1.5, 30.0
"""The default wall limit, from the time limit."""
_MOST_PREPARING, _MOST_IDLE = 1800.0, 30.0
"""Starting up and compiling are off the wall limit: for this long, while the process keeps using the processor."""
_KEPT_GIGABYTES = 1.0
"""A process that holds more after a run is not used again."""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_STARTING = threading.Lock()


class _Failure(Exception):
    """A run's process has died, or must be stopped."""


def _start(child: Any) -> None:
    """Start a process even from a daemon, such as a worker of Dask or of a `multiprocessing.Pool`.

    multiprocessing forbids that, since a daemon's children could outlive it. Ours end with their parent.
    """
    parent = multiprocessing.current_process()
    with _STARTING:
        was_daemon, parent.daemon = parent.daemon, False
        try:
            child.start()
        finally:
            parent.daemon = was_daemon


class _Process:
    def __init__(self) -> None:
        context = get_context("loky")  # which needs no __main__ guard in a user's script
        self.channel, theirs = context.Pipe()
        self._child = context.Process(target=serve, args=(theirs,), daemon=True, env=_ONE_THREAD)
        _start(self._child)
        theirs.close()
        self._seen = psutil.Process(self._child.pid)

    @property
    def alive(self) -> bool:
        return bool(self._child.is_alive())

    def submit(self, task: Task) -> None:
        def send() -> None:
            with suppress(OSError):  # if the process has died, receiving says so
                self.channel.send(task)

        # In a thread, since a large instance blocks until the process reads it.
        threading.Thread(target=send, daemon=True).start()

    def receive(self) -> Finished | bool | None:
        try:
            message: Finished | bool | None = self.channel.recv() if self.channel.poll(_POLL_SECONDS) else None
        except (EOFError, OSError):
            self._child.join(_MOST_IDLE)
            status = self._child.exitcode or 0
            how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
            raise _Failure(f"its process {how}") from None
        return message

    def processor_seconds(self) -> float:
        with suppress(psutil.Error):
            times = self._seen.cpu_times()
            return float(times.user + times.system)
        return 0.0

    def gigabytes(self, with_solvers: bool) -> float:
        total = 0
        for member in self._family() if with_solvers else [self._seen]:
            with suppress(psutil.Error):
                total += member.memory_info().rss
        return total / GIGABYTE

    def kill(self) -> None:
        for member in self._family():
            with suppress(psutil.Error):
                member.kill()
        self._child.join()
        self.channel.close()

    def _family(self) -> list[psutil.Process]:
        with suppress(psutil.Error):
            return [self._seen, *self._seen.children(recursive=True)]
        return []


class _Watch:
    """One run's use of time and memory, against its limits."""

    def __init__(self, process: _Process, task: Task) -> None:
        self.peak, self.on_the_clock = 0.0, False
        self._process, self._limits = process, task.limits
        usual = _WALL_FACTOR * (task.settings.time_limit or math.inf) + _WALL_SLACK
        self._wall_limit = task.limits.wall_limit or usual
        self._running = self._preparing = self._processor = 0.0
        self._looked_at = self._worked_at = time.monotonic()

    def check_time(self) -> None:
        now, processor = time.monotonic(), self._process.processor_seconds()
        if self.on_the_clock or processor > self._processor:
            self._worked_at = now
        if self.on_the_clock:
            self._running += now - self._looked_at
        else:
            self._preparing += now - self._looked_at
        self._looked_at, self._processor = now, processor
        if self._running > self._wall_limit:
            raise _Failure(f"it was stopped at the wall limit of {amount(self._wall_limit)} s")
        if self._preparing > _MOST_PREPARING or now - self._worked_at > _MOST_IDLE:
            raise _Failure("it hung while starting or compiling")

    def check_memory(self) -> None:
        limit = self._limits.memory_limit
        if limit or self._limits.measure_memory:
            self.peak = max(self.peak, self._process.gigabytes(with_solvers=True))
        if limit and self.peak > limit:
            raise _Failure(f"it was stopped at the memory limit of {amount(limit)} GB")


class Supervisor:
    """Keeps processes between runs. Each thread that calls `run` gets one to itself."""

    def __init__(self) -> None:
        self.stopping = threading.Event()
        self._idle: list[_Process] = []

    def run(self, task: Task) -> Finished:
        # An earlier run's leftovers would spoil a measurement.
        process = _Process() if task.limits.measure_memory else self._take()
        watch, keep = _Watch(process, task), False
        try:
            finished = self._await(process, task, watch)
            keep = finished["status"] != FAILED and _worth_keeping(process, task)
        except _Failure as failure:
            finished = without_result(FAILED, str(failure))
        finally:
            self._idle.append(process) if keep else process.kill()
        return {**finished, "peak_memory": watch.peak} if task.limits.measure_memory else finished

    def close(self) -> None:
        while self._idle:
            self._idle.pop().kill()

    def _await(self, process: _Process, task: Task, watch: _Watch) -> Finished:
        process.submit(task)
        while not self.stopping.is_set():
            message = process.receive()
            watch.check_memory()
            if isinstance(message, dict):
                return message
            watch.check_time()
            if message is not None:
                watch.on_the_clock = message
        raise _Failure("the experiment was stopped")

    def _take(self) -> _Process:
        with suppress(IndexError):
            while not (process := self._idle.pop()).alive:
                process.kill()
            return process
        return _Process()


def _worth_keeping(process: _Process, task: Task) -> bool:
    room = min(_KEPT_GIGABYTES, (task.limits.memory_limit or math.inf) / 2)
    return not task.limits.measure_memory and process.gigabytes(with_solvers=False) < room
