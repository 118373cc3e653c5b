"""The trunk network, as service network design with integer departure times instead of a time-expanded network.

Each commodity follows a path of legs between hubs, and leaves on each at a whole number of grid steps, so a finer grid
makes the model no larger. The commodities that leave together on a lane are consolidated into a convoy, and share its
vehicles. A convoy is represented by its lowest-numbered commodity, its leader, which avoids symmetric solutions.

A lane is two hubs with the first and last of consecutive grid steps, and a leg is a commodity followed by a lane.
"""

from itertools import combinations_with_replacement
from typing import Any

import pyomo.core as pyo

from depotlab.instances.scsndp.plan import vehicles_needed
from depotlab.models.aliases import keep_released_list
from depotlab.models.formulation import Model
from depotlab.models.scsndp.indexing import grouped, index_set, or_zero
from depotlab.models.scsndp.network import DROP, LOAD, Network


def add_trunks(model: Model, network: Network) -> None:
    _add_sets(model, network)
    _add_data(model, network)
    _add_variables(model, network)
    _add_paths(model, network)
    _add_handovers(model, network)
    _add_convoys(model)


def _add_sets(model: Model, network: Network) -> None:
    steps = network.steps
    model.legs = index_set(steps, 5, "Commodity k may take the lane from hub i to hub j between these grid steps.")
    touched = {(k, hub) for k, i, j, _, _ in model.legs for hub in (i, j)}
    model.path_hubs = index_set(
        sorted({*touched, *model.first_hubs, *model.last_hubs}), 2, "The trunk path of k may touch the hub."
    )
    model.memberships = index_set(
        (
            (leader[0], *leg)
            for legs in grouped((leg[1:], leg) for leg in model.legs).values()
            for leader, leg in combinations_with_replacement(legs, 2)
            if steps[leg][0] <= steps[leader][1] and steps[leader][0] <= steps[leg][1]
        ),
        6,
        "The leader and commodity k may leave on the lane at the same time.",
    )
    model.followers = index_set(
        (each for each in model.memberships if each[0] != each[1]), 6, "In these memberships, k is not the leader."
    )


def _add_data(model: Model, network: Network) -> None:
    data = network.data

    @model.Param(model.legs, within=pyo.Reals, doc="The leg takes these minutes, rounded up to the grid.")
    def leg_time(_: Model, _k: int, i: int, j: int, *_steps: int) -> float:
        return float(network.trunk_time[i, j])

    @model.Param(model.legs, within=pyo.Reals, doc="The leg is this long.")
    def leg_distance(_: Model, _k: int, i: int, j: int, *_steps: int) -> float:
        return float(data.distance[i, j])

    members = grouped(((leader, *lane), k) for leader, k, *lane in model.memberships)

    @model.Param(model.legs, within=pyo.Reals, doc="The convoy that k leads on the lane has at most this load.")
    def max_convoy_load(_: Model, *leg: int) -> float:
        return float(data.commodities.quantity[members[leg]].sum())

    @model.Param(model.legs, within=pyo.Reals, doc="A vehicle holds this much, or the convoy's greatest load if less.")
    def convoy_capacity(m: Model, *leg: int) -> Any:
        return min(data.vehicle_capacity, m.max_convoy_load[leg] or 1.0)


def _add_variables(model: Model, network: Network) -> None:
    data, horizon = network.data, (0, network.horizon)
    model.hauled = pyo.Var(model.legs, domain=pyo.Binary, doc="This is 1 if commodity k takes the lane.")
    model.step = pyo.Var(
        model.legs,
        domain=pyo.NonNegativeIntegers,
        bounds=lambda _, *leg: (0, network.steps[leg][1]),
        doc="Commodity k leaves on the lane at this grid step, which is 0 if it takes another.",
    )
    model.ready = pyo.Var(
        model.first_hubs, bounds=horizon, doc="Commodity k may leave its first hub then. At other hubs this is 0."
    )
    model.arrived = pyo.Var(
        model.last_hubs, bounds=horizon, doc="Commodity k is at its last hub by then. At other hubs this is 0."
    )
    model.joins = pyo.Var(model.memberships, domain=pyo.Binary, doc="This is 1 if k is in the leader's convoy.")
    model.vehicles = pyo.Var(
        model.legs,
        domain=pyo.NonNegativeIntegers,
        bounds=lambda m, *leg: (0, vehicles_needed(data, m.max_convoy_load[leg])),
        doc="The convoy that k leads on the lane has this many vehicles.",
    )

    @model.Expression(doc="The trunk network costs this much, for its vehicles and for quantity times distance.")
    def trunk_cost(m: Model) -> Any:
        haulage = pyo.quicksum(m.quantity[leg[0]] * m.leg_distance[leg] * m.hauled[leg] for leg in m.legs)
        return data.vehicle_cost * pyo.quicksum(m.vehicles[leg] for leg in m.legs) + data.trunk_rate * haulage


def _add_paths(model: Model, network: Network) -> None:
    leaving = grouped(((k, i), (k, i, j, *steps)) for k, i, j, *steps in model.legs)
    entering = grouped(((k, j), (k, i, j, *steps)) for k, i, j, *steps in model.legs)
    time_step = network.data.time_step

    def inflow(k: int, hub: int) -> Any:
        return or_zero(model.sent, k, hub) + pyo.quicksum(model.hauled[leg] for leg in entering[k, hub])

    def outflow(k: int, hub: int) -> Any:
        return or_zero(model.received, k, hub) + pyo.quicksum(model.hauled[leg] for leg in leaving[k, hub])

    @model.Constraint(model.path_hubs, doc="Flow is conserved, so the legs form a path from the first hub to the last.")
    def path_continues(_: Model, k: int, hub: int) -> Any:
        return inflow(k, hub) == outflow(k, hub)

    @model.Constraint(model.path_hubs, doc="The path touches only open hubs, and each at most once.")
    def hubs_only(m: Model, k: int, hub: int) -> Any:
        return inflow(k, hub) + or_zero(m.within, k, hub) <= m.belongs[hub, hub]

    @model.Constraint(model.path_hubs, doc="A commodity leaves a hub no sooner than it arrives there.")
    def legs_in_order(m: Model, k: int, hub: int) -> Any:
        arrival = pyo.quicksum(time_step * m.step[leg] + m.leg_time[leg] * m.hauled[leg] for leg in entering[k, hub])
        departure = pyo.quicksum(time_step * m.step[leg] for leg in leaving[k, hub])
        return or_zero(m.arrived, k, hub) + departure >= or_zero(m.ready, k, hub) + arrival

    @model.Constraint(
        model.legs, ("first", "last"), doc="A commodity leaves between its first and last possible step on the lane."
    )
    def step_in_range(m: Model, *index: Any) -> Any:
        leg, side = index[:-1], index[-1]
        first, last = network.steps[leg]
        return m.step[leg] >= first * m.hauled[leg] if side == "first" else m.step[leg] <= last * m.hauled[leg]

    keep_released_list(model, "on_lane", "step_in_range")


def _add_handovers(model: Model, network: Network) -> None:
    """Synchronise the two ends of each trunk path with the time windows and with the local routes."""
    collected = [k for k in model.commodities if network.task(DROP, k) in model.tasks]
    distributed = [k for k in model.commodities if network.task(LOAD, k) in model.tasks]

    @model.Constraint(model.first_hubs, doc="Goods are not ready before their window opens and a route can bring them.")
    def ready_from(m: Model, k: int, hub: int) -> Any:
        return m.ready[k, hub] >= network.sent.early[k, hub] * m.sent[k, hub]

    @model.Constraint(model.first_hubs, doc="Goods are ready only at their first hub, and in time to be delivered.")
    def ready_by(m: Model, k: int, hub: int) -> Any:
        return m.ready[k, hub] <= min(network.sent.late[k, hub], network.horizon) * m.sent[k, hub]

    @model.Constraint(model.last_hubs, doc="Goods arrive only at their last hub, and in time to be delivered.")
    def arrived_by(m: Model, k: int, hub: int) -> Any:
        return m.arrived[k, hub] <= min(network.received.late[k, hub], network.horizon) * m.received[k, hub]

    @model.Constraint(collected, doc="Goods that a route collects are ready once their whole stop is unloaded.")
    def unloaded_first(m: Model, k: int) -> Any:
        task = network.task(DROP, k)
        ready = pyo.quicksum(or_zero(m.ready, k, hub) for hub in m.sites)
        return ready >= m.unloaded[task] - m.unloaded[task].ub * (1 - m.served[task])

    @model.Constraint(distributed, doc="A route loads goods only after their last trunk vehicle has arrived.")
    def arrived_first(m: Model, k: int) -> Any:
        arrived = pyo.quicksum(or_zero(m.arrived, k, hub) for hub in m.sites if not network.is_destination[k, hub])
        return m.start[network.task(LOAD, k)] >= arrived


def _add_convoys(model: Model) -> None:
    leaders = grouped(((k, *lane), leader) for leader, k, *lane in model.memberships)
    members = grouped(((leader, *lane), k) for leader, k, *lane in model.memberships)

    @model.Constraint(model.legs, doc="A commodity that takes a lane is in one convoy there.")
    def one_convoy(m: Model, k: int, *lane: int) -> Any:
        return pyo.quicksum(m.joins[leader, k, *lane] for leader in leaders[k, *lane]) == m.hauled[k, *lane]

    @model.Constraint(model.followers, doc="A convoy exists only if its leader is in it.")
    def led(m: Model, leader: int, k: int, *lane: int) -> Any:
        return m.joins[leader, k, *lane] <= m.joins[leader, leader, *lane]

    @model.Constraint(model.followers, (1, -1), doc="A follower leaves neither before (1) nor after (-1) its leader.")
    def together(m: Model, leader: int, k: int, *lane_and_sign: int) -> Any:
        *lane, sign = lane_and_sign
        earlier, later = (leader, k) if sign == 1 else (k, leader)
        big_m = m.step[earlier, *lane].ub
        return m.step[earlier, *lane] <= m.step[later, *lane] + big_m * (1 - m.joins[leader, k, *lane])

    @model.Constraint(model.legs, doc="A convoy's vehicles hold its load.")
    def load_fits(m: Model, leader: int, *lane: int) -> Any:
        load = pyo.quicksum(m.quantity[k] * m.joins[leader, k, *lane] for k in members[leader, *lane])
        return load <= m.convoy_capacity[leader, *lane] * m.vehicles[leader, *lane]

    @model.Constraint(model.legs, doc="A convoy has a vehicle, however light its load is.")
    def has_vehicle(m: Model, leader: int, *lane: int) -> Any:
        return m.vehicles[leader, *lane] >= m.joins[leader, leader, *lane]
