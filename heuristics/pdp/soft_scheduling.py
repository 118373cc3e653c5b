"""The best times for a fixed sequence under the soft windows (9)-(10). The paper solves a quadratic MIP for this.

Take from each start the lags before it, and what is left, its shift, may never fall along the route. With convex costs
that is isotonic regression, which one pass of dynamic programming solves by pooling neighbours. Business hours are not
convex: a start that falls into a closed period is tried before it and after it.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.pdp.network import Network, lag
from depotlab.instances.pdp.hours import NOISE
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free, kernel

_LEAST_RATE = 1e-9
"""Even where time is free, the shorter of two schedules is the better. This is a share of the least weight."""
_BISECTIONS = 60


class Chain(NamedTuple):
    """A path in terms of shifts, by place."""

    offset: Floats
    early: Floats
    late: Floats
    weight: Floats
    """0 where the window is hard."""
    lowest: Floats
    highest: Floats
    shift: Floats
    pool_start: Ints
    rate: float
    most_waiting: float


@kernel
def soft_schedule(net: Network, weights: Floats, path: Ints, times: Floats) -> tuple[float, float]:
    """Write the times that minimise time cost plus penalty. Returns the duration and the penalty, or inf for both.

    `weights` is by node: the price of a squared minute outside the window, and inf for a hard window.
    """
    chain = _chain(net, weights, path)
    least, duration, penalty = np.inf, np.inf, np.inf
    pending = [(chain.lowest.copy(), chain.highest.copy())]
    while pending:
        lowest, highest = pending.pop()
        for place in range(len(path)):
            chain.lowest[place], chain.highest[place] = lowest[place], highest[place]
        if not _solve_convex(chain):
            continue
        span, price = chain.shift[-1] - chain.shift[0] + chain.offset[-1], _penalty(chain)
        if chain.rate * span + price >= least:
            continue
        place, period = _closed_start(net, chain)
        if place < 0:
            least, duration, penalty = chain.rate * span + price, span, price
            for each in range(len(path)):
                times[each] = chain.shift[each] + chain.offset[each]
        else:
            after, before = lowest.copy(), highest.copy()
            after[place] = net.opens[period + 1] - chain.offset[place]
            before[place] = net.closes[period] - chain.offset[place]
            pending.append((after, highest))
            pending.append((lowest, before))
    return duration, penalty


@kernel
def _chain(net: Network, weights: Floats, path: Ints) -> Chain:
    count = len(path)
    offset, early, late, weight = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    lowest, highest, busy, lightest = np.empty(count), np.empty(count), 0.0, np.inf
    for place in range(count):
        node = path[place]
        busy += lag(net, path[place - 1], node) if place else 0.0
        offset[place], early[place], late[place] = busy, net.early[node] - busy, net.late[node] - busy
        lowest[place], highest[place], weight[place] = net.opens[0] - busy, net.closes[-1] - busy, weights[node]
        if weights[node] == np.inf:
            lowest[place], highest[place] = max(lowest[place], early[place]), min(highest[place], late[place])
            weight[place] = 0.0
        elif weights[node] > 0:
            lightest = min(lightest, weights[node])
    rate = net.time_rate if net.time_rate > 0 else _LEAST_RATE * (lightest if lightest < np.inf else 1.0)
    pools = np.empty(count, np.int64)
    return Chain(offset, early, late, weight, lowest, highest, np.empty(count), pools, rate, net.max_duration - busy)


@allocation_free
def _solve_convex(chain: Chain) -> bool:
    """Set the best shifts within their bounds, business hours aside. False if there are none."""
    count, horizon = len(chain.shift), -np.inf
    for place in range(count):
        chain.lowest[place] = max(chain.lowest[place], chain.lowest[max(place - 1, 0)])
        horizon = max(horizon, chain.lowest[place], chain.early[place])
    for place in range(count - 1, -1, -1):
        horizon = chain.highest[place] = min(chain.highest[place], horizon)
        if chain.lowest[place] > horizon + NOISE:
            return False
    if max(chain.lowest[-1] - chain.highest[0], 0.0) > chain.most_waiting:
        return False
    for last in range(count):
        first, shift = last, _pooled_shift(chain, last, last)
        while first > 0 and chain.shift[first - 1] > shift:
            first = chain.pool_start[first - 1]
            shift = _pooled_shift(chain, first, last)
        for place in range(first, last + 1):
            chain.shift[place], chain.pool_start[place] = shift, first
    if chain.shift[-1] - chain.shift[0] > chain.most_waiting:
        _squeeze(chain)
    return True


@allocation_free
def _slope(chain: Chain, first: int, last: int, shift: float) -> float:
    """The derivative of the cost of the places from `first` to `last`, all at one shift."""
    slope = chain.rate * ((last == len(chain.shift) - 1) - (first == 0))
    for place in range(first, last + 1):
        slope += 2 * chain.weight[place] * (max(shift - chain.late[place], 0.0) - max(chain.early[place] - shift, 0.0))
    return float(slope)


@allocation_free
def _pooled_shift(chain: Chain, first: int, last: int) -> float:
    """The least of the best common shifts. The slope is linear between the ends of windows."""
    low, high = float(chain.lowest[last]), float(chain.highest[first])
    if high <= low or _slope(chain, first, last, low) >= 0:
        return low
    if _slope(chain, first, last, high) < 0:
        return high
    for place in range(first, last + 1):
        for kink in (chain.early[place], chain.late[place]):
            if low < kink < high:
                low, high = (kink, high) if _slope(chain, first, last, kink) < 0 else (low, kink)
    falling, rising = _slope(chain, first, last, low), _slope(chain, first, last, high)
    return low + (high - low) * falling / (falling - rising)


@allocation_free
def _squeeze(chain: Chain) -> None:
    """Keep `max_duration`: the best shifts are the free ones, clipped to the best range of the width allowed."""
    width = max(chain.most_waiting - NOISE, 0.0)
    low = max(chain.shift[0], chain.lowest[-1] - width)
    high = min(chain.shift[-1] - width, chain.highest[0])
    for _ in range(_BISECTIONS):
        middle, slope = (low + high) / 2, 0.0
        for place in range(len(chain.shift)):
            if not middle <= chain.shift[place] <= middle + width:
                slope += _slope(chain, place, place, middle if chain.shift[place] < middle else middle + width)
        low, high = (middle, high) if slope < 0 else (low, middle)
    for place in range(len(chain.shift)):
        clipped = min(max(chain.shift[place], high), high + width)
        chain.shift[place] = max(clipped, chain.lowest[place])


@allocation_free
def _penalty(chain: Chain) -> float:
    total = 0.0
    for place, shift in enumerate(chain.shift):
        total += chain.weight[place] * max(shift - chain.late[place], chain.early[place] - shift, 0.0) ** 2
    return total


@allocation_free
def _closed_start(net: Network, chain: Chain) -> tuple[int, int]:
    """The place that starts deepest inside a closed period, and the open period before that; -1 if none does."""
    found, depth = (-1, -1), 2 * NOISE
    for place in range(len(chain.shift)):
        time = chain.shift[place] + chain.offset[place]
        for period in range(len(net.opens) - 1):
            inside = min(time - net.closes[period], net.opens[period + 1] - time)
            if inside > depth + abs(time) * 1e-15:
                found, depth = (place, period), inside
    return found
