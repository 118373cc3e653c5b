"""Building a model only if it fits in memory, and only for as long as there is time."""

import logging
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import psutil
from pyomo.common.gc_manager import PauseGC

from depotlab.models.formulation import Size
from depotlab.runtime.deadline import within_time
from depotlab.runtime.errors import ModelTooLargeError
from depotlab.runtime.run import Run

T = TypeVar("T")

GIGABYTE = 1e9
# Pyomo's objects, the arrays and the solver's copies at the root node together.
_BYTES_PER_VARIABLE, _BYTES_PER_CONSTRAINT, _BYTES_PER_NONZERO = 1200, 1200, 300
_USABLE_SHARE = 0.5
"""The rest is for the search tree, and for the user's other work."""
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def gigabytes_needed(size: Size) -> float:
    parts = (_BYTES_PER_VARIABLE, _BYTES_PER_CONSTRAINT, _BYTES_PER_NONZERO)
    return sum(count * each for count, each in zip(size, parts, strict=True)) / GIGABYTE


def gigabytes_usable() -> float:
    limits = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    if hasattr(psutil, "RLIMIT_AS") and (address_space := psutil.Process().rlimit(psutil.RLIMIT_AS)[0]) > 0:
        limits.append(address_space)
    return float(_USABLE_SHARE * min(limits) / GIGABYTE)


def require_room(name: str, size: Size, limit: float | None = None) -> None:
    needed, usable = gigabytes_needed(size), gigabytes_usable() if limit is None else limit
    if needed > usable:
        raise ModelTooLargeError(
            f"the {name} formulation would have about {size.variables:,.0f} variables, {size.constraints:,.0f} "
            f"constraints and {size.nonzeros:,.0f} nonzeros, and need about {needed:,.3g} GB of memory where "
            f"{usable:,.3g} GB may be used; use the method auto or search instead, or raise the option memory_limit"
        )


def build_in_time(run: Run, build: Callable[[], T]) -> T | None:
    """`build()`, or None if the run expires first."""

    def unless_expired(_record: logging.LogRecord) -> bool:
        # Pyomo logs the component that was abandoned as an error.
        return not run.expired

    # A filter holds for its own logger alone, not for those below it.
    loggers = [
        logging.getLogger(name) for name in list(logging.root.manager.loggerDict) if name.startswith("pyomo.core")
    ]
    for logger in loggers:
        logger.addFilter(unless_expired)
    try:
        with PauseGC():
            return within_time(run, build)
    finally:
        for logger in loggers:
            logger.removeFilter(unless_expired)
