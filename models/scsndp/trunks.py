"""The trunk network, with a whole number for each departure, so that a finer grid makes the model no larger."""

from itertools import combinations_with_replacement
from typing import Any

import pyomo.core as pyo

from depotlab.instances.scsndp.plan import convoy_size
from depotlab.models.formulation import Model
from depotlab.models.scsndp.clusters import at
from depotlab.models.scsndp.frame import DROP, LOAD, Frame, Lane, grouped
from depotlab.models.scsndp.routes import Routing


def add_trunks(model: Model, routing: Routing) -> None:
    frame, data = routing.frame, routing.frame.data
    legs = [(k, *lane) for k, lane in frame.steps]
    model.hauled = pyo.Var(legs, domain=pyo.Binary, doc="By commodity and lane.")
    model.step = pyo.Var(legs, domain=pyo.NonNegativeIntegers, doc="The grid step at which it leaves there, or 0.")
    model.ready = pyo.Var(list(model.sent), bounds=(0, frame.horizon), doc="When it may leave its first hub, or 0.")
    model.arrived = pyo.Var(list(model.received), bounds=(0, frame.horizon), doc="When it is at its last, or 0.")
    _add_paths(model, frame)
    _add_handovers(model, routing)
    _add_convoys(model, frame)
    haulage = (
        data.commodities.quantity[k] * data.distance[lane[:2]] * model.hauled[k, lane] for k, lane in frame.steps
    )
    model.trunk_cost = pyo.Expression(
        expr=data.vehicle_cost * pyo.quicksum(model.vehicles.values()) + data.trunk_rate * pyo.quicksum(haulage)
    )


def _add_paths(model: Model, frame: Frame) -> None:
    leaving = grouped(((k, lane.origin), lane) for k, lane in frame.steps)
    entering = grouped(((k, lane.destination), lane) for k, lane in frame.steps)
    places, step = sorted({*leaving, *entering, *model.sent, *model.received}), frame.data.time_step

    def comes(k: int, hub: int) -> Any:
        return at(model.sent, k, hub) + pyo.quicksum(model.hauled[k, lane] for lane in entering[k, hub])

    def goes(k: int, hub: int) -> Any:
        return at(model.received, k, hub) + pyo.quicksum(model.hauled[k, lane] for lane in leaving[k, hub])

    @model.Constraint(places, doc="A commodity's lanes form a path from its first hub to its last.")
    def path_continues(_: Model, k: int, hub: int) -> Any:
        return comes(k, hub) == goes(k, hub)

    @model.Constraint(places, doc="The path touches only hubs, and each at most once.")
    def hubs_only(m: Model, k: int, hub: int) -> Any:
        return comes(k, hub) + at(m.within, k, hub) <= m.belongs[hub, hub]

    @model.Constraint(places, doc="The commodity leaves a hub no sooner than it came.")
    def legs_in_order(m: Model, k: int, hub: int) -> Any:
        came = (step * m.step[k, a] + frame.trunk_time[a[:2]] * m.hauled[k, a] for a in entering[k, hub])
        left = (step * m.step[k, lane] for lane in leaving[k, hub])
        return at(m.arrived, k, hub) + pyo.quicksum(left) >= at(m.ready, k, hub) + pyo.quicksum(came)

    model.on_lane = pyo.ConstraintList(doc="A departure is one of its lane's steps.")
    for leg, (first, last) in frame.steps.items():
        model.step[leg].setub(last)
        model.on_lane.add(model.step[leg] >= first * model.hauled[leg])
        model.on_lane.add(model.step[leg] <= last * model.hauled[leg])


def _add_handovers(model: Model, routing: Routing) -> None:
    frame = routing.frame
    dropped = [k for k in frame.commodities if frame.task(DROP, k) in routing.done]
    loaded = [k for k in frame.commodities if frame.task(LOAD, k) in routing.done]

    @model.Constraint(list(model.sent), doc="Goods are not ready before their window opens and a route can bring them.")
    def ready_from(m: Model, k: int, hub: int) -> Any:
        return m.ready[k, hub] >= frame.sent.early[k, hub] * m.sent[k, hub]

    @model.Constraint(list(model.sent), doc="They are ready at their first hub alone.")
    def ready_by(m: Model, k: int, hub: int) -> Any:
        return m.ready[k, hub] <= min(frame.sent.late[k, hub], frame.horizon) * m.sent[k, hub]

    @model.Constraint(list(model.received), doc="They arrive in time for the delivery's window.")
    def arrived_by(m: Model, k: int, hub: int) -> Any:
        return m.arrived[k, hub] <= min(frame.received.late[k, hub], frame.horizon) * m.received[k, hub]

    @model.Constraint(dropped, doc="Collected goods are ready once their whole stop is unloaded.")
    def unloaded_first(m: Model, k: int) -> Any:
        task = frame.task(DROP, k)
        ready = pyo.quicksum(at(m.ready, k, hub) for hub in frame.sites)
        return ready >= m.unloaded[task] - m.unloaded[task].ub * (1 - routing.done[task])

    @model.Constraint(loaded, doc="A route loads goods once their last trunk vehicle has arrived.")
    def arrived_first(m: Model, k: int) -> Any:
        arrived = (at(m.arrived, k, hub) for hub in frame.sites if not frame.is_destination[k, hub])
        return m.start[frame.task(LOAD, k)] >= pyo.quicksum(arrived)


def _add_convoys(model: Model, frame: Frame) -> None:
    """The commodities that leave together on a lane are a convoy, led by the one with the lowest number."""
    data, steps = frame.data, frame.steps
    joins = [
        (leader, k, lane)
        for lane, users in grouped((lane, k) for k, lane in steps).items()
        for leader, k in combinations_with_replacement(users, 2)
        if steps[k, lane][0] <= steps[leader, lane][1] and steps[leader, lane][0] <= steps[k, lane][1]
    ]
    leaders = grouped(((k, lane), leader) for leader, k, lane in joins)
    members = grouped(((leader, lane), k) for leader, k, lane in joins)
    legs, followers = list(model.hauled), [(leader, k, *lane) for leader, k, lane in joins if leader != k]
    model.joins = pyo.Var([(leader, k, *lane) for leader, k, lane in joins], domain=pyo.Binary)
    model.vehicles = pyo.Var(legs, domain=pyo.NonNegativeIntegers, doc="By leader and lane.")
    most = {convoy: float(data.commodities.quantity[goods].sum()) for convoy, goods in members.items()}
    for convoy, load in most.items():
        model.vehicles[convoy].setub(convoy_size(data, load))

    @model.Constraint(legs, doc="A commodity on a lane is in one convoy.")
    def one_convoy(m: Model, k: int, *lane: int) -> Any:
        return pyo.quicksum(m.joins[leader, k, lane] for leader in leaders[k, Lane(*lane)]) == m.hauled[k, lane]

    @model.Constraint(followers, doc="A convoy's leader is in it.")
    def led(m: Model, leader: int, k: int, *lane: int) -> Any:
        return m.joins[leader, k, lane] <= m.joins[leader, leader, lane]

    @model.Constraint(followers, (1, -1), doc="A convoy leaves at one time.")
    def together(m: Model, leader: int, k: int, *lane_and_sign: int) -> Any:
        *lane, sign = lane_and_sign
        one, other = (m.step[each, *lane] for each in (leader, k)[::sign])
        return one <= other + one.ub * (1 - m.joins[leader, k, *lane])

    @model.Constraint(legs, doc="Its vehicles hold its load.")
    def load_fits(m: Model, leader: int, *lane: int) -> Any:
        load = (data.commodities.quantity[k] * m.joins[leader, k, lane] for k in members[leader, Lane(*lane)])
        capacity = min(data.vehicle_capacity, most[leader, Lane(*lane)] or 1.0)
        return pyo.quicksum(load) <= capacity * m.vehicles[leader, lane]

    @model.Constraint(legs, doc="It has a vehicle, however light it is.")
    def has_vehicle(m: Model, leader: int, *lane: int) -> Any:
        return m.vehicles[leader, lane] >= m.joins[leader, leader, lane]
