"""The translation between a plan and the variables of each formulation of service network design."""

from collections import defaultdict

import numpy as np

from depotlab.instances.sndp.data import Data
from depotlab.instances.sndp.plan import Leg, Paths, from_plan, services_of, to_plan, without_loops
from depotlab.instances.tables import Plan
from depotlab.models.formulation import Model
from depotlab.models.sndp.network import flows_of, paths_of


def encode_paper(model: Model, data: Data, plan: Plan) -> None:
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


def decode_paper(model: Model, data: Data) -> Plan:
    """Follow each commodity from its start. A trip that the buffer stretches becomes the direct trip and a wait."""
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


def encode_tight(model: Model, data: Data, plan: Plan) -> None:
    paths = from_plan(data, plan)
    flows = flows_of(model.network, paths)
    if flows is None:  # the plan uses a closed step, so the variables stay at 0 and are refused as a start
        return
    for variables, values in zip((model.carry, model.wait), flows, strict=True):
        for variable, value in zip(variables.values(), values.tolist(), strict=True):
            variable.value = float(value)
    used = services_of(data, paths)
    for arc, step, vehicles in zip(used.arc.tolist(), used.departure.tolist(), used.vehicles.tolist(), strict=True):
        model.vehicles[arc, step].value = vehicles


def decode_tight(model: Model, data: Data) -> Plan:
    taken = np.array([carry.value for carry in model.carry.values()], dtype=np.bool_)
    return to_plan(data, paths_of(data, model.network, taken))
