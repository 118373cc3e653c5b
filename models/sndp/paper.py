"""The time-expanded formulation of service network design: model (2) of the paper, with (7) and (8) for soft windows.

Every commodity has a binary flow variable on every timed arc, and integer numbers of vehicles provide the capacity.
With hard windows a commodity has one possible start and one possible end, and (7a) reduces to (2b).

Two things are added to the printed model: variables for the waiting arcs, which (2d) omits, and a time point at the
last deadline L.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.sndp.data import Data, steps_down
from depotlab.models.formulation import Formulation, Model, Size
from depotlab.models.sndp.encoding import decode_paper, encode_paper
from depotlab.models.sndp.options import ModelOptions, softens

_SMALL_SHARE = 1e-3
"""A commodity below this share of a vehicle needs so few vehicles that a solver could round them to 0."""


def _stretches(data: Data, options: ModelOptions) -> range:
    """The numbers of steps by which the buffer B lets a trip take longer than its travel time."""
    first, last = data.span
    return range(int(steps_down(min(options.buffer, (last - first) * data.step), data.step)) + 1)


def build(data: Data, options: ModelOptions) -> Model:
    model = pyo.ConcreteModel("sndp-paper")
    _add_sets(model, data, options)
    _add_variables(model)
    _add_objective(model, data, options.window_penalty)
    _add_start_and_end(model, data, options)
    _add_flow_balance(model, data)
    _add_capacity(model, data)
    return model


def _start_steps(data: Data, options: ModelOptions, k: int) -> range:
    return range(data.span[0] if softens(options) else data.ready[k], data.ready[k] + 1)


def _end_steps(data: Data, options: ModelOptions, k: int) -> range:
    return range(data.due[k], (data.span[1] if softens(options) else data.due[k]) + 1)


def _add_sets(model: Model, data: Data, options: ModelOptions) -> None:
    (first, last), stretches = data.span, _stretches(data, options)
    trips = [
        (arc, step, step + travel + stretch)
        for arc, travel in enumerate(data.travel.tolist())
        for stretch in stretches
        for step in range(first, last - travel - stretch + 1)
    ]
    starts = [(k, step) for k in range(data.count) for step in _start_steps(data, options, k)]
    ends = [(k, step) for k in range(data.count) for step in _end_steps(data, options, k)]
    model.commodities = pyo.Set(initialize=range(data.count), doc="K: the commodities.")
    model.sites = pyo.Set(initialize=range(data.sites), doc="N: the sites.")
    model.steps = pyo.Set(initialize=range(first, last + 1), doc="T: the time points, in grid steps.")
    model.waiting_steps = pyo.Set(initialize=range(first, last), doc="The steps at which a waiting arc begins.")
    model.trips = pyo.Set(initialize=trips, dimen=3, doc="The timed arcs, each an arc, a departure and an arrival.")
    model.start_steps = pyo.Set(initialize=starts, dimen=2, doc="Each commodity with the steps at which it may start.")
    model.end_steps = pyo.Set(initialize=ends, dimen=2, doc="Each commodity with the steps at which it may end.")


def _add_variables(model: Model) -> None:
    model.carry = pyo.Var(
        model.commodities, model.trips, domain=pyo.Binary, doc="(2d) x is 1 if the commodity takes the timed arc."
    )
    model.wait = pyo.Var(
        model.commodities,
        model.sites,
        model.waiting_steps,
        domain=pyo.Binary,
        doc="x on a waiting arc is 1 if the commodity stays at the site from this step to the next.",
    )
    model.vehicles = pyo.Var(
        model.trips, domain=pyo.NonNegativeIntegers, doc="(2e) y is the number of vehicles on the timed arc."
    )
    model.starts = pyo.Var(
        model.start_steps, domain=pyo.Binary, doc="(7d) z is 1 if the commodity starts from its origin at this step."
    )
    model.ends = pyo.Var(
        model.end_steps, domain=pyo.Binary, doc="(7e) z is 1 if the commodity ends at its destination at this step."
    )


def _add_objective(model: Model, data: Data, penalty: float | None) -> None:
    fixed_cost, unit_cost = data.arcs.fixed_cost.tolist(), data.arcs.unit_cost.tolist()
    quantity = data.commodities.quantity.tolist()
    early = {(k, step): float(data.window_cost(penalty, data.ready[k] - step)) for k, step in model.start_steps}
    late = {(k, step): float(data.window_cost(penalty, step - data.due[k])) for k, step in model.end_steps}

    @model.Objective(doc="(2a) Minimise the cost of vehicles and flow, plus the window penalties (8).")
    def cost(m: Model) -> Any:
        return (
            pyo.quicksum(fixed_cost[arc] * y for (arc, _, _), y in m.vehicles.items())
            + pyo.quicksum(unit_cost[arc] * quantity[k] * x for (k, arc, _, _), x in m.carry.items())
            + pyo.quicksum(early[k, step] * z for (k, step), z in m.starts.items())
            + pyo.quicksum(late[k, step] * z for (k, step), z in m.ends.items())
        )


def _add_start_and_end(model: Model, data: Data, options: ModelOptions) -> None:
    @model.Constraint(model.commodities, doc="(7b) A commodity starts once.")
    def starts_once(m: Model, k: int) -> Any:
        return pyo.quicksum(m.starts[k, step] for step in _start_steps(data, options, k)) == 1

    @model.Constraint(model.commodities, doc="(7c) A commodity ends once.")
    def ends_once(m: Model, k: int) -> Any:
        return pyo.quicksum(m.ends[k, step] for step in _end_steps(data, options, k)) == 1


def _add_flow_balance(model: Model, data: Data) -> None:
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


def _add_capacity(model: Model, data: Data) -> None:
    """A commodity that is a very small share of a vehicle also gets a linking constraint, x <= y."""
    # A commodity that stays where it is never needs a trip, so its quantity is capped to keep the rows' range small.
    quantity = np.minimum(data.commodities.quantity, data.total_quantity)
    small = (quantity > 0) & (quantity < _SMALL_SHARE * data.capacity[:, None])
    # If one vehicle holds everything, (2c) only says that a load needs a vehicle. Counting the commodities says the
    # same without small coefficients, which no scaling of the row could achieve.
    counted = small.any(axis=1) & (data.capacity >= data.total_quantity)
    sizes = np.where(counted[:, None], quantity > 0, quantity).tolist()
    limit = np.where(counted, np.count_nonzero(quantity), data.capacity).tolist()

    @model.Constraint(model.trips, doc="(2c) The vehicles hold their load.")
    def capacity(m: Model, arc: int, departure: int, arrival: int) -> Any:
        load = pyo.quicksum(sizes[arc][k] * m.carry[k, arc, departure, arrival] for k in m.commodities)
        return load <= limit[arc] * m.vehicles[arc, departure, arrival]

    if small.any():
        small_flows = [(k, arc, *steps) for k, arc, *steps in model.carry if small[arc, k]]

        @model.Constraint(small_flows, doc="A very small commodity needs a vehicle too.")
        def linked(m: Model, k: int, arc: int, departure: int, arrival: int) -> Any:
            return m.carry[k, arc, departure, arrival] <= m.vehicles[arc, departure, arrival]


def size(data: Data, options: ModelOptions) -> Size:
    steps = data.span[1] - data.span[0] + 1
    trips = float((steps - data.travel).clip(0).sum()) * len(_stretches(data, options))
    nodes = float(data.count) * data.sites * steps
    return Size((data.count + 1) * trips + nodes, nodes + trips, (3 * data.count + 1) * trips + 2 * nodes)


PAPER = Formulation(
    "The printed model (2): every commodity on every timed arc.",
    *(build, size, encode_paper, decode_paper),
    options=ModelOptions,
    softens=softens,
)
