"""Kernels that only borrow their arrays."""

from depotlab.heuristics.compiled import F, _compile


def borrowing(function: F) -> F:
    """A kernel without reference counting, which otherwise dominates small calls that take a tuple of arrays.

    Neither it nor any kernel that it calls may allocate or return an array.
    """
    return _compile(function, _nrt=False)  # type: ignore[arg-type]
