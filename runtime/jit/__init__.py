"""Compiling kernels with numba. Importing this package imports numba, so the rest of `runtime` doesn't."""

from depotlab.runtime.jit.decorators import borrowing, inlined, kernel
from depotlab.runtime.jit.timing import compiling_off_the_clock

__all__ = ["borrowing", "compiling_off_the_clock", "inlined", "kernel"]
