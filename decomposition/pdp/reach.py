"""What pricing works out once: what is in reach of each node, and what a label remembers there."""

import numpy as np

from depotlab.heuristics.pdp.labels import WORD
from depotlab.instances.pdp.floors import Relaxation
from depotlab.instances.pdp.hours import SLACK
from depotlab.runtime.arrays import Flags, Floats, Ints

_ROUNDING = 1e-12


def latest_starts(relaxation: Relaxation) -> Floats:
    """By node and task: the last start at the node from which the task, its delivery and the depot are in reach."""
    size, lag = relaxation.data.size, relaxation.least_lag
    late = np.minimum(relaxation.late[:-1], relaxation.late[-1] - lag[:-1, -1])
    late[:size] = np.minimum(late[:size], late[size:] - lag[:size, size:-1].diagonal())
    return np.asarray(late - lag[:, :-1] + SLACK)


def near_items(relaxation: Relaxation, latest: Floats, count: int) -> Ints:
    """By node: the items that a route could most quickly leave for the node and then come back to."""
    items, lag = latest.shape[1], relaxation.least_lag
    ends = np.arange(relaxation.depot - items, relaxation.depot)  # a request ends with its delivery
    arrival = np.maximum(relaxation.early[ends] + lag[ends].T, relaxation.early[:, None])
    cycles = (arrival <= latest) & (arrival <= relaxation.late[:, None])
    minutes = np.where(cycles, lag[ends].T + lag[:, :items], np.inf)
    return np.ascontiguousarray(minutes.argsort(axis=1, kind="stable")[:, :count])


def as_words(sets: Flags) -> Ints:
    """Each row of flags as a row of 64-bit words."""
    padded = np.pad(sets, ((0, 0), (0, -sets.shape[1] % WORD))).reshape(len(sets), -1, WORD)
    return np.asarray((padded << np.arange(WORD)).sum(axis=2))


def skippable(matrix: Floats) -> bool:
    """Whether no way past a delivery beats the direct one."""
    deliveries = range(len(matrix) // 2, len(matrix) - 1)
    return all((matrix <= (matrix[:, via, None] + matrix[via]) * (1 + _ROUNDING)).all() for via in deliveries)
