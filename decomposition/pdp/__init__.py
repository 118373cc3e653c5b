"""The lower bounds for pickup and delivery, and the methods that call a solver."""

from depotlab.runtime.method import Method


def __getattr__(name: str) -> dict[str, Method]:
    """`METHODS` is imported on first use, so that `exact` can use `metrics.py` without waiting for numba's import."""
    if name != "METHODS":
        raise AttributeError(name)
    from depotlab.decomposition.pdp.auto import AUTO

    return {"auto": AUTO}
