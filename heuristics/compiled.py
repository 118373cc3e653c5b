"""Compiling kernels with numba: a cache that can't go stale, and compile time kept off the clock."""

import hashlib
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from depotlab.heuristics.linking import Entry
from depotlab.runtime.run import Run
from depotlab.runtime.trace import COMPILING

F = TypeVar("F", bound=Callable[..., Any])

_IMPORT = re.compile(r"^from (depotlab\.(?:heuristics|decomposition)\.[\w.]+) import", re.MULTILINE)


def kernel(function: F) -> F:
    """Compile a function on first use and cache it. It releases the GIL, and division by zero gives inf or NaN."""
    return _compile(function)


def inlined(function: F) -> F:
    """A small kernel that numba copies into its callers. That saves passing large state, and costs compile time."""
    return _compile(function, inline="always")


def borrowing(function: F) -> F:
    """A kernel without reference counting, which otherwise dominates small calls that take a tuple of arrays.

    Neither it nor any kernel that it calls may allocate or return an array.
    """
    return _compile(function, _nrt=False)


def _compile(function: F, **flags: str | bool) -> F:
    if numba.config.DISABLE_JIT:
        return function
    options = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    entry = Entry(function, options | flags)
    with suppress(RuntimeError):  # no folder is writable: compile in every process
        for dispatcher in (entry, entry.inner):
            dispatcher.enable_caching()
            # numba watches only a function's own file, and would keep an old copy of a kernel that it imports.
            dispatcher._cache._cache_file._source_stamp = _digest(function.__module__)
    return cast(F, entry)


@cache
def _digest(module: str) -> str:
    """A hash of a module, its numbers, and all that it imports from the layers that have kernels."""
    path = Path(str(sys.modules[module].__file__))
    source = path.read_text(encoding="utf-8")
    imported = [] if path.stem == "__init__" else [name for name in _IMPORT.findall(source) if name in sys.modules]
    numbers = {name: value for name, value in vars(sys.modules[module]).items() if isinstance(value, int | float)}
    return hashlib.sha256("".join([source, repr(numbers), *map(_digest, imported)]).encode()).hexdigest()


class _Hooks(event.Listener):  # type: ignore[misc]
    def __init__(self, start: Callable[[], None], end: Callable[[], None]) -> None:
        self._start, self._end = start, end

    def on_start(self, _event: object) -> None:
        self._start()

    def on_end(self, _event: object) -> None:
        self._end()


@contextmanager
def compiling_off_the_clock(run: Run) -> Iterator[None]:
    """Pause the run's clock whenever numba compiles or loads a kernel, and show a compile as its own step."""
    steps: list[str] = []

    def show() -> None:
        steps.append(run.trace.step)
        run.trace.begin(COMPILING)

    def hide() -> None:
        if steps:
            run.trace.begin(steps.pop())

    with (
        event.install_listener("numba:compiler_lock", _Hooks(run.clock.pause, run.clock.resume)),
        event.install_listener("numba:compile", _Hooks(show, hide)),
    ):
        yield
