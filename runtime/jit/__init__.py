"""Compiling kernels with numba. Importing this package imports numba, so the rest of `runtime` doesn't."""

from depotlab.runtime.jit.decorators import allocating, allocation_free, as_python, inlined, kernel
from depotlab.runtime.jit.timing import compiling_off_the_clock

__all__ = ["allocating", "allocation_free", "as_python", "compiling_off_the_clock", "inlined", "kernel"]
