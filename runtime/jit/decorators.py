"""The decorators that make a function a kernel.

Faster linking and the cache both rest on private parts of numba. Each is used only if all that it needs is there.
Without the first, kernels are plain `numba.njit` functions; without the second, every process compiles them anew.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any, TypeVar, cast

import numba

from depotlab.runtime.jit.dependencies import record_source

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function on first use and cache it. It releases the GIL, and division by zero gives inf or NaN."""
    return _compile(function)


def inlined(function: F) -> F:
    """A small kernel that numba copies into its callers. That saves passing large state, and costs compile time."""
    return _compile(function, inline="always")


def allocation_free(function: F) -> F:
    """A kernel without reference counting, which otherwise dominates small calls that take a tuple of arrays.

    It may not allocate or return an array. Nor may a kernel that it calls, unless that one is `allocating`.
    """
    return _compile(function, _nrt=False)


def allocating(function: F) -> F:
    """A kernel that keeps reference counting even when an `allocation_free` one calls it. It returns no array."""
    return _compile(function, _nrt=True)


def as_python(function: F) -> F:
    """A kernel's plain Python function, which may be given arguments that numba can't compile."""
    return cast(F, getattr(function, "py_func", function))


def _compile(function: F, **flags: str | bool) -> F:
    if numba.config.DISABLE_JIT:
        return function
    record_source(function.__module__)
    wanted = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **flags}
    options = {name: value for name, value in wanted.items() if _has_option(name)}
    if linking := _if_supported("linking"):
        record_source(linking.__name__)
        entry = linking.Entry(function, {"nopython": True, **options})
        dispatchers = [entry, entry.inner]
    else:
        entry = numba.njit(**options)(function)
        dispatchers = [entry]
    if caching := _if_supported("caching"):
        with suppress(RuntimeError):  # no folder is writable: compile in every process
            for dispatcher in dispatchers:
                caching.enable(dispatcher, function.__module__)
    return cast(F, entry)


@cache
def _if_supported(name: str) -> ModuleType | None:
    """A module of this package, or None if this version of numba lacks something that it uses."""
    try:
        module = import_module(f"{__package__}.{name}")
        module.require_hooks()
    except (ImportError, AttributeError, TypeError):
        return None
    return module


@cache
def _has_option(name: str) -> bool:
    """The undocumented options only save time, so a kernel can do without them."""
    if name not in ("_nrt", "no_cfunc_wrapper"):
        return True
    try:
        return hasattr(numba.njit(lambda: None).targetdescr.options, name)
    except AttributeError:
        return False
