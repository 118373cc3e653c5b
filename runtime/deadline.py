"""Stopping plain Python code, such as building a model, when time runs out."""

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

from depotlab.runtime.run import Run

T = TypeVar("T")

_POLL_SECONDS = 0.05


class _OutOfTime(BaseException):
    """Not an Exception, so that no library's `except Exception` swallows it."""


def within_time(run: Run, work: Callable[[], T]) -> T | None:
    """`work()`, or None if the run expires first. The work is abandoned midway, so it must only build new objects.

    Pyomo offers no hook while it constructs a component, so a watchdog raises an exception in this thread.
    """
    if run.expired:
        return None
    thread = ctypes.c_ulong(threading.get_ident())
    finished, lock = threading.Event(), threading.Lock()

    def watch() -> None:
        while not finished.wait(_POLL_SECONDS):
            with lock:
                if run.expired and not finished.is_set():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(_OutOfTime))
                    return

    try:
        try:
            threading.Thread(target=watch, daemon=True).start()
            return work()
        finally:
            with lock:
                finished.set()
    except _OutOfTime:
        return None
