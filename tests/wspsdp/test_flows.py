"""The compiled flow program and tour shortening, against independent truth."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

import depotlab
from depotlab.heuristics.routing.local_search import improve_tour
from depotlab.heuristics.wspsdp.construction import allocate_greedily, nearest_neighbour_tours
from depotlab.heuristics.wspsdp.evaluation import flow_cost_change_bound, overload_penalty_bound, update_unit_costs
from depotlab.heuristics.wspsdp.flows import VEHICLES
from depotlab.heuristics.wspsdp.moves import new_neighbourhood, propose
from depotlab.heuristics.wspsdp.search_data import search_data_of
from depotlab.heuristics.wspsdp.state import current_cost, evaluate_trial, new_state, restart, set_penalties
from depotlab.instances.instance import data_of


def penalised_optimum(data, tours, penalty):
    """The same program, flow by flow and without aggregation, on scipy's solver."""
    warehouses = len(data.warehouses)
    paths = [
        (flow, one, other)
        for flow, (factory, customer) in enumerate(data.flows)
        for one, other in product(range(len(tours)), repeat=2)
        if factory in tours[one].stops and customer in tours[other].stops
    ]
    rows = warehouses + len(tours)
    served, used, cost = np.zeros((len(data.flows), len(paths) + rows)), np.zeros((rows, len(paths))), []
    for column, (flow, one, other) in enumerate(paths):
        first, last = tours[one].warehouse, tours[other].warehouse
        served[flow, column] = used[[first, last, warehouses + one, warehouses + other], column] = 1
        cost.append(data.unit_cost[first] + data.transfer_rate * data.distance[first, last])
    residual = [*data.capacity, *[data.vehicle_capacity] * len(tours)]
    return linprog(
        cost + [penalty] * rows, np.hstack([used, -np.eye(rows)]), residual, served, [*data.flows.values()]
    ).fun


@pytest.mark.parametrize("seed", range(12))
def test_flows_are_optimal_from_any_dual_values_and_a_cutoff_is_sharp(seed):
    rng = np.random.default_rng(seed)
    data = data_of(depotlab.generate("wspsdp", f"5-4-8-{'CM'[seed % 2]}", seed=seed))
    search_data = search_data_of(data)
    shares = rng.random((search_data.sites, search_data.warehouses))
    shares *= (shares > 0.6) | (shares == shares.max(axis=1, keepdims=True))
    tours = nearest_neighbour_tours(
        search_data, 1.5 * data.quantity[:, None] * shares / shares.sum(axis=1, keepdims=True)
    )
    state = new_state(search_data, len(tours))
    restart(search_data, state, tours)
    for penalty in (100, 0.3, 2):
        state.flows.duals[:] = rng.random(len(state.flows.duals))
        set_penalties(search_data, state, penalty)
        assert state.flows.cost[0] == pytest.approx(penalised_optimum(data, tours, state.flows.penalty[VEHICLES]))
    assert not evaluate_trial(search_data, state, current_cost(state) * (1 - 1e-6))
    assert evaluate_trial(search_data, state, current_cost(state) * (1 + 1e-6))


def test_the_lagrangian_bound_of_a_move_never_exceeds_its_cost_and_often_meets_it():
    data = search_data_of(data_of(depotlab.generate("wspsdp", "5-4-8-M", seed=1)))
    tours = nearest_neighbour_tours(data, allocate_greedily(data))
    state, neighbourhood = new_state(data, len(tours)), new_neighbourhood(data, 0)
    restart(data, state, tours)
    set_penalties(data, state, 2)
    unit_cost, by_site, slacks = np.empty((data.warehouses, data.sites)), np.empty(data.sites), []
    for _ in range(300):
        flows, before = state.flows, state.flows.cost[0]
        update_unit_costs(data, state.current, flows, unit_cost)
        propose(data, state.trial, neighbourhood)
        reassigned, rise = flow_cost_change_bound(data, state.current, state.trial, flows.duals, unit_cost, by_site)
        bound = before + rise + overload_penalty_bound(data, state.trial, flows)
        if evaluate_trial(data, state, np.inf) and reassigned:
            slacks.append(1 - bound / flows.cost[0])
    assert min(slacks) > -1e-7
    assert sum(slack < 1e-7 for slack in slacks) > 20


@pytest.mark.parametrize("seed", range(5))
def test_shortening_reports_its_saving_and_leaves_no_reversal_that_helps(seed):
    arc_cost, stops = np.random.default_rng(seed).random((12, 12)), np.arange(1, 12)

    def length(order):
        return arc_cost[[0, *order], [*order, 0]].sum()

    before = length(stops)
    saved = improve_tour(arc_cost, 0, stops)
    assert sorted(stops) == list(range(1, 12))
    assert length(stops) == pytest.approx(before - saved)
    for first, end in product(range(12), repeat=2):
        if first < end:
            assert length([*stops[:first], *stops[first:end][::-1], *stops[end:]]) > length(stops) - 1e-6
