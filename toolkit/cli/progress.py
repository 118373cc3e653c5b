"""A live line on the terminal with the step, incumbent, bound and gap."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from depotlab.instances.costs import cost_text
from depotlab.runtime.trace import COMPILING, Progress


class _Line:
    def __init__(self) -> None:
        self._spinner = Spinner("dots")
        self.update(Progress("starting", 0.0, None, None, None))

    def update(self, progress: Progress) -> None:
        self._latest, self._heard_at = progress, time.monotonic()

    def __rich__(self) -> Spinner:
        step, seconds, incumbent, bound, gap = self._latest
        if COMPILING not in step:  # the clock stands still meanwhile
            seconds += time.monotonic() - self._heard_at
        figures = (("incumbent", incumbent, cost_text), ("bound", bound, cost_text), ("gap", gap, "{:.2%}".format))
        shown = "  ".join(f"{name} {'-' if value is None else text(value)}" for name, value, text in figures)
        self._spinner.text = Text(f"{seconds:5.1f} s  {shown}  {step}", no_wrap=True, overflow="ellipsis")
        return self._spinner


class _Count:
    """For runs in other processes, of which only the number finished is heard."""

    def __init__(self) -> None:
        self._spinner, self._began, self._step = Spinner("dots"), time.monotonic(), "starting"

    def update(self, progress: Progress) -> None:
        self._step = progress.step

    def __rich__(self) -> Spinner:
        self._spinner.text = Text(f"{time.monotonic() - self._began:5.0f} s  {self._step}", no_wrap=True)
        return self._spinner


@contextmanager
def live_progress(counting: bool = False, waits: Iterable[str] = ()) -> Iterator[Callable[[Progress], None]]:
    """A listener that draws on standard error. Off a terminal it only mentions a compile, or another of `waits`."""
    console = Console(stderr=True)
    if console.is_interactive:
        line = _Count() if counting else _Line()
        with Live(line, console=console, transient=True, refresh_per_second=8, redirect_stdout=False):
            yield line.update
        return
    unmentioned = {COMPILING, *waits}

    def mention_waits(progress: Progress) -> None:
        for wait in [wait for wait in unmentioned if wait in progress.step]:
            unmentioned.discard(wait)
            print(wait, file=sys.stderr)

    yield mention_waits
