"""Keeping the time that numba takes to compile or load kernels off a run's clock."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event

from depotlab.runtime.run import Run
from depotlab.runtime.trace import COMPILING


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
