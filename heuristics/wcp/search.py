"""The method `search`: iterated local search for the p-median problem, with fast interchange as its descent.

It starts from the given plan or from random hubs, and returns the best plan that it meets. It gives no bound.
"""

import math

import numpy as np

from depotlab.heuristics.engine.annealing import Cooling
from depotlab.heuristics.engine.randomness import new_stream
from depotlab.heuristics.wcp.annealing import ROUND_OFF, descend, run_iterations
from depotlab.heuristics.wcp.interchange import new_interchange, set_hubs
from depotlab.heuristics.wcp.search_data import SearchData, search_data_of
from depotlab.heuristics.wcp.state import BEST, CURRENT, ITERATIONS, SWAPS_LEFT, TRIAL, SearchState
from depotlab.instances.wcp.data import Data
from depotlab.instances.wcp.plan import Clustering, from_plan, nearest_hub_clustering, to_plan
from depotlab.runtime.arrays import Ints
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_WORK_PER_CALL = 2_000_000
"""About this many entries of the neighbour lists are read between two checks of the deadline."""
_ITERATIONS_PER_CALL = 200
_TEMPERATURE = 0.005
"""The temperature is this share of the mean cost of a cluster."""
_PATIENCE = 200
"""The search stops after this many iterations per site without a better plan."""


class IteratedLocalSearch:
    """A search that keeps the best hubs so far, and can be resumed. It needs at least two clusters."""

    def __init__(self, data: SearchData, hubs: Ints, seed: int) -> None:
        sites, clusters = len(data.weight), len(hubs)
        trial, costs, counts = new_interchange(sites, clusters), np.full(3, math.inf), np.zeros(2, dtype=np.int64)
        self._state = SearchState(data, trial, hubs.copy(), hubs.copy(), costs, counts, new_stream(seed))
        self._swaps_per_call = 1 + _WORK_PER_CALL // (sites + (2 * sites // clusters) ** 2)
        self._restart_from(hubs)

    @property
    def hubs(self) -> Ints:
        return self._state.best_hubs.copy()

    @property
    def cost(self) -> float:
        return float(self._state.costs[BEST])

    @property
    def iterations(self) -> int:
        return int(self._state.counts[ITERATIONS])

    def descend_from(self, hubs: Ints, run: Run) -> None:
        """Descend from these hubs to a local optimum. They count as a plan even if the run has expired."""
        self._restart_from(hubs)
        while not run.expired and not descend(self._with_new_budget()):
            run.trace.record_incumbent(self.cost)
        run.trace.record_incumbent(self.cost)

    def iterate(self, run: Run) -> None:
        """Search from the best hubs until the run ends or the search stalls."""
        if run.expired:
            return
        self._restart_from(self.hubs)
        last = math.inf if run.iterations is None else self.iterations + run.iterations
        patience, improved_at = _PATIENCE * len(self._state.data.weight), self.iterations
        while self.iterations < min(last, improved_at + patience) and self.cost > 0 and not run.expired:
            before, count = self.cost, int(min(_ITERATIONS_PER_CALL, last - self.iterations))
            run_iterations(self._with_new_budget(), Cooling(count, _TEMPERATURE, _TEMPERATURE))
            run.trace.record_incumbent(self.cost)
            if self.cost < before * (1 - ROUND_OFF):
                improved_at = self.iterations

    def _with_new_budget(self) -> SearchState:
        self._state.counts[SWAPS_LEFT] = self._swaps_per_call
        return self._state

    def _restart_from(self, hubs: Ints) -> None:
        state, costs = self._state, self._state.costs
        set_hubs(state.data, state.trial, hubs)
        costs[TRIAL], costs[CURRENT] = state.trial.first_cost.sum(), math.inf
        if costs[TRIAL] < costs[BEST]:
            costs[BEST], state.best_hubs[:] = costs[TRIAL], hubs


def trivial_optimum(data: Data) -> Clustering | None:
    """The optimum if there is one cluster, or a hub for every site of positive weight. Otherwise None."""
    if data.clusters == 1:
        return nearest_hub_clustering(data, np.array([np.argmin(data.weight @ data.distance)]))
    if data.clusters >= np.count_nonzero(data.weight):
        return nearest_hub_clustering(data, np.argsort(-data.weight, kind="stable")[: data.clusters])
    return None


def initial_hubs(data: Data, run: Run) -> Ints:
    if run.start is not None:
        return from_plan(data, run.start).hubs
    return np.random.default_rng(run.seed).choice(len(data.sites), data.clusters, replace=False)


def search(data: Data, run: Run, _options: Options) -> Outcome:
    best, iterations = trivial_optimum(data), 0
    if best is None:
        hubs = initial_hubs(data, run)
        if search_data := search_data_of(data, run):
            local_search = IteratedLocalSearch(search_data, hubs, run.seed)
            local_search.iterate(run)
            hubs, iterations = local_search.hubs, local_search.iterations
        best = nearest_hub_clustering(data, hubs)
    run.trace.record_incumbent(best.cost)
    return Outcome(to_plan(data, best), best.cost, statistics={"iterations": iterations})


SEARCH = Method(search, "Iterated local search by fast interchange.", restarts=True)
