"""Remarks that are not errors. Python hears them as warnings, and the command line as lines on standard error."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class DepotlabWarning(UserWarning):
    """How a doubtful input was read, or where the copy of a replaced file is."""


_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def announce(notes: Iterable[str]) -> None:
    for note in notes:
        if listener := _listener.get():
            listener(note)
        else:
            warnings.warn(note, DepotlabWarning, stacklevel=_levels_to_caller())


@contextmanager
def notes_to(listener: Callable[[str], None]) -> Iterator[None]:
    """Pass each distinct note to `listener`, in place of a warning."""
    heard: set[str] = set()

    def once(note: str) -> None:
        if note not in heard:
            heard.add(note)
            listener(note)

    token = _listener.set(once)
    try:
        yield
    finally:
        _listener.reset(token)


def _levels_to_caller() -> int:
    """So that a warning points at the user's line, however deep in depotlab it arose."""
    frame, levels = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("depotlab", "contextlib"):
        frame, levels = frame.f_back, levels + 1
    return levels
