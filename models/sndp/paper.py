"""The printed model (2) on the whole time-expanded network, with (7) and (8) for soft windows.

Repairs: (2d) gives the waiting arcs no variables, and the printed time points leave out L, the last deadline.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.sndp.data import Data, steps_down
from depotlab.instances.sndp.plan import Leg, Paths, from_plan, services_of, to_plan, without_loops
from depotlab.instances.tables import Plan
from depotlab.models.formulation import Formulation, Model, Size
from depotlab.models.sndp.options import ModelOptions, softens

_SMALL_SHARE = 1e-3
"""A commodity below this share of a vehicle could ride on a number of vehicles that the solver takes for 0."""


def _stretches(data: Data, options: ModelOptions) -> range:
    first, last = data.span
    return range(int(steps_down(min(options.buffer, (last - first) * data.step), data.step)) + 1)


def build(data: Data, options: ModelOptions) -> Model:
    (first, last), stretches = data.span, _stretches(data, options)
    trips = [
        (arc, step, step + travel + stretch)
        for arc, travel in enumerate(data.travel.tolist())
        for stretch in stretches
        for step in range(first, last - travel - stretch + 1)
    ]
    model = pyo.ConcreteModel("sndp-paper")
    model.commodities = pyo.Set(initialize=range(data.count))
    model.sites = pyo.Set(initialize=range(data.sites))
    model.steps = pyo.Set(initialize=range(first, last + 1))
    model.trips = pyo.Set(initialize=trips, dimen=3, doc="Arc, departure and arrival.")
    model.carry = pyo.Var(model.commodities, model.trips, domain=pyo.Binary, doc="(2d) x")
    model.wait = pyo.Var(model.commodities, model.sites, range(first, last), domain=pyo.Binary, doc="x on waiting arcs")
    model.vehicles = pyo.Var(model.trips, domain=pyo.NonNegativeIntegers, doc="(2e) y")
    _windows(model, data, softens(options))
    _cost(model, data, options.window_penalty)
    _flow_balance(model, data)
    _capacity(model, data)
    return model


def _windows(model: Model, data: Data, soft: bool) -> None:
    """With hard windows each commodity has one start and one end, and (7a) is (2b)."""
    first, last = data.span
    starts = [range(first if soft else ready, ready + 1) for ready in data.ready.tolist()]
    ends = [range(due, (last if soft else due) + 1) for due in data.due.tolist()]
    model.starts = pyo.Var([(k, step) for k in model.commodities for step in starts[k]], domain=pyo.Binary, doc="(7d)")
    model.ends = pyo.Var([(k, step) for k in model.commodities for step in ends[k]], domain=pyo.Binary, doc="(7e)")

    @model.Constraint(model.commodities, doc="(7b) A commodity starts once.")
    def starts_once(m: Model, k: int) -> Any:
        return pyo.quicksum(m.starts[k, step] for step in starts[k]) == 1

    @model.Constraint(model.commodities, doc="(7c) A commodity ends once.")
    def ends_once(m: Model, k: int) -> Any:
        return pyo.quicksum(m.ends[k, step] for step in ends[k]) == 1


def _cost(model: Model, data: Data, penalty: float | None) -> None:
    fixed, unit, quantity = (a.tolist() for a in (data.arcs.fixed_cost, data.arcs.unit_cost, data.commodities.quantity))

    @model.Objective(doc="(2a) Vehicles and carriage, with the penalties (8).")
    def cost(m: Model) -> Any:
        return (
            pyo.quicksum(fixed[arc] * y for (arc, _, _), y in m.vehicles.items())
            + pyo.quicksum(unit[arc] * quantity[k] * x for (k, arc, _, _), x in m.carry.items())
            + pyo.quicksum(float(data.price(penalty, data.ready[k] - step)) * z for (k, step), z in m.starts.items())
            + pyo.quicksum(float(data.price(penalty, step - data.due[k])) * z for (k, step), z in m.ends.items())
        )


def _flow_balance(model: Model, data: Data) -> None:
    tail, head = data.arcs.tail.tolist(), data.arcs.head.tolist()
    leaving, entering = defaultdict(list), defaultdict(list)
    for (k, arc, departure, arrival), carry in model.carry.items():
        leaving[k, tail[arc], departure].append(carry)
        entering[k, head[arc], arrival].append(carry)
    for (k, site, step), wait in model.wait.items():
        leaving[k, site, step].append(wait)
        entering[k, site, step + 1].append(wait)
    for (k, step), start in model.starts.items():
        entering[k, int(data.commodities.origin[k]), step].append(start)
    for (k, step), end in model.ends.items():
        leaving[k, int(data.commodities.destination[k]), step].append(end)

    @model.Constraint(model.commodities, model.sites, model.steps, doc="(2b), (7a) What enters a node leaves it.")
    def flow_balance(_: Model, k: int, site: int, step: int) -> Any:
        out, into = leaving[k, site, step], entering[k, site, step]
        return pyo.quicksum(out) == pyo.quicksum(into) if out or into else pyo.Constraint.Skip


def _capacity(model: Model, data: Data) -> None:
    """Where some commodity is a very small share of a vehicle, it gets a link of its own to the vehicles."""
    # A commodity that stays where it is gains nothing from a trip, so its size need not widen the rows' range.
    quantity = np.minimum(data.commodities.quantity, data.total)
    small = (quantity > 0) & (quantity < _SMALL_SHARE * data.capacity[:, None])
    # If one vehicle holds everything, (2c) only says that goods need a vehicle, and counting them says the same.
    counted = small.any(axis=1) & (data.capacity >= data.total)
    sizes = np.where(counted[:, None], quantity > 0, quantity).tolist()
    room = np.where(counted, np.count_nonzero(quantity), data.capacity).tolist()

    @model.Constraint(model.trips, doc="(2c) The vehicles hold their load.")
    def capacity(m: Model, arc: int, departure: int, arrival: int) -> Any:
        load = pyo.quicksum(sizes[arc][k] * m.carry[k, arc, departure, arrival] for k in m.commodities)
        return load <= room[arc] * m.vehicles[arc, departure, arrival]

    if small.any():

        @model.Constraint([key for key in model.carry if small[key[1], key[0]]], doc="Small goods need a vehicle too.")
        def linked(m: Model, k: int, arc: int, departure: int, arrival: int) -> Any:
            return m.carry[k, arc, departure, arrival] <= m.vehicles[arc, departure, arrival]


def size(data: Data, options: ModelOptions) -> Size:
    steps = data.span[1] - data.span[0] + 1
    trips = float((steps - data.travel).clip(0).sum()) * len(_stretches(data, options))
    nodes = float(data.count) * data.sites * steps
    return Size((data.count + 1) * trips + nodes, nodes + trips, (3 * data.count + 1) * trips + 2 * nodes)


def encode(model: Model, data: Data, plan: Plan) -> None:
    paths, travel = from_plan(data, plan), data.travel.tolist()
    for k, path in enumerate(paths):
        site, now, due = int(data.commodities.origin[k]), int(data.ready[k]), int(data.due[k])
        model.starts[k, now].value = model.ends[k, due].value = 1
        for arc, departure in path:
            for step in range(now, departure):
                model.wait[k, site, step].value = 1
            site, now = int(data.arcs.head[arc]), departure + travel[arc]
            model.carry[k, arc, departure, now].value = 1
        for step in range(now, due):
            model.wait[k, site, step].value = 1
    used = services_of(data, paths)
    for arc, step, vehicles in zip(used.arc.tolist(), used.departure.tolist(), used.vehicles.tolist(), strict=True):
        model.vehicles[arc, step, step + travel[arc]].value = vehicles


def decode(model: Model, data: Data) -> Plan:
    """A stretched trip becomes the direct trip and a wait."""
    leaving = defaultdict(list)
    for (k, arc, departure, arrival), carry in model.carry.items():
        if carry.value:
            leaving[k, int(data.arcs.tail[arc]), departure].append((arc, arrival))
    paths: Paths = [[] for _ in range(data.count)]
    for k, step in (index for index, start in model.starts.items() if start.value):
        site, now = int(data.commodities.origin[k]), step
        while site != data.commodities.destination[k]:
            if leaving[k, site, now]:
                arc, arrival = leaving[k, site, now].pop()
                paths[k].append(Leg(arc, now))
                site, now = int(data.arcs.head[arc]), arrival
            else:
                now += 1
    return to_plan(data, [without_loops(data, path) for path in paths])


PAPER = Formulation(
    "The printed model (2): every commodity on every timed arc.",
    *(build, size, encode, decode),
    options=ModelOptions,
    softens=softens,
)
