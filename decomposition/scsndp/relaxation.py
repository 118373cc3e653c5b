"""A lower bound from the relaxation in `models/scsndp/relaxation.py`, which chooses hubs but builds no routes.

Every plan gives a solution of that model that costs no more, so any bound on the model is a bound on the problem. Its
LP relaxation is solved if the time is likely to suffice, and on a small instance branch and bound follows. The
combinatorial bound is the fallback.
"""

from collections.abc import Iterator

from depotlab.decomposition.scsndp.lower_bound import combinatorial_bound
from depotlab.instances.scsndp.data import Data
from depotlab.models.building import build_in_time
from depotlab.models.compiler import Compiled
from depotlab.models.scsndp.relaxation import build_relaxation
from depotlab.models.solvers.driver import solve_matrix
from depotlab.runtime.run import Run

_LARGEST_LP, _LARGEST_MIP = 20_000, 500
"""The largest `instance_size` for the LP, and for branching. Beyond the latter, branching adds only a few percent."""
_SIZE_IN_A_SECOND, _GROWTH = 1200, 1.6
"""The LP of this size takes about a second, and its time grows with about this power of the size."""
_UNTIMED_SECONDS, _UNTIMED_NODES = 15.0, 1
_INTERIOR_POINT = {"solver": "ipm", "run_crossover": "off"}
"""On this LP the interior point method is several times quicker than the simplex method."""
_INTERIOR_ERROR, _GAP = 1e-6, 1e-3


def relaxation_bound(data: Data, run: Run) -> float:
    """Return the best lower bound that is found in the run's time, all of which it may take."""
    bound = combinatorial_bound(data)
    run.trace.record_bound(bound)
    for relaxed in _bounds(data, run):
        bound = max(bound, relaxed)
        run.trace.record_bound(bound)
    return bound


def instance_size(data: Data) -> int:
    """Return the number of possible hubs times the number of commodities, or of sites if there are more of those."""
    return len(data.sites) * max(data.size, len(data.sites)) if data.size else 0


def _bounds(data: Data, run: Run) -> Iterator[float]:
    size, seconds = instance_size(data), run.remaining if run.timed else _UNTIMED_SECONDS
    if run.expired or not 0 < size <= _LARGEST_LP or (size / _SIZE_IN_A_SECOND) ** _GROWTH > seconds:
        return
    run.trace.begin("bounding")
    if (compiled := build_in_time(run, lambda: Compiled(build_relaxation(data)))) is None:
        return
    # The relaxation's solutions are not plans, so they stay off the trace.
    linear = solve_matrix(compiled.matrix.relaxed(), run.oracle(solver="highs"), options=_INTERIOR_POINT)
    yield (linear.bound or 0.0) * (1 - _INTERIOR_ERROR)
    if size <= _LARGEST_MIP:
        nodes = None if run.timed else _UNTIMED_NODES
        yield solve_matrix(compiled.matrix, run.oracle(), nodes=nodes, gap=_GAP).bound or 0.0
