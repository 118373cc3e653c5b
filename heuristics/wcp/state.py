"""The state of the iterated local search for the p-median problem."""

from typing import NamedTuple

from depotlab.heuristics.engine.randomness import Stream
from depotlab.heuristics.wcp.interchange import Interchange
from depotlab.heuristics.wcp.search_data import SearchData
from depotlab.runtime.arrays import Floats, Ints

TRIAL, CURRENT, BEST = range(3)
ITERATIONS, SWAPS_LEFT = range(2)


class SearchState(NamedTuple):
    data: SearchData
    trial: Interchange
    current_hubs: Ints
    """The local optimum that was last accepted."""
    best_hubs: Ints
    costs: Floats
    """The costs of the TRIAL, CURRENT and BEST hubs."""
    counts: Ints
    """The ITERATIONS finished so far, and the SWAPS_LEFT before the next check of the deadline."""
    stream: Stream
