"""A Lagrangian bound for service network design, on a partially time-expanded network with evenly spaced time points.

The flow balance constraints move into the objective, with one multiplier per node, and the relaxation separates by
service, which is an arc with a departure time. A move is the flow variable of one commodity on a service.

A service in use needs at least one vehicle, and at least its load divided by the capacity. Any convex combination of
the two underestimates its vehicles, and is linear in the moves. The service then takes every move of negative reduced
cost, if together they outweigh the constant term. Any multipliers and combinations give a valid bound. The multipliers
are set by the volume algorithm, and each combination shifts towards whichever of its two terms is greater.
"""

from typing import NamedTuple

import numpy as np

from depotlab.decomposition.engine.subgradient import Ascent, StepRule, ascend, new_ascent
from depotlab.instances.sndp.data import Data
from depotlab.instances.tolerances import widened
from depotlab.models.sndp.network import Network, TimePoints, build_network
from depotlab.models.sndp.preprocessing import DepartureWindows
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free
from depotlab.runtime.run import Run

_MOST_MOVES, _MOVES_PER_SECOND = 600_000, 30_000
_MOST_POINTS_PER_SITE = 512
_ITERATIONS = 6000
_FIRST_STEP_SIZE, _LEAST_STEP_SIZE = 0.1, 1e-4
_VOLUME_RULE = StepRule(memory=0.97, weight=0.03, growth=1.1, shrinkage=0.8, patience=30, from_best=True)
_WEIGHT_STEP = 0.02


class _Relaxation(NamedTuple):
    """A network with its moves sorted by service."""

    start: Ints
    """The moves of a service are those from `start[service]` up to `start[service + 1]`."""
    fixed_cost: Floats
    load_weight: Floats
    """By service: the share of the fixed cost that is charged in proportion to the load."""
    cost: Floats
    share: Floats
    """By move: its quantity, as a share of one vehicle's capacity."""
    tail: Ints
    head: Ints
    waits: Ints
    supply: Floats


def lagrangian_bound(data: Data, windows: DepartureWindows, run: Run, target: float) -> float:
    """The bound on as fine a grid as the time allows, or 0 if even the coarsest is too large.

    `target` is the cost of a plan.
    """
    most = min(_MOST_MOVES, _MOVES_PER_SECOND * run.remaining)
    if not 0 < len(windows.arc) <= min(_MOST_MOVES, 2 * most):
        return 0.0
    network = build_network(data, _evenly_spaced_points(data, windows, most).moves(windows))
    problem, rule = _relaxation(data, network), _VOLUME_RULE._replace(target=float(target))
    ascent = new_ascent(_initial_multipliers(data, network), _FIRST_STEP_SIZE)
    bound = _step(problem, ascent, rule)
    for _ in range(_ITERATIONS):
        if run.expired or bound >= target or ascent.step_size[0] < _LEAST_STEP_SIZE or not ascent.direction.any():
            break
        before, bound = bound, _step(problem, ascent, rule)
        if bound > before:
            run.trace.record_bound(bound)
    return bound


@allocation_free
def _step(problem: _Relaxation, ascent: Ascent, rule: StepRule) -> float:
    """Take one step of the ascent, and return the best bound so far."""
    return ascend(problem, _evaluate, ascent, rule, 1, np.inf)


@allocation_free
def _evaluate(problem: _Relaxation, multipliers: Floats, subgradient: Floats) -> float:
    """Return the bound, write each node's flow imbalance as the subgradient, and update `load_weight`."""
    cost, share, tail, head, load_weight = problem.cost, problem.share, problem.tail, problem.head, problem.load_weight
    bound = 0.0
    for node in range(len(multipliers)):
        bound -= multipliers[node] * problem.supply[node]
        subgradient[node] = -problem.supply[node]
    for node in problem.waits:
        if multipliers[node] < multipliers[node + 1]:
            bound += multipliers[node] - multipliers[node + 1]
            subgradient[node] += 1
            subgradient[node + 1] -= 1
    for service in range(len(problem.fixed_cost)):
        by_load = problem.fixed_cost[service] * load_weight[service]
        value, load = problem.fixed_cost[service] - by_load, 0.0
        for move in range(problem.start[service], problem.start[service + 1]):
            value += min(cost[move] + by_load * share[move] + multipliers[tail[move]] - multipliers[head[move]], 0)
        if value < 0:
            bound += value
            for move in range(problem.start[service], problem.start[service + 1]):
                if cost[move] + by_load * share[move] + multipliers[tail[move]] < multipliers[head[move]]:
                    subgradient[tail[move]] += 1
                    subgradient[head[move]] -= 1
                    load += share[move]
            load_weight[service] = min(max(load_weight[service] + _WEIGHT_STEP * min(load - 1, 1.0), 0.0), 1.0)
    return bound


def _evenly_spaced_points(data: Data, windows: DepartureWindows, most_moves: float) -> TimePoints:
    first, last = data.span
    slack = float((windows.last - windows.first).sum())
    spacing = max(slack / max(most_moves - len(windows.arc), 1), (last - first) / _MOST_POINTS_PER_SITE, 1)
    steps, points = np.arange(first, last + 1, int(np.ceil(spacing))), TimePoints(data)
    points.add(np.repeat(np.arange(data.sites), len(steps)), np.tile(steps, data.sites))
    return points


def _relaxation(data: Data, network: Network) -> _Relaxation:
    moves, nodes = network.moves, network.node_commodity
    share = data.commodities.quantity[moves.commodity] / widened(data.capacity, data.smallest_quantity)[moves.arc]
    # Commodities of quantity 0 need no vehicle, and are left out.
    order = np.argsort(network.service, kind="stable")
    order = order[share[order] > 0]
    supply = network.supply * (data.commodities.quantity[nodes] > 0)
    start = np.searchsorted(network.service[order], np.arange(len(network.service_arc) + 1))
    fixed_cost = data.arcs.fixed_cost[network.service_arc]
    cost, tail, head = network.cost[order], network.tail[order], network.head[order]
    return _Relaxation(
        start, fixed_cost, np.zeros(len(fixed_cost)), cost, share[order], tail, head, network.waits, supply
    )


def _initial_multipliers(data: Data, network: Network) -> Floats:
    """The mean of two shortest-path potentials, under which no move has a negative reduced flow cost."""
    commodities, commodity, per_unit = data.commodities, network.node_commodity, data.shortest(data.arcs.unit_cost)
    origin, destination = commodities.origin[commodity], commodities.destination[commodity]
    from_origin, to_destination = per_unit[origin, network.node_site], per_unit[network.node_site, destination]
    return np.asarray(commodities.quantity[commodity] * (from_origin - to_destination) / 2)
