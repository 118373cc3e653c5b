"""The repair and refinement steps of dynamic discretization discovery.

A solution on a partially time-expanded network may use arcs that are shorter than their travel times. Each of its paths
still fits its time window on its own, so it can be repaired into a plan, though some consolidations may be lost.
Refinement adds the time points that give the offending arcs their true lengths.
"""

from collections import defaultdict
from itertools import combinations

import numpy as np

from depotlab.instances.sndp.data import Data
from depotlab.instances.sndp.plan import Leg, Paths, leg_arrays
from depotlab.models.sndp.flow_model import sparse_rows
from depotlab.models.sndp.network import TimePoints, keyed
from depotlab.models.solvers.driver import solve_matrix
from depotlab.models.solvers.lp import LinearProgram
from depotlab.models.solvers.matrix import Matrix
from depotlab.runtime.run import Run

_TOLERANCE = 1e-6
_UNTIMED_NODES = 1000


class RelaxedSolution:
    """The legs of all paths, with their departures in a partially time-expanded network."""

    def __init__(self, data: Data, paths: Paths) -> None:
        self._data = data
        self._commodity, self._arc, self._departure = leg_arrays(paths)
        self._service = np.unique(keyed(self._arc, self._departure), return_inverse=True)[1]
        self._travel = data.travel[self._arc]
        self._onward = np.flatnonzero(self._commodity[1:] == self._commodity[:-1])
        """The legs that are not the last of their path."""
        self._first = data.ready[self._commodity].astype(np.float64)
        self._last = (data.due[self._commodity] - self._travel).astype(np.float64)

    def repaired(self, run: Run) -> Paths | None:
        """The same paths with true travel times, or None if the LP is not solved in time.

        The LP minimises the differences between the departures of legs that shared a service.
        """
        legs_of = defaultdict(list)
        for leg, service in enumerate(self._service.tolist()):
            legs_of[service].append(leg)
        pairs = [pair for legs in legs_of.values() for pair in combinations(legs, 2)]
        one, other = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        legs, pair, onward, row = len(self._arc), np.arange(len(pairs)), self._onward, np.arange(len(self._onward))
        width, travel = legs + len(pairs), self._travel[onward].astype(np.float64)
        rows = sparse_rows((len(row), width), travel, np.inf, (row, onward + 1, 1.0), (row, onward, -1.0))
        for sign in (1.0, -1.0):
            apart = (pair, legs + pair, 1.0), (pair, one, sign), (pair, other, -sign)
            rows = rows.extended(sparse_rows((len(pairs), width), 0.0, np.inf, *apart))
        lower = np.concatenate([self._first, np.zeros(len(pairs))])
        upper = np.concatenate([self._last, np.full(len(pairs), np.inf)])
        cost = np.repeat([0.0, 1.0], [legs, len(pairs)])
        vertex = LinearProgram(Matrix(cost, lower, upper, np.zeros(width, dtype=np.bool_), rows)).solve(run)
        if vertex is None:
            return None
        paths: Paths = [[] for _ in range(self._data.count)]
        for leg, step in enumerate(np.floor(vertex.point[:legs] + _TOLERANCE).tolist()):
            paths[self._commodity[leg]].append(Leg(int(self._arc[leg]), int(step)))
        return paths

    def refine(self, points: TimePoints, run: Run) -> None:
        """Add time points that give some legs their true travel times.

        A MIP chooses the fewest legs that must be too short if all consolidations are to be kept. A path's last leg is
        never among them, since the network has it only at departures from which it truly arrives in time.
        """
        onward, service = self._onward, self._service
        head, arrival = self._data.arcs.head[self._arc][onward], (self._departure + self._travel)[onward]
        shortfall = arrival - points.round_down(head, arrival)
        services, row = int(service.max(initial=-1)) + 1, np.arange(len(onward))
        lower, upper = np.zeros(services + len(row)), np.concatenate([np.full(services, np.inf), shortfall > 0])
        first_legs = np.setdiff1d(np.arange(len(service)), onward + 1)
        np.maximum.at(lower, service[first_legs], self._first[first_legs])
        np.minimum.at(upper, service, self._last)
        terms = (row, service[onward + 1], 1.0), (row, service[onward], -1.0), (row, services + row, shortfall)
        rows = sparse_rows((len(row), len(lower)), self._travel[onward].astype(np.float64), np.inf, *terms)
        is_binary = np.repeat([False, True], [services, len(row)])
        matrix = Matrix(is_binary.astype(np.float64), lower, upper, is_binary, rows)
        point = solve_matrix(matrix, run.oracle(), nodes=None if run.timed else _UNTIMED_NODES).point
        short = shortfall > 0 if point is None else point[services:].round() > 0
        points.add(head[short], arrival[short])
