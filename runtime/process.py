"""Settings that only a process of depotlab's own may make, never the library in a user's program."""

import atexit
import gc

_YOUNG_OBJECTS = 100_000
"""Python's default is 700."""


def collect_garbage_seldom() -> None:
    """Importing pandas, Pyomo and numba makes little garbage, but a million objects to look through again and again."""
    gc.set_threshold(_YOUNG_OBJECTS)
    atexit.register(gc.freeze)
