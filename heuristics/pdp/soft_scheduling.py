"""The best schedule of a fixed route under the soft windows (9)-(10), by isotonic regression and branch and bound.

The paper solves a quadratic MIP for this. Call a node's start, less the lags before it, its shift. The travel times are
kept exactly when the shifts never fall along the route. Minimising convex costs under that order is isotonic
regression, which the pool-adjacent-violators algorithm solves. Business hours are not convex, so they are relaxed, and
a start that falls into a closed period gives two branches: before that period and after it.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.pdp.search_data import RoutingData, lag
from depotlab.instances.pdp.hours import TIME_EPSILON
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free, kernel

_LEAST_RATE = 1e-9
"""Where time is free, a minute costs this share of the least weight, so that the shorter of two schedules wins."""
_BISECTIONS = 60


class IsotonicProblem(NamedTuple):
    """The scheduling problem of one path. Arrays are by position, and the windows and bounds apply to the shifts."""

    offset: Floats
    """The sum of the lags before the node. Its start is its shift plus this."""
    early: Floats
    late: Floats
    weight: Floats
    """The price of a squared minute outside the window, or 0 if the window is hard."""
    lowest: Floats
    highest: Floats
    shift: Floats
    pool_start: Ints
    """The first position of the block of equal shifts that this one belongs to."""
    rate: float
    most_waiting: float
    """The most by which the last shift may exceed the first, which keeps `max_duration`."""


@kernel
def soft_schedule(data: RoutingData, weights: Floats, path: Ints, times: Floats) -> tuple[float, float]:
    """Write the times that minimise time cost plus penalty. Returns the duration and the penalty, or inf for both.

    `weights` is by node: the price of a squared minute outside the window, and inf for a hard window.
    """
    problem = _isotonic_problem(data, weights, path)
    least, duration, penalty = np.inf, np.inf, np.inf
    pending = [(problem.lowest.copy(), problem.highest.copy())]
    while pending:
        lowest, highest = pending.pop()
        for position in range(len(path)):
            problem.lowest[position], problem.highest[position] = lowest[position], highest[position]
        if not _solve_convex(problem):
            continue
        span, its_penalty = problem.shift[-1] - problem.shift[0] + problem.offset[-1], _penalty(problem)
        if problem.rate * span + its_penalty >= least:
            continue
        position, period = _closed_start(data, problem)
        if position < 0:
            least, duration, penalty = problem.rate * span + its_penalty, span, its_penalty
            for each in range(len(path)):
                times[each] = problem.shift[each] + problem.offset[each]
        else:
            after, before = lowest.copy(), highest.copy()
            after[position] = data.opens[period + 1] - problem.offset[position]
            before[position] = data.closes[period] - problem.offset[position]
            pending.append((after, highest))
            pending.append((lowest, before))
    return duration, penalty


@kernel
def _isotonic_problem(data: RoutingData, weights: Floats, path: Ints) -> IsotonicProblem:
    count = len(path)
    offset, early, late, weight = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    lowest, highest, busy, least_weight = np.empty(count), np.empty(count), 0.0, np.inf
    for position in range(count):
        node = path[position]
        busy += lag(data, path[position - 1], node) if position else 0.0
        offset[position], early[position], late[position] = busy, data.early[node] - busy, data.late[node] - busy
        lowest[position], highest[position] = data.opens[0] - busy, data.closes[-1] - busy
        weight[position] = weights[node]
        if weights[node] == np.inf:
            lowest[position] = max(lowest[position], early[position])
            highest[position] = min(highest[position], late[position])
            weight[position] = 0.0
        elif weights[node] > 0:
            least_weight = min(least_weight, weights[node])
    rate = data.time_rate if data.time_rate > 0 else _LEAST_RATE * (least_weight if least_weight < np.inf else 1.0)
    pools = np.empty(count, np.int64)
    return IsotonicProblem(
        offset, early, late, weight, lowest, highest, np.empty(count), pools, rate, data.max_duration - busy
    )


@allocation_free
def _solve_convex(problem: IsotonicProblem) -> bool:
    """Set the best shifts within their bounds, ignoring closed periods. Returns False if there are none."""
    count, horizon = len(problem.shift), -np.inf
    for position in range(count):
        problem.lowest[position] = max(problem.lowest[position], problem.lowest[max(position - 1, 0)])
        horizon = max(horizon, problem.lowest[position], problem.early[position])
    for position in range(count - 1, -1, -1):
        horizon = problem.highest[position] = min(problem.highest[position], horizon)
        if problem.lowest[position] > horizon + TIME_EPSILON:
            return False
    if max(problem.lowest[-1] - problem.highest[0], 0.0) > problem.most_waiting:
        return False
    for last in range(count):
        first, shift = last, _pooled_shift(problem, last, last)
        while first > 0 and problem.shift[first - 1] > shift:
            first = problem.pool_start[first - 1]
            shift = _pooled_shift(problem, first, last)
        for position in range(first, last + 1):
            problem.shift[position], problem.pool_start[position] = shift, first
    if problem.shift[-1] - problem.shift[0] > problem.most_waiting:
        _limit_duration(problem)
    return True


@allocation_free
def _slope(problem: IsotonicProblem, first: int, last: int, shift: float) -> float:
    """The derivative of the cost of the positions from `first` to `last`, all at one shift."""
    slope = problem.rate * (int(last == len(problem.shift) - 1) - int(first == 0))
    for position in range(first, last + 1):
        too_late, too_early = max(shift - problem.late[position], 0.0), max(problem.early[position] - shift, 0.0)
        slope += 2 * problem.weight[position] * (too_late - too_early)
    return float(slope)


@allocation_free
def _pooled_shift(problem: IsotonicProblem, first: int, last: int) -> float:
    """The smallest optimal shift for a block of positions. The derivative is linear between the ends of windows."""
    low, high = float(problem.lowest[last]), float(problem.highest[first])
    if high <= low or _slope(problem, first, last, low) >= 0:
        return low
    if _slope(problem, first, last, high) < 0:
        return high
    for position in range(first, last + 1):
        for kink in (problem.early[position], problem.late[position]):
            if low < kink < high:
                low, high = (kink, high) if _slope(problem, first, last, kink) < 0 else (low, kink)
    falling, rising = _slope(problem, first, last, low), _slope(problem, first, last, high)
    return low + (high - low) * falling / (falling - rising)


@allocation_free
def _limit_duration(problem: IsotonicProblem) -> None:
    """Keep `max_duration` by clipping the shifts to a range of the allowed width, whose best place is bisected for."""
    width = max(problem.most_waiting - TIME_EPSILON, 0.0)
    low = max(problem.shift[0], problem.lowest[-1] - width)
    high = min(problem.shift[-1] - width, problem.highest[0])
    for _ in range(_BISECTIONS):
        middle, slope = (low + high) / 2, 0.0
        for position in range(len(problem.shift)):
            if not middle <= problem.shift[position] <= middle + width:
                nearer_end = middle if problem.shift[position] < middle else middle + width
                slope += _slope(problem, position, position, nearer_end)
        low, high = (middle, high) if slope < 0 else (low, middle)
    for position in range(len(problem.shift)):
        clipped = min(max(problem.shift[position], high), high + width)
        problem.shift[position] = max(clipped, problem.lowest[position])


@allocation_free
def _penalty(problem: IsotonicProblem) -> float:
    total = 0.0
    for position, shift in enumerate(problem.shift):
        violation = max(shift - problem.late[position], problem.early[position] - shift, 0.0)
        total += problem.weight[position] * violation**2
    return total


@allocation_free
def _closed_start(data: RoutingData, problem: IsotonicProblem) -> tuple[int, int]:
    """The position that starts deepest inside a closed period, and the open period before that; -1 if none does."""
    found, depth = (-1, -1), 2 * TIME_EPSILON
    for position in range(len(problem.shift)):
        time = problem.shift[position] + problem.offset[position]
        for period in range(len(data.opens) - 1):
            inside = min(time - data.closes[period], data.opens[period + 1] - time)
            if inside > depth + abs(time) * 1e-15:
                found, depth = (position, period), inside
    return found
