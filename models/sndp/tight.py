"""A strengthened time-expanded formulation of service network design.

It is model (2) of the paper with two changes. A commodity has flow variables only on the timed arcs that it can use
within its time window. Strong linking constraints make each flow variable pay for the whole vehicles that its commodity
would need alone, which raises the LP bound. Trips that the buffer stretches are left out, since the direct trip
followed by a wait does the same at no more cost.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.sndp.data import Data
from depotlab.models.formulation import Formulation, Model, Size
from depotlab.models.sndp.encoding import decode_tight, encode_tight
from depotlab.models.sndp.flow_model import share_of_vehicle, vehicles_alone, vehicles_needed
from depotlab.models.sndp.network import Network, build_network, grid_moves
from depotlab.models.sndp.options import ModelOptions, softens
from depotlab.models.sndp.preprocessing import departure_windows, grid_size


def build(data: Data, options: ModelOptions) -> Model:
    penalty = options.window_penalty
    network = build_network(data, grid_moves(data, departure_windows(data, penalty)), penalty)
    commodity, arc, departure, _ = (column.tolist() for column in network.moves)
    model = pyo.ConcreteModel("sndp-tight")
    model.network = network
    moves, services = list(zip(commodity, arc, departure, strict=True)), sorted(set(zip(arc, departure, strict=True)))
    model.moves = pyo.Set(initialize=moves, dimen=3, doc="Each commodity with the timed arcs that it can use.")
    model.services = pyo.Set(initialize=services, dimen=2, doc="The timed arcs, each an arc and a departure step.")
    model.nodes = pyo.Set(initialize=range(len(network.supply)), doc="A node is a commodity at a site and step.")
    model.waiting_arcs = pyo.Set(initialize=network.waits.tolist(), doc="Each leads from this node to the next.")

    model.carry = pyo.Var(model.moves, domain=pyo.Binary, doc="(2d) x is 1 if the commodity takes the timed arc.")
    model.wait = pyo.Var(model.waiting_arcs, bounds=(0, 1), doc="x is the flow on the waiting arc.")
    model.vehicles = pyo.Var(model.services, domain=pyo.NonNegativeIntegers, doc="(2e) y is the number of vehicles.")
    model.nothing = pyo.Var(bounds=(0, 0), doc="This is 0. It lets a node without arcs keep its infeasible row.")

    _add_objective(model, data, network, penalty)
    _add_flow_balance(model, network)
    _add_capacity_and_linking(model, data, network)
    return model


def _add_objective(model: Model, data: Data, network: Network, penalty: float | None) -> None:
    # If a commodity need not move but its window has no grid time, it is early by half the gap and late by the rest.
    missed = (data.ready - data.due)[~data.moving]
    constant = float((data.window_cost(penalty, missed // 2) + data.window_cost(penalty, missed - missed // 2)).sum())

    @model.Objective(doc="(2a) Minimise the cost of vehicles and flow, plus the window penalties (8).")
    def cost(m: Model) -> Any:
        vehicle_cost = pyo.quicksum(
            float(data.arcs.fixed_cost[arc]) * m.vehicles[arc, step] for arc, step in m.services
        )
        flow_cost = pyo.quicksum(c * x for c, x in zip(network.cost.tolist(), m.carry.values(), strict=True))
        return vehicle_cost + flow_cost + constant


def _add_flow_balance(model: Model, network: Network) -> None:
    leaving, entering = defaultdict(list), defaultdict(list)
    for tail, head, carry in zip(network.tail.tolist(), network.head.tolist(), model.carry.values(), strict=True):
        leaving[tail].append(carry)
        entering[head].append(carry)
    for node, wait in model.wait.items():
        leaving[node].append(wait)
        entering[node + 1].append(wait)

    @model.Constraint(model.nodes, doc="(2b) Each commodity goes from its origin to its destination.")
    def flow_balance(m: Model, node: int) -> Any:
        return pyo.quicksum(leaving[node] or [m.nothing]) - pyo.quicksum(entering[node]) == float(network.supply[node])


def _add_capacity_and_linking(model: Model, data: Data, network: Network) -> None:
    share = dict(zip(model.moves, share_of_vehicle(data, network).tolist(), strict=True))
    alone = dict(zip(model.moves, vehicles_alone(data, network).tolist(), strict=True))
    everything = np.ones(len(share), dtype=np.bool_)
    most = dict(zip(model.services, vehicles_needed(data, network, everything).tolist(), strict=True))
    moves_of = defaultdict(list)
    for move in model.moves:
        moves_of[move[1:]].append(move)

    @model.Constraint(model.services, doc="(2c) The vehicles hold their load, which is measured in vehicles.")
    def capacity(m: Model, arc: int, step: int) -> Any:
        if most[arc, step] <= 1:  # the linking constraints imply this one
            return pyo.Constraint.Skip
        return pyo.quicksum(share[move] * m.carry[move] for move in moves_of[arc, step]) <= m.vehicles[arc, step]

    @model.Constraint(model.moves, doc="A commodity takes at least the whole vehicles that it would need alone.")
    def linked(m: Model, commodity: int, arc: int, step: int) -> Any:
        return alone[commodity, arc, step] * m.carry[commodity, arc, step] <= m.vehicles[arc, step]


def size(data: Data, options: ModelOptions) -> Size:
    moves = grid_size(departure_windows(data, options.window_penalty))
    return Size(2 * moves, 1.5 * moves, 7 * moves)


TIGHT = Formulation(
    "Only the timed arcs that a commodity can use, each linked to its vehicles.",
    *(build, size, encode_tight, decode_tight),
    options=ModelOptions,
    softens=softens,
)
