"""Better routes by PyVRP: its perturbation and local search, annealed so that they suit any budget."""

import itertools
import math
import random
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from depotlab.heuristics.routing.network import RoutingNetwork, Tour, total_length
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.run import Run

if TYPE_CHECKING:
    import pyvrp

_LIMIT_UNITS = 10**12
"""PyVRP takes whole numbers. A vehicle's capacity and time are this many units, and all that uses them rounds up.

The round-off that a limit allows is then hundreds of units, so that an exact fit survives the rounding.
"""
_TRIP_UNITS, _LONGEST_LEG = 10**6, 10**12
"""The median distance from the depot, and the most that a leg counts."""
_HOT, _COLD = 0.8, 0.04
"""Temperatures, in mean legs."""
_AMPLE = 20
"""Iterations per customer. With fewer, a run starts cooler in proportion: it could not undo the damage."""
_FIRST_PENALTY = 20
"""A whole vehicle's excess, in mean routes."""
_NEIGHBOURS = 30
_SPARE_VEHICLES = 3
_FEW_CUSTOMERS = 10
"""Among so few, perturbing tends to lead back to the same routes, and starting afresh is as cheap."""
_REVIEW, _TARGET_SHARE, _PENALTY_STEP, _PENALTY_RANGE = 10, 0.5, 1.2, 1e6
"""Every so many iterations, each penalty steps so that this share of candidates keeps its limit."""
_LEAP = 2.0
"""The step when no candidate keeps it."""
_NEAR_MISS = _LIMIT_UNITS // 10**4
"""Steps would take too long to make so small an excess matter. If all candidates have one, it is priced at once."""
_MOST_COST = 2**62
"""PyVRP's costs are 64-bit integers."""
_SETUP_SECONDS_PER_PAIR = 1e-7
_GRACE = 0.05
"""The share of the time in which only iterations cool the search, so that a run with time to spare repeats."""


def polish(
    roads: RoutingNetwork,
    home: int,
    loads: Floats,
    tours: list[Tour],
    run: Run,
    report: Callable[[float], None] | None = None,
) -> list[Tour]:
    """Routes for the same customers that are no longer, and on time if that could be mended.

    It spends all of `run`, which needs a deadline or iterations. `report` hears of each shorter length.
    """
    nodes = np.array([home, *sorted(itertools.chain(*tours))])
    if len(nodes) <= 2 or run.remaining <= _SETUP_SECONDS_PER_PAIR * len(nodes) ** 2:
        return tours
    import pyvrp  # slow to load, and most commands never route

    distance = roads.distance[np.ix_(nodes, nodes)]
    trips = distance[0, 1:] + distance[1:, 0]
    scale = 2 * _TRIP_UNITS / float(np.median(trips[trips > 0]) if trips.any() else distance.max() or 1.0)
    vehicles = min(len(nodes) - 1, len(tours) + len(tours) // 10 + _SPARE_VEHICLES)
    problem = _problem(roads, nodes, loads, _legs(distance * scale), vehicles)
    start = pyvrp.Solution(problem, [np.searchsorted(nodes[1:], tour).tolist() for tour in tours])
    best = start
    for best in _anneal(problem, start, run):
        if report:  # legs round up, so the true length is no greater
            report(max(best.distance() / scale, 0.0) if best.distance() < _LONGEST_LEG else math.inf)
    found = [tuple(int(nodes[1 + stop.idx]) for stop in route if stop.is_client()) for route in best.routes()]
    return min(tours, found, key=lambda each: total_length(roads, home, each))


def _legs(distance: Floats) -> Ints:
    whole: Ints = np.ceil(np.minimum(distance, _LONGEST_LEG)).astype(np.int64)
    np.fill_diagonal(whole, 0)
    return whole


def _units(amounts: Floats, limit: float) -> Ints:
    """What each amount uses of a limit, which may be 0. None counts as more than twice the limit."""
    shares = np.minimum(amounts / limit, 2) if limit else 2 * (amounts > 0)
    units: Ints = np.ceil(shares * _LIMIT_UNITS).astype(np.int64)
    return units


def _problem(roads: RoutingNetwork, nodes: Ints, loads: Floats, distance: Ints, vehicles: int) -> "pyvrp.ProblemData":
    import pyvrp

    fleet, time, service = pyvrp.VehicleType(vehicles, [_LIMIT_UNITS]), np.zeros_like(distance), 0
    if math.isfinite(roads.max_duration):
        fleet = fleet.replace(shift_duration=_LIMIT_UNITS)
        time = _units(roads.time[np.ix_(nodes, nodes)], roads.max_duration)
        np.fill_diagonal(time, 0)
        service = int(_units(np.array(roads.service_time), roads.max_duration))
    shares = _units(loads[nodes[1:]], roads.capacity).tolist()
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


def _anneal(problem: "pyvrp.ProblemData", current: "pyvrp.Solution", run: Run) -> Iterator["pyvrp.Solution"]:
    """Each feasible solution that is shorter than all before it."""
    import pyvrp
    from pyvrp import search

    rng = random.Random(run.seed)
    neighbours = search.compute_neighbours(problem, search.NeighbourhoodParams(num_neighbours=_NEIGHBOURS))
    stream = pyvrp.RandomNumberGenerator(seed=rng.getrandbits(31))
    descend = search.LocalSearch(problem, stream, neighbours, search.PerturbationManager())
    for operator in search.OPERATORS:
        if operator.supports(problem):
            descend.add_operator(operator(problem))

    typical = max(min(current.distance(), 2 * _TRIP_UNITS * problem.num_clients), _TRIP_UNITS)
    leg = typical / (problem.num_clients + current.num_routes())
    penalties = _Penalties(_FIRST_PENALTY * typical / current.num_routes() / _LIMIT_UNITS, problem.num_clients)
    shortest = current.distance() if current.is_feasible() else math.inf
    for iteration, progress in enumerate(_progress(run)):
        price = penalties.evaluator
        if problem.num_clients <= _FEW_CUSTOMERS and iteration % 2:
            candidate = descend(pyvrp.Solution.make_random(problem, stream), price, exhaustive=True)
        else:
            candidate = descend(current, price, exhaustive=iteration == 0)
        penalties.register(candidate)
        if candidate.is_feasible() and candidate.distance() < shortest:
            shortest = candidate.distance()
            yield candidate
        expected = (iteration + 1) / progress if progress else run.iterations or 1
        hot = _HOT * min(expected / (_AMPLE * problem.num_clients), 1)
        temperature = leg * hot * min(_COLD / hot, 1) ** progress
        if price.penalised_cost(candidate) - price.penalised_cost(current) <= temperature * rng.expovariate(1):
            current = candidate


def _progress(run: Run) -> Iterator[float]:
    """Before each iteration, the share of the budget that is spent."""
    span, most = run.remaining, math.inf if run.iterations is None else run.iterations
    for done in itertools.count():
        if done >= most or not (left := run.remaining):
            return
        yield max(done / most, (1 - left / span - _GRACE) / (1 - _GRACE) if run.timed else 0.0)


class _Penalties:
    """The prices of excess load and time. PyVRP's own manager needs longer to settle than most of our runs last."""

    def __init__(self, first: float, customers: int) -> None:
        self._first, self._prices = first, [first, first]
        self._highest = max(first * _PENALTY_RANGE, _MOST_COST / (8 * _LIMIT_UNITS * customers))
        self._excesses: list[tuple[int, int]] = []
        self._publish()

    def register(self, candidate: "pyvrp.Solution") -> None:
        self._excesses.append((candidate.excess_load()[0], candidate.time_warp()))
        if len(self._excesses) == _REVIEW:
            for limit, excesses in enumerate(zip(*self._excesses, strict=True)):
                step = _PENALTY_STEP if excesses.count(0) / _REVIEW < _TARGET_SHARE else 1 / _PENALTY_STEP
                price = self._prices[limit] * (_LEAP if all(excesses) else step)
                if all(excesses) and max(excesses) < _NEAR_MISS:
                    price = max(price, self._first / _FIRST_PENALTY * _LIMIT_UNITS / max(excesses))
                self._prices[limit] = min(max(price, self._first / _PENALTY_RANGE), self._highest)
            self._excesses.clear()
            self._publish()

    def _publish(self) -> None:
        import pyvrp

        load, time = self._prices
        self.evaluator = pyvrp.CostEvaluator([load], time, 0)
