"""The compiled flow program and tour shortening, against independent truth."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

import depotlab
from depotlab.heuristics.routing.local_search import improve_tour
from depotlab.heuristics.wspsdp.construction import route
from depotlab.heuristics.wspsdp.flows import VEHICLES
from depotlab.heuristics.wspsdp.network import network_of
from depotlab.heuristics.wspsdp.walk import current_cost, judge, new_walk, restart, set_penalties
from depotlab.instances.instance import data_of


def penalised_optimum(data, tours, penalty):
    """The same program, flow by flow and without bundles, on scipy's solver."""
    warehouses = len(data.warehouses)
    lanes = [
        (flow, one, other)
        for flow, (factory, customer) in enumerate(data.flows)
        for one, other in product(range(len(tours)), repeat=2)
        if factory in tours[one].stops and customer in tours[other].stops
    ]
    rows = warehouses + len(tours)
    served, used, cost = np.zeros((len(data.flows), len(lanes) + rows)), np.zeros((rows, len(lanes))), []
    for column, (flow, one, other) in enumerate(lanes):
        first, last = tours[one].warehouse, tours[other].warehouse
        served[flow, column] = used[[first, last, warehouses + one, warehouses + other], column] = 1
        cost.append(data.unit_cost[first] + data.transfer_rate * data.distance[first, last])
    room = [*data.capacity, *[data.vehicle_capacity] * len(tours)]
    return linprog(cost + [penalty] * rows, np.hstack([used, -np.eye(rows)]), room, served, [*data.flows.values()]).fun


@pytest.mark.parametrize("seed", range(12))
def test_flows_are_optimal_from_any_prices_and_a_cutoff_is_sharp(seed):
    rng = np.random.default_rng(seed)
    data = data_of(depotlab.generate("wspsdp", f"5-4-8-{'CM'[seed % 2]}", seed=seed))
    network = network_of(data)
    shares = rng.random((network.sites, network.warehouses))
    shares *= (shares > 0.6) | (shares == shares.max(axis=1, keepdims=True))
    tours = route(network, 1.5 * data.quantity[:, None] * shares / shares.sum(axis=1, keepdims=True))
    walk = new_walk(network, len(tours))
    restart(network, walk, tours)
    for penalty in (100, 0.3, 2):
        walk.flows.price[:] = rng.random(len(walk.flows.price))
        set_penalties(network, walk, penalty)
        assert walk.flows.cost[0] == pytest.approx(penalised_optimum(data, tours, walk.flows.penalty[VEHICLES]))
    assert not judge(network, walk, current_cost(walk) * (1 - 1e-6))
    assert judge(network, walk, current_cost(walk) * (1 + 1e-6))


@pytest.mark.parametrize("seed", range(5))
def test_shortening_reports_its_saving_and_leaves_no_reversal_that_helps(seed):
    leg, stops = np.random.default_rng(seed).random((12, 12)), np.arange(1, 12)

    def length(order):
        return leg[[0, *order], [*order, 0]].sum()

    before = length(stops)
    saved = improve_tour(leg, 0, stops)
    assert sorted(stops) == list(range(1, 12))
    assert length(stops) == pytest.approx(before - saved)
    for first, end in product(range(12), repeat=2):
        if first < end:
            assert length([*stops[:first], *stops[first:end][::-1], *stops[end:]]) > length(stops) - 1e-6
