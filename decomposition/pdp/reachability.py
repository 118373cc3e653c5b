"""Preprocessing for the labelling algorithm: reachability, ng-neighbourhoods and the delivery triangle inequality.

Reachability is judged by quickest paths, so a task that is called unreachable is so by any route. The choice of
neighbourhoods affects only the strength of the bound, never its validity.
"""

import numpy as np

from depotlab.decomposition.pricing.labels import WORD
from depotlab.instances.pdp.hours import TIME_MARGIN
from depotlab.instances.pdp.preprocessing import TaskGraph
from depotlab.runtime.arrays import Flags, Floats, Ints

_ROUNDING = 1e-12


def latest_starts(graph: TaskGraph) -> Floats:
    """By node and task: the last start at the node that leaves time for the task, its delivery and the return."""
    size, lag = graph.data.size, graph.least_lag
    late = np.minimum(graph.late[:-1], graph.late[-1] - lag[:-1, -1])
    late[:size] = np.minimum(late[:size], late[size:] - lag[:size, size:-1].diagonal())
    return np.asarray(late - lag[:, :-1] + TIME_MARGIN)


def ng_neighbours(graph: TaskGraph, latest: Floats, count: int) -> Ints:
    """By node: the items that form the quickest cycles with it, which are the cycles most worth forbidding."""
    items, lag = latest.shape[1], graph.least_lag
    ends = np.arange(graph.depot - items, graph.depot)  # a request ends with its delivery
    arrival = np.maximum(graph.early[ends] + lag[ends].T, graph.early[:, None])
    cycles = (arrival <= latest) & (arrival <= graph.late[:, None])
    minutes = np.where(cycles, lag[ends].T + lag[:, :items], np.inf)
    return np.ascontiguousarray(minutes.argsort(axis=1, kind="stable")[:, :count])


def as_words(sets: Flags) -> Ints:
    """Each row of flags as a row of 64-bit words."""
    padded = np.pad(sets, ((0, 0), (0, -sets.shape[1] % WORD))).reshape(len(sets), -1, WORD)
    return np.asarray((padded << np.arange(WORD)).sum(axis=2))


def keeps_delivery_triangle(matrix: Floats) -> bool:
    """Whether no path through a delivery is shorter than the direct arc, which allows stronger dominance."""
    deliveries = range(len(matrix) // 2, len(matrix) - 1)
    return all((matrix <= (matrix[:, via, None] + matrix[via]) * (1 + _ROUNDING)).all() for via in deliveries)
