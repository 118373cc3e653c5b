"""Simulated annealing around PyVRP's perturbation and local search, for the routes of one depot.

The temperature falls over whatever budget the run has, so short and long runs both end cold. Solutions may exceed the
limits on load and duration, at penalties that adapt. PyVRP takes whole numbers, so loads and times are scaled and
rounded up, which keeps its feasible routes feasible. The result is measured again with the true distances.
"""

import itertools
import math
import random
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from depotlab.heuristics.engine.annealing import Cooling, Iteration, anneal
from depotlab.heuristics.engine.randomness import new_stream
from depotlab.heuristics.routing.network import RoutingNetwork, Tour, total_length
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import as_python
from depotlab.runtime.run import Run

if TYPE_CHECKING:
    import pyvrp

_LIMIT_UNITS = 10**12
"""A vehicle's capacity and its duration limit are each this many whole units, and loads and times are rounded up.

The round-off that a limit allows is then hundreds of units, so that an exact fit survives the rounding.
"""
_DISTANCE_UNITS, _LONGEST_ARC = 10**6, 10**12
"""The median distance from the depot is `_DISTANCE_UNITS` long, and no arc counts for more than `_LONGEST_ARC`."""
_HOT, _COLD = 0.8, 0.04
"""The first and last temperatures, as shares of the mean length of an arc."""
_AMPLE_ITERATIONS = 20
"""A run with fewer iterations per customer starts cooler in proportion, since it could not recover from a hot start."""
_FIRST_PENALTY = 20
"""At first, exceeding a limit by 100% costs as much as this many routes of mean length."""
_NEIGHBOURS = 30
_SPARE_VEHICLES = 3
_FEW_CUSTOMERS = 10
"""With at most this many customers a perturbation tends to repeat the same routes, so every other move restarts."""
_UPDATE_INTERVAL, _TARGET_SHARE, _PENALTY_STEP, _PENALTY_RANGE = 10, 0.5, 1.2, 1e6
"""After each interval, a penalty rises by a step if too few trials kept its limit, and otherwise falls by one."""
_LARGE_PENALTY_STEP = 2.0
"""This is the step if no trial kept the limit."""
_TINY_EXCESS = _LIMIT_UNITS // 10**4
"""If every trial has an excess below this, the penalty is raised at once, since small steps would take too long."""
_MOST_COST = 2**62
"""PyVRP's costs are 64-bit integers."""
_SETUP_SECONDS_PER_PAIR = 1e-7
_GRACE = 0.05
"""During this first share of the time, cooling ignores the clock, so that a run with time to spare is repeatable."""


def improve_routes(
    network: RoutingNetwork,
    depot: int,
    loads: Floats,
    tours: list[Tour],
    run: Run,
    report: Callable[[float], None] | None = None,
) -> list[Tour]:
    """Return the shortest feasible routes found for the same customers, or `tours` if none are better.

    It spends all of `run`, which needs a deadline or iterations. `report` is called with each shorter length.
    """
    nodes = np.array([depot, *sorted(itertools.chain(*tours))])
    if len(nodes) <= 2 or run.remaining <= _SETUP_SECONDS_PER_PAIR * len(nodes) ** 2:
        return tours
    import pyvrp  # slow to load, and most commands never route

    distance = network.distance[np.ix_(nodes, nodes)]
    trips = distance[0, 1:] + distance[1:, 0]
    scale = 2 * _DISTANCE_UNITS / float(np.median(trips[trips > 0]) if trips.any() else distance.max() or 1.0)
    vehicles = min(len(nodes) - 1, len(tours) + len(tours) // 10 + _SPARE_VEHICLES)
    problem = _problem(network, nodes, loads, _whole_distances(distance * scale), vehicles)
    start = pyvrp.Solution(problem, [np.searchsorted(nodes[1:], tour).tolist() for tour in tours])
    state, stream = _Annealing(problem, start, run.seed), new_stream(run.seed)
    for cooling in _coolings(run, state.mean_arc, problem.num_clients):
        before = state.shortest
        as_python(anneal)(state, cooling, stream, _Annealing.try_move, _Annealing.accept, _Annealing.reject)
        if report and state.shortest < before:  # arcs are rounded up, so the true length is no greater
            report(state.shortest / scale if state.shortest < _LONGEST_ARC else math.inf)
    found = [tuple(int(nodes[1 + stop.idx]) for stop in route if stop.is_client()) for route in state.best.routes()]
    return min(tours, found, key=lambda each: total_length(network, depot, each))


def _whole_distances(distance: Floats) -> Ints:
    whole: Ints = np.ceil(np.minimum(distance, _LONGEST_ARC)).astype(np.int64)
    np.fill_diagonal(whole, 0)
    return whole


def _units(amounts: Floats, limit: float) -> Ints:
    """What each amount uses of a limit, which may be 0. No amount counts as more than twice the limit."""
    shares = np.minimum(amounts / limit, 2) if limit else 2 * (amounts > 0)
    units: Ints = np.ceil(shares * _LIMIT_UNITS).astype(np.int64)
    return units


def _problem(network: RoutingNetwork, nodes: Ints, loads: Floats, distance: Ints, vehicles: int) -> "pyvrp.ProblemData":
    import pyvrp

    fleet, time, service = pyvrp.VehicleType(vehicles, [_LIMIT_UNITS]), np.zeros_like(distance), 0
    if math.isfinite(network.max_duration):
        fleet = fleet.replace(shift_duration=_LIMIT_UNITS)
        time = _units(network.time[np.ix_(nodes, nodes)], network.max_duration)
        np.fill_diagonal(time, 0)
        service = int(_units(np.array(network.service_time), network.max_duration))
    shares = _units(loads[nodes[1:]], network.capacity).tolist()
    distances: list[Any] = [distance]  # PyVRP's stubs mistype arrays
    times: list[Any] = [time]
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0)] * len(nodes),
        [pyvrp.Client(place, [share], service_duration=service) for place, share in enumerate(shares, start=1)],
        [pyvrp.Depot(0)],
        [fleet],
        distances,
        times,
    )


class _Annealing:
    """The state of the annealing, whose move is PyVRP's perturbation followed by its local search."""

    def __init__(self, problem: "pyvrp.ProblemData", start: "pyvrp.Solution", seed: int) -> None:
        import pyvrp
        from pyvrp import search

        neighbours = search.compute_neighbours(problem, search.NeighbourhoodParams(num_neighbours=_NEIGHBOURS))
        self._problem, self._rng = problem, pyvrp.RandomNumberGenerator(seed=random.Random(seed).getrandbits(31))
        self._local_search = search.LocalSearch(problem, self._rng, neighbours, search.PerturbationManager())
        for operator in search.OPERATORS:
            if operator.supports(problem):
                self._local_search.add_operator(operator(problem))
        length = max(min(start.distance(), 2 * _DISTANCE_UNITS * problem.num_clients), _DISTANCE_UNITS)
        self.mean_arc = length / (problem.num_clients + start.num_routes())
        self._penalties = _Penalties(_FIRST_PENALTY * length / start.num_routes() / _LIMIT_UNITS, problem.num_clients)
        self.best = self._current = self._trial = start
        self.shortest = start.distance() if start.is_feasible() else math.inf
        self._moves = 0

    def try_move(self, iteration: Iteration) -> bool:
        """A trial that is feasible and the shortest so far is recorded, whether or not it is accepted."""
        import pyvrp

        costs, restarts = self._penalties.evaluator, self._problem.num_clients <= _FEW_CUSTOMERS and self._moves % 2
        origin = pyvrp.Solution.make_random(self._problem, self._rng) if restarts else self._current
        trial = self._trial = self._local_search(origin, costs, exhaustive=bool(restarts) or self._moves == 0)
        self._moves += 1
        self._penalties.register(trial)
        if trial.is_feasible() and trial.distance() < self.shortest:
            self.best, self.shortest = trial, trial.distance()
        return costs.penalised_cost(trial) - costs.penalised_cost(self._current) <= iteration.threshold

    def accept(self) -> None:
        self._current = self._trial

    def reject(self) -> None:
        """There is nothing to undo, since PyVRP's solutions are immutable."""


def _coolings(run: Run, mean_arc: float, customers: int) -> Iterator[Cooling]:
    """The schedule, one iteration at a time. Its first temperature follows the expected number of iterations."""
    span, most = run.remaining, math.inf if run.iterations is None else run.iterations
    for done in itertools.count():
        if done >= most or not (left := run.remaining):
            return
        progress = max(done / most, (1 - left / span - _GRACE) / (1 - _GRACE) if run.timed else 0.0)
        expected = (done + 1) / progress if progress else run.iterations or 1
        hot = _HOT * min(expected / (_AMPLE_ITERATIONS * customers), 1)
        yield Cooling(1, mean_arc * hot, mean_arc * min(hot, _COLD), progress, progress)


class _Penalties:
    """Adaptive penalties for excess load and time. PyVRP's own manager adapts too slowly for runs as short as ours."""

    def __init__(self, first: float, customers: int) -> None:
        self._first, self._weights = first, [first, first]
        self._highest = max(first * _PENALTY_RANGE, _MOST_COST / (8 * _LIMIT_UNITS * customers))
        self._excesses: list[tuple[int, int]] = []
        self._update_evaluator()

    def register(self, trial: "pyvrp.Solution") -> None:
        self._excesses.append((trial.excess_load()[0], trial.time_warp()))
        if len(self._excesses) == _UPDATE_INTERVAL:
            for limit, excesses in enumerate(zip(*self._excesses, strict=True)):
                step = _PENALTY_STEP if excesses.count(0) / _UPDATE_INTERVAL < _TARGET_SHARE else 1 / _PENALTY_STEP
                weight = self._weights[limit] * (_LARGE_PENALTY_STEP if all(excesses) else step)
                if all(excesses) and max(excesses) < _TINY_EXCESS:
                    weight = max(weight, self._first / _FIRST_PENALTY * _LIMIT_UNITS / max(excesses))
                self._weights[limit] = min(max(weight, self._first / _PENALTY_RANGE), self._highest)
            self._excesses.clear()
            self._update_evaluator()

    def _update_evaluator(self) -> None:
        import pyvrp

        load, time = self._weights
        self.evaluator = pyvrp.CostEvaluator([load], time, 0)
