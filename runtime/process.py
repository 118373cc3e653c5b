"""Settings that only a process of depotlab's own may make, never the library in a user's program."""

import atexit
import gc
import os
import sys
from contextlib import suppress

_YOUNG_OBJECTS = 100_000
"""Python's default is 700."""
_own_process = False


def collect_garbage_seldom() -> None:
    """Importing pandas, Pyomo and numba makes little garbage, but a million objects to look through again and again."""
    global _own_process
    _own_process = True
    gc.set_threshold(_YOUNG_OBJECTS)
    atexit.register(gc.freeze)


def set_survivors_aside() -> None:
    """Keep the many objects that were just made, and that will live on, out of the garbage collector's way.

    Freezing would also keep a user's own garbage for ever. In a user's program they only join the oldest generation.
    """
    if _own_process:
        gc.freeze()
    else:
        gc.collect(1)


def leave_ctrl_c_to_parent() -> None:
    """A terminal sends Ctrl-C to a whole process group, and a Windows console to every process that doesn't opt out."""
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True)
    else:
        os.setpgid(0, 0)


def kill_descendants(pid: int) -> None:
    """For Windows, which can't kill a process group."""
    import psutil  # not at the top, to keep the solver process quick to start

    with suppress(psutil.Error):
        for descendant in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                descendant.kill()
