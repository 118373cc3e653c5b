from depotlab.runtime.jit import borrowing, compiling_off_the_clock, inlined, kernel

__all__ = ["borrowing", "compiling_off_the_clock", "inlined", "kernel"]
