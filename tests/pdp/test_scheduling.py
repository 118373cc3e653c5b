"""The schedule of a fixed route, against plain enumeration and the paper's quadratic MIP."""

import math
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo
import pytest

from depotlab.heuristics.pdp.scheduling import least_duration
from depotlab.heuristics.pdp.search_data import routing_data_of
from depotlab.heuristics.pdp.soft_scheduling import soft_schedule
from depotlab.instances.instance import data_of
from depotlab.instances.pdp.audit import audit_route
from depotlab.instances.pdp.timetable import earliest_times, lags_along, shortest_times, windows_along
from depotlab.instances.verdict import Verdict
from depotlab.models.exact import Mip
from depotlab.models.pdp.common import ModelOptions
from depotlab.models.pdp.paper import PAPER
from depotlab.runtime.run import Run

from support.pdp_tiny import odd_instance, orders


def path_of(data, tasks):
    return np.array([2 * data.size, *tasks, 3 * data.size])


@pytest.mark.parametrize("seed", range(10))
def test_three_schedulers_find_the_least_duration_over_all_departures(seed):
    data = data_of(odd_instance(seed))
    search_data = routing_data_of(data)
    for tasks in list(orders(range(3), 3))[::4]:
        windows, lags, path = windows_along(data, tasks), lags_along(data, tasks), path_of(data, tasks)
        # All times are whole minutes, so a best departure is one too.
        tried = (earliest_times(data.hours, windows, lags, leave) for leave in range(260))
        limits = [min(late, data.hours.closes[-1]) for _, late in windows]
        least = min((t[-1] - t[0] for t in tried if np.less_equal(t, limits).all()), default=math.inf)
        plain = shortest_times(data.hours, windows, lags)
        assert (plain[-1] - plain[0] if plain else math.inf) == pytest.approx(least)

        expected = pytest.approx(least if least <= data.max_duration else math.inf)
        assert least_duration(search_data, path) == expected
        assert soft_schedule(search_data, np.full(12, np.inf), path, np.empty(len(path)))[0] == expected


@pytest.mark.parametrize("seed", range(20))
def test_soft_scheduling_matches_the_papers_mip(seed):
    rng = np.random.default_rng(seed)
    tasks, weight = list(orders(range(3), 3))[rng.integers(90)], float(rng.choice([0.01, 0.3, 5]))
    instance = odd_instance(seed, vehicle_capacity=100, vehicle_cost=0, distance_rate=0, max_vehicles=1)
    busy = sum(lags_along(data_of(instance), tasks))
    data = data_of(instance.replace(max_duration=busy + rng.choice([10, 45, 70, 500])))

    mip = Mip(PAPER, data, ModelOptions(window_penalty=weight, penalty_shape="quadratic"))
    mip.model.fixed_route = pyo.Constraint(list(pairwise([6, *tasks, 6])), rule=lambda m, i, j: m.drive[0, i, j] == 1)
    outcome = mip.solve(Run.begin(60, solver="scip"))

    weights, times = np.repeat([weight, np.inf], 6), np.empty(8)
    duration, penalty = soft_schedule(routing_data_of(data), weights, path_of(data, tasks), times)
    assert outcome.infeasible == math.isinf(duration)
    if not outcome.infeasible:
        verdict = Verdict()
        audit_route(data, "", tasks, times.tolist(), verdict)
        assert {violation.rule for violation in verdict.violations} <= {"time_window"}
        assert data.time_rate * duration + penalty == pytest.approx(outcome.cost, rel=2e-4, abs=1e-3)
