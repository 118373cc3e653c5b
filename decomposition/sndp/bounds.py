"""Bounds that need no solver."""

import numpy as np

from depotlab.heuristics.sndp.ascent import Priced, evaluate
from depotlab.instances.sndp.data import Data
from depotlab.instances.tolerances import widened
from depotlab.models.sndp.network import Network, Points, Windows, connect, windows
from depotlab.runtime.arrays import Floats
from depotlab.runtime.run import Run

_MOST_PAIRS = 10_000_000
_MOST_MOVES, _MOVES_PER_SECOND = 600_000, 30_000
_MOST_POINTS_PER_SITE = 512
_ITERATIONS = 6000
_FIRST_STEP, _LEAST_STEP, _LONGER, _SHORTER, _PATIENCE = 0.1, 1e-4, 1.1, 0.8, 30
_NEWEST_WEIGHT = 0.03


def usable_windows(data: Data) -> Windows | None:
    """None if even listing them would take too long."""
    return windows(data) if data.count * len(data.travel) <= _MOST_PAIRS else None


def floor(data: Data) -> float:
    """Every unit takes its cheapest path, in vehicles that are always full."""
    goods, room = data.commodities, widened(data.capacity, data.smallest)
    per_unit = data.shortest(data.arcs.unit_cost + data.arcs.fixed_cost / room)
    return float(goods.quantity @ per_unit[goods.origin, goods.destination])


def lagrangian_bound(data: Data, usable: Windows, run: Run, target: float) -> float:
    """By the volume algorithm, on as fine a grid as the time allows. `target` is a plan's cost."""
    most = min(_MOST_MOVES, _MOVES_PER_SECOND * run.remaining)
    if not 0 < len(usable.arc) <= min(_MOST_MOVES, 2 * most):
        return 0.0
    network = connect(data, _even_points(data, usable, most).moves(usable))
    net, best_price = _priced(data, network), _first_prices(data, network)
    imbalance = np.zeros(len(best_price))
    best = evaluate(net, best_price, imbalance)
    direction, step, stalled = imbalance.copy(), _FIRST_STEP, 0
    for _ in range(_ITERATIONS):
        length = float(direction @ direction)
        if run.expired or not length or best >= target or step < _LEAST_STEP:
            break
        price = best_price + step * (target - best) / length * direction
        bound = evaluate(net, price, imbalance)
        stalled = 0 if bound > best else stalled + 1
        if bound > best:
            best, best_price = bound, price
            step = min(step * _LONGER, 1.0) if imbalance @ direction >= 0 else step
            run.trace.record_bound(best)
        elif stalled % _PATIENCE == 0:
            step *= _SHORTER
        direction += _NEWEST_WEIGHT * (imbalance - direction)
    return best


def _even_points(data: Data, usable: Windows, most_moves: float) -> Points:
    first, last = data.span
    slack = float((usable.last - usable.first).sum())
    spacing = max(slack / max(most_moves - len(usable.arc), 1), (last - first) / _MOST_POINTS_PER_SITE, 1)
    steps, points = np.arange(first, last + 1, int(np.ceil(spacing))), Points(data)
    points.add(np.repeat(np.arange(data.sites), len(steps)), np.tile(steps, data.sites))
    return points


def _priced(data: Data, network: Network) -> Priced:
    moves, nodes = network.moves, network.node_commodity
    share = data.commodities.quantity[moves.commodity] / widened(data.capacity, data.smallest)[moves.arc]
    # Goods of no size need no vehicle, and are left out.
    order = np.argsort(network.service, kind="stable")
    order = order[share[order] > 0]
    supply = network.supply * (data.commodities.quantity[nodes] > 0)
    start = np.searchsorted(network.service[order], np.arange(len(network.service_arc) + 1))
    fixed_cost = data.arcs.fixed_cost[network.service_arc]
    cost, tail, head = network.cost[order], network.tail[order], network.head[order]
    return Priced(start, fixed_cost, np.zeros(len(fixed_cost)), cost, share[order], tail, head, network.waits, supply)


def _first_prices(data: Data, network: Network) -> Floats:
    goods, commodity, per_unit = data.commodities, network.node_commodity, data.shortest(data.arcs.unit_cost)
    origin, destination = goods.origin[commodity], goods.destination[commodity]
    behind, ahead = per_unit[origin, network.node_site], per_unit[network.node_site, destination]
    return np.asarray(goods.quantity[commodity] * (behind - ahead) / 2)
