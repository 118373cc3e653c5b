"""The cheapest flows for given tours, as a path-based multicommodity flow problem.

A path is a collection tour and a delivery tour, with a transfer if their warehouses differ. Sites that lie on exactly
the same tours have the same paths, so they are aggregated into one group without loss. A commodity is then the flow
between two groups, which keeps the linear program small.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.wspsdp.search_data import SearchData
from depotlab.heuristics.wspsdp.simplex import USES, FlowProgram, minimise
from depotlab.heuristics.wspsdp.tours import NONE, Tours
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import kernel

FIRST, LAST, COLLECTION, DELIVERY = range(USES)
"""The capacities that a path uses: two warehouses and two tours. LAST is padding for a path without a transfer."""
VEHICLES, TRANSFERS = -2, -1
"""`Flows.penalty` and `Flows.excess` have an entry per warehouse, then one for all vehicles and one for transfers."""


class Flows(NamedTuple):
    cost: Floats
    """One number: the cost of warehousing and transfers, penalties included."""
    penalty: Floats
    """By constraint: the cost per unit of its violation, which is in `excess`."""
    excess: Floats
    duals: Floats
    """By warehouse, then tour slot: what one more unit of capacity would save."""
    intake: Floats
    """By warehouse: what it collects and is sent."""
    handled: Floats
    """By site and warehouse: the site's quantity, divided in the same proportions as its group's."""


class SiteGroups(NamedTuple):
    of_site: Ints
    """The group of each site, or NONE for a site without flows."""
    starts: Ints
    """By group: where its tours begin in `slots`. The groups of factories come first."""
    slots: Ints
    factory_groups: int
    """How many groups consist of factories."""
    flow: Floats
    """The flow from each group of factories to each group."""


class FlowSolution(NamedTuple):
    """A solved program. Its commodities are the pairs of groups with a flow, in order."""

    groups: SiteGroups
    program: FlowProgram
    amount: Floats
    duals: Floats
    resources: Ints
    """By row of the program: its place in `Flows.duals`."""


@kernel
def solve_flows(
    data: SearchData, tours: Tours, flows: Flows, cutoff: float, most_work: float
) -> tuple[bool, FlowSolution]:
    """Return whether the flows can cost at most `cutoff`, and their optimum. A site with a flow needs a visit."""
    resources, row_of = np.empty(data.warehouses + tours.slots[0], np.int64), np.empty(tours.slots[0], np.int64)
    duals, rows = np.zeros(len(resources) + 1), 0
    for resource in range(len(resources)):
        slot = resource - data.warehouses
        if slot < 0 or tours.size[slot]:
            if slot >= 0:
                row_of[slot] = rows
            resources[rows], duals[rows] = resource, flows.duals[resource]
            rows += 1
    groups = _group_sites(data, tours.tour_of)
    program = _program(data, tours.depot, groups, flows.penalty, row_of, rows)
    amount = np.zeros(len(program.cost))
    solved = minimise(program, duals, cutoff, most_work, amount)
    return solved, FlowSolution(groups, program, amount, duals, resources[:rows])


@kernel
def _group_sites(data: SearchData, tour_of: Ints) -> SiteGroups:
    of_site, starts = np.empty(data.sites, np.int64), np.zeros(data.sites + 1, np.int64)
    slots, example = np.empty(tour_of.size, np.int64), np.empty(data.sites, np.int64)
    count = factory_groups = 0
    for site in range(data.sites):
        of_site[site] = NONE
        if site == data.first_customer:
            factory_groups = count
        if data.quantity[site] == 0:
            continue
        for group in range(factory_groups, count):
            warehouse = 0
            while warehouse < data.warehouses and tour_of[site, warehouse] == tour_of[example[group], warehouse]:
                warehouse += 1
            if warehouse == data.warehouses:
                of_site[site] = group
                break
        if of_site[site] == NONE:
            of_site[site], example[count], starts[count + 1] = count, site, starts[count]
            count += 1
            for warehouse in range(data.warehouses):
                if tour_of[site, warehouse] != NONE:
                    slots[starts[count]] = tour_of[site, warehouse]
                    starts[count] += 1
    flow = np.zeros((factory_groups, count))
    for customer in range(data.first_customer, data.sites):
        for factory in range(data.warehouses, data.first_customer):
            if data.flow[customer, factory] > 0:
                flow[of_site[factory], of_site[customer]] += data.flow[customer, factory]
    return SiteGroups(of_site, starts, slots, factory_groups, flow)


@kernel
def _program(
    data: SearchData, depot: Ints, groups: SiteGroups, penalty: Floats, row_of: Ints, rows: int
) -> FlowProgram:
    visits, factory_groups, count = groups.starts, groups.factory_groups, groups.flow.shape[1]
    most = 2 * rows + visits[factory_groups] * (visits[count] - visits[factory_groups])
    capacity, cost, uses = np.empty(rows), np.empty(most), np.empty((most, USES), np.uint32)
    starts, demand = np.empty(groups.flow.size + 1, np.uint32), np.empty(groups.flow.size)
    for row in range(rows):
        is_tour = row >= data.warehouses
        capacity[row] = data.vehicle_capacity if is_tour else data.capacity[row]
        cost[row], cost[rows + row] = 0.0, penalty[VEHICLES] if is_tour else penalty[row]
    transfer_penalty = 0.0 if data.transfers else penalty[TRANSFERS]
    column, commodity = 2 * rows, 0
    for sender in range(factory_groups):
        for receiver in range(factory_groups, count):
            if groups.flow[sender, receiver] == 0:
                continue
            starts[commodity], demand[commodity] = column, groups.flow[sender, receiver]
            commodity += 1
            for pickup in range(visits[sender], visits[sender + 1]):
                for dropoff in range(visits[receiver], visits[receiver + 1]):
                    collection, delivery = groups.slots[pickup], groups.slots[dropoff]
                    first, last = depot[collection], depot[delivery]
                    cost[column] = data.path_cost[first, last] + transfer_penalty * (first != last)
                    uses[column, FIRST], uses[column, LAST] = first, rows if first == last else last
                    uses[column, COLLECTION], uses[column, DELIVERY] = row_of[collection], row_of[delivery]
                    column += 1
    starts[commodity] = column
    return FlowProgram(
        capacity, cost[:column], uses, starts[: commodity + 1], demand[:commodity], data.tolerance, data.unit_scale
    )


@kernel
def store_flows(data: SearchData, solution: FlowSolution, flows: Flows) -> None:
    """Write a solution's cost, dual values, excesses and amounts into `flows`."""
    program, amount, rows = solution.program, solution.amount, len(solution.resources)
    flows.duals.fill(0.0)
    flows.excess.fill(0.0)
    flows.cost[0] = 0.0
    for row in range(rows):
        flows.duals[solution.resources[row]] = solution.duals[row]
        flows.excess[row if row < data.warehouses else VEHICLES] += amount[rows + row]
        flows.cost[0] += program.cost[rows + row] * amount[rows + row]
    flows.intake.fill(0.0)
    groups, commodity = solution.groups, 0
    count = groups.flow.shape[1]
    handled, total = np.zeros((count, data.warehouses)), np.zeros(count)
    for sender in range(groups.factory_groups):
        for receiver in range(groups.factory_groups, count):
            if groups.flow[sender, receiver] == 0:
                continue
            total[sender] += program.demand[commodity]
            total[receiver] += program.demand[commodity]
            for path in range(program.starts[commodity], program.starts[commodity + 1]):
                if amount[path] > 0:
                    first, last = np.int64(program.uses[path, FIRST]), np.int64(program.uses[path, LAST])
                    flows.cost[0] += program.cost[path] * amount[path]
                    flows.intake[first] += amount[path]
                    handled[sender, first] += amount[path]
                    handled[receiver, first if last == rows else last] += amount[path]
                    if last != rows:
                        flows.intake[last] += amount[path]
                        if not data.transfers and amount[path] > program.tolerance:
                            flows.excess[TRANSFERS] += amount[path]
            commodity += 1
    for site in range(data.sites):
        group = groups.of_site[site]
        if group != NONE:
            for warehouse in range(data.warehouses):
                flows.handled[site, warehouse] = data.quantity[site] * handled[group, warehouse] / total[group]
