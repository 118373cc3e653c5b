"""A run's stopwatch, and Ctrl-C."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class Clock:
    """Seconds since the run began, less the time spent paused."""

    def __init__(self) -> None:
        self.interrupted = False
        self._started = time.monotonic()
        self._paused_at = 0.0
        self._pauses = 0
        self._lock = threading.Lock()

    @property
    def elapsed(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else time.monotonic()) - self._started

    def pause(self) -> None:
        """Stop the clock until the matching `resume`. Pauses nest."""
        with self._lock:
            if not self._pauses:
                self._paused_at = time.monotonic()
            self._pauses += 1

    def resume(self) -> None:
        with self._lock:
            if self._pauses == 1:
                self._started += time.monotonic() - self._paused_at
            self._pauses = max(self._pauses - 1, 0)

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Turn the first Ctrl-C into `interrupted`, so that methods wind down. A second one aborts."""
        previous = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or previous is None:
            yield
            return

        def on_interrupt(_signal: int, _frame: FrameType | None) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True

        signal.signal(signal.SIGINT, on_interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
