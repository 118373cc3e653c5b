"""Only the timed arcs that a commodity can use in time, each linked to its vehicles."""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.sndp.data import Data
from depotlab.instances.sndp.plan import from_plan, services_of, to_plan
from depotlab.instances.tables import Plan
from depotlab.models.formulation import Formulation, Model, Size
from depotlab.models.sndp.arrays import share_of_vehicle, vehicles_alone, vehicles_needed
from depotlab.models.sndp.network import Network, connect, flows_of, grid_moves, grid_size, paths_of, windows
from depotlab.models.sndp.options import ModelOptions, softens


def build(data: Data, options: ModelOptions) -> Model:
    """The buffer's stretched trips get no variables: the direct trip and a wait do the same for no more."""
    network = connect(data, grid_moves(data, windows(data, options.window_penalty)), options.window_penalty)
    commodity, arc, departure, _ = (column.tolist() for column in network.moves)
    model = pyo.ConcreteModel("sndp-tight")
    model.network = network
    model.moves = pyo.Set(initialize=list(zip(commodity, arc, departure, strict=True)), dimen=3)
    model.services = pyo.Set(initialize=sorted(set(zip(arc, departure, strict=True))), dimen=2)
    model.carry = pyo.Var(model.moves, domain=pyo.Binary, doc="x, by commodity, arc and step")
    model.wait = pyo.Var(network.waits.tolist(), bounds=(0, 1), doc="x on the waiting arc that leaves a node")
    model.vehicles = pyo.Var(model.services, domain=pyo.NonNegativeIntegers, doc="y, by arc and step")
    _cost(model, data, network, options.window_penalty)
    _flow_balance(model, network)
    _vehicles(model, data, network)
    return model


def _cost(model: Model, data: Data, network: Network, penalty: float | None) -> None:
    # A commodity that stays where it is, with no grid time in its window, misses it by half at either end.
    missed = (data.ready - data.due)[~data.moving]
    staying = float((data.price(penalty, missed // 2) + data.price(penalty, missed - missed // 2)).sum())

    @model.Objective(doc="(2a) Vehicles and carriage, with the penalties (8).")
    def cost(m: Model) -> Any:
        driving = pyo.quicksum(float(data.arcs.fixed_cost[arc]) * m.vehicles[arc, step] for arc, step in m.services)
        carrying = pyo.quicksum(c * x for c, x in zip(network.cost.tolist(), m.carry.values(), strict=True))
        return driving + carrying + staying


def _flow_balance(model: Model, network: Network) -> None:
    leaving, entering = defaultdict(list), defaultdict(list)
    for tail, head, carry in zip(network.tail.tolist(), network.head.tolist(), model.carry.values(), strict=True):
        leaving[tail].append(carry)
        entering[head].append(carry)
    for node, wait in model.wait.items():
        leaving[node].append(wait)
        entering[node + 1].append(wait)
    model.nothing = pyo.Var(
        bounds=(0, 0), doc="Keeps the row of a node without arcs, which makes the model infeasible."
    )

    @model.Constraint(range(len(network.supply)), doc="(2b) Each commodity goes from its origin to its destination.")
    def flow_balance(m: Model, node: int) -> Any:
        return pyo.quicksum(leaving[node] or [m.nothing]) - pyo.quicksum(entering[node]) == float(network.supply[node])


def _vehicles(model: Model, data: Data, network: Network) -> None:
    share = dict(zip(model.moves, share_of_vehicle(data, network).tolist(), strict=True))
    alone = dict(zip(model.moves, vehicles_alone(data, network).tolist(), strict=True))
    everything = np.ones(len(share), dtype=np.bool_)
    most = dict(zip(model.services, vehicles_needed(data, network, everything).tolist(), strict=True))
    riders = defaultdict(list)
    for move in model.moves:
        riders[move[1:]].append(move)

    @model.Constraint(model.services, doc="(2c) The vehicles hold their load.")
    def capacity(m: Model, arc: int, step: int) -> Any:
        if most[arc, step] <= 1:
            return pyo.Constraint.Skip
        return pyo.quicksum(share[move] * m.carry[move] for move in riders[arc, step]) <= m.vehicles[arc, step]

    @model.Constraint(model.moves, doc="A commodity takes at least the whole vehicles that it would need alone.")
    def linked(m: Model, commodity: int, arc: int, step: int) -> Any:
        return alone[commodity, arc, step] * m.carry[commodity, arc, step] <= m.vehicles[arc, step]


def size(data: Data, options: ModelOptions) -> Size:
    moves = grid_size(windows(data, options.window_penalty))
    return Size(2 * moves, 1.5 * moves, 7 * moves)


def encode(model: Model, data: Data, plan: Plan) -> None:
    paths = from_plan(data, plan)
    flows = flows_of(model.network, paths)
    if flows is None:  # the plan ignores `open_at`; the zeros are then refused as a start
        return
    for variables, values in zip((model.carry, model.wait), flows, strict=True):
        for variable, value in zip(variables.values(), values.tolist(), strict=True):
            variable.value = float(value)
    used = services_of(data, paths)
    for arc, step, vehicles in zip(used.arc.tolist(), used.departure.tolist(), used.vehicles.tolist(), strict=True):
        model.vehicles[arc, step].value = vehicles


def decode(model: Model, data: Data) -> Plan:
    taken = np.array([carry.value for carry in model.carry.values()], dtype=np.bool_)
    return to_plan(data, paths_of(data, model.network, taken))


TIGHT = Formulation(
    "Only the timed arcs that a commodity can use, each linked to its vehicles.",
    *(build, size, encode, decode),
    options=ModelOptions,
    softens=softens,
)
