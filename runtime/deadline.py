"""Stopping plain Python code, such as building a model, when time runs out."""

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

from depotlab.runtime.run import Run

T = TypeVar("T")

_POLL_SECONDS, _REPEAT_SECONDS = 0.05, 0.5


class _OutOfTime(BaseException):
    """Not an Exception, so that no library's `except Exception` swallows it."""


def interrupt(thread: threading.Thread) -> None:
    """Raise an exception in a thread, as soon as it next runs Python code."""
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident or 0), ctypes.py_object(_OutOfTime))


def within_time(run: Run, work: Callable[[], T]) -> T | None:
    """`work()`, or None if the run expires first. The work is abandoned midway, so it must only build new objects.

    Pyomo offers no hook while it constructs a component, so a watchdog raises an exception in this thread.
    Pyomo's bare `except` clauses may swallow it or raise another, so it is repeated, and nothing after it is trusted.
    """
    if run.expired:
        return None
    thread = threading.current_thread()
    fired, finished, lock = threading.Event(), threading.Event(), threading.Lock()

    def watch() -> None:
        while not finished.wait(_REPEAT_SECONDS if fired.is_set() else _POLL_SECONDS):
            with lock:
                if run.expired and not finished.is_set():
                    fired.set()
                    interrupt(thread)

    try:
        try:
            threading.Thread(target=watch, daemon=True).start()
            built = work()
        finally:
            with lock:
                finished.set()
    except (_OutOfTime, Exception):
        finished.set()
        if not fired.is_set():
            raise
    return None if fired.is_set() else built
