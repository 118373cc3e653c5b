"""The cheapest flows for given tours. Sites on exactly the same tours form a bundle, which keeps the program small."""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.wspsdp.network import Network
from depotlab.heuristics.wspsdp.simplex import USES, Program, minimise
from depotlab.heuristics.wspsdp.tours import NONE, Tours
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import kernel

FIRST, LAST, COLLECTION, DELIVERY = range(USES)
"""The resources of a lane. LAST is padding where the lane stays in one warehouse."""
VEHICLES, TRANSFERS = -2, -1
"""The limits that follow the warehouses' in `Flows.penalty` and `Flows.excess`."""


class Flows(NamedTuple):
    cost: Floats
    """One number, penalties included."""
    penalty: Floats
    """By limit: the charge per unit beyond it."""
    excess: Floats
    price: Floats
    """By warehouse, then tour slot: what a unit more of capacity would save."""
    intake: Floats
    handled: Floats
    """By site and warehouse: the site's quantity, divided as its bundle's is."""


class Bundles(NamedTuple):
    of_site: Ints
    """NONE for a site without flows."""
    starts: Ints
    """By bundle: where its tours begin in `slots`. Factory bundles come first."""
    slots: Ints
    senders: int
    """How many bundles are of factories."""
    flow: Floats
    """By factory bundle and bundle."""


class Division(NamedTuple):
    """A solved program. Its commodities are the pairs of bundles with a flow, in order."""

    bundles: Bundles
    program: Program
    amount: Floats
    price: Floats
    resources: Ints
    """By row of the program: its place in `Flows.price`."""


@kernel
def divide(network: Network, tours: Tours, flows: Flows, cutoff: float, most_work: float) -> tuple[bool, Division]:
    """Whether the flows can cost at most `cutoff`, and if so how. Every site with a flow must have a visit."""
    resources, row_of = np.empty(network.warehouses + tours.slots[0], np.int64), np.empty(tours.slots[0], np.int64)
    price, rows = np.zeros(len(resources) + 1), 0
    for resource in range(len(resources)):
        slot = resource - network.warehouses
        if slot < 0 or tours.size[slot]:
            if slot >= 0:
                row_of[slot] = rows
            resources[rows], price[rows] = resource, flows.price[resource]
            rows += 1
    bundles = _bundle(network, tours.tour_of)
    program = _program(network, tours.home, bundles, flows.penalty, row_of, rows)
    amount = np.zeros(len(program.cost))
    solved = minimise(program, price, cutoff, most_work, amount)
    return solved, Division(bundles, program, amount, price, resources[:rows])


@kernel
def _bundle(network: Network, tour_of: Ints) -> Bundles:
    of_site, starts = np.empty(network.sites, np.int64), np.zeros(network.sites + 1, np.int64)
    slots, example = np.empty(tour_of.size, np.int64), np.empty(network.sites, np.int64)
    count = senders = 0
    for site in range(network.sites):
        of_site[site] = NONE
        if site == network.first_customer:
            senders = count
        if network.quantity[site] == 0:
            continue
        for bundle in range(senders, count):
            warehouse = 0
            while warehouse < network.warehouses and tour_of[site, warehouse] == tour_of[example[bundle], warehouse]:
                warehouse += 1
            if warehouse == network.warehouses:
                of_site[site] = bundle
                break
        if of_site[site] == NONE:
            of_site[site], example[count], starts[count + 1] = count, site, starts[count]
            count += 1
            for warehouse in range(network.warehouses):
                if tour_of[site, warehouse] != NONE:
                    slots[starts[count]] = tour_of[site, warehouse]
                    starts[count] += 1
    flow = np.zeros((senders, count))
    for customer in range(network.first_customer, network.sites):
        for factory in range(network.warehouses, network.first_customer):
            if network.flow[customer, factory] > 0:
                flow[of_site[factory], of_site[customer]] += network.flow[customer, factory]
    return Bundles(of_site, starts, slots, senders, flow)


@kernel
def _program(network: Network, home: Ints, bundles: Bundles, penalty: Floats, row_of: Ints, rows: int) -> Program:
    visits, senders, count = bundles.starts, bundles.senders, bundles.flow.shape[1]
    most = 2 * rows + visits[senders] * (visits[count] - visits[senders])
    room, cost, uses = np.empty(rows), np.empty(most), np.empty((most, USES), np.uint32)
    starts, demand = np.empty(bundles.flow.size + 1, np.uint32), np.empty(bundles.flow.size)
    for row in range(rows):
        is_tour = row >= network.warehouses
        room[row] = network.vehicle_capacity if is_tour else network.capacity[row]
        cost[row], cost[rows + row] = 0.0, penalty[VEHICLES] if is_tour else penalty[row]
    ban = 0.0 if network.transfers else penalty[TRANSFERS]
    column, commodity = 2 * rows, 0
    for sender in range(senders):
        for receiver in range(senders, count):
            if bundles.flow[sender, receiver] == 0:
                continue
            starts[commodity], demand[commodity] = column, bundles.flow[sender, receiver]
            commodity += 1
            for pickup in range(visits[sender], visits[sender + 1]):
                for dropoff in range(visits[receiver], visits[receiver + 1]):
                    collection, delivery = bundles.slots[pickup], bundles.slots[dropoff]
                    first, last = home[collection], home[delivery]
                    cost[column] = network.lane[first, last] + ban * (first != last)
                    uses[column, FIRST], uses[column, LAST] = first, rows if first == last else last
                    uses[column, COLLECTION], uses[column, DELIVERY] = row_of[collection], row_of[delivery]
                    column += 1
    starts[commodity] = column
    return Program(
        room, cost[:column], uses, starts[: commodity + 1], demand[:commodity], network.tolerance, network.unit_scale
    )


@kernel
def record(network: Network, division: Division, flows: Flows) -> None:
    """Make a division the current flows."""
    program, amount, rows = division.program, division.amount, len(division.resources)
    flows.price.fill(0.0)
    flows.excess.fill(0.0)
    flows.cost[0] = 0.0
    for row in range(rows):
        flows.price[division.resources[row]] = division.price[row]
        flows.excess[row if row < network.warehouses else VEHICLES] += amount[rows + row]
        flows.cost[0] += program.cost[rows + row] * amount[rows + row]
    flows.intake.fill(0.0)
    bundles, commodity = division.bundles, 0
    count = bundles.flow.shape[1]
    handled, total = np.zeros((count, network.warehouses)), np.zeros(count)
    for sender in range(bundles.senders):
        for receiver in range(bundles.senders, count):
            if bundles.flow[sender, receiver] == 0:
                continue
            total[sender] += program.demand[commodity]
            total[receiver] += program.demand[commodity]
            for lane in range(program.starts[commodity], program.starts[commodity + 1]):
                if amount[lane] > 0:
                    first, last = np.int64(program.uses[lane, FIRST]), np.int64(program.uses[lane, LAST])
                    flows.cost[0] += program.cost[lane] * amount[lane]
                    flows.intake[first] += amount[lane]
                    handled[sender, first] += amount[lane]
                    handled[receiver, first if last == rows else last] += amount[lane]
                    if last != rows:
                        flows.intake[last] += amount[lane]
                        if not network.transfers and amount[lane] > program.tolerance:
                            flows.excess[TRANSFERS] += amount[lane]
            commodity += 1
    for site in range(network.sites):
        bundle = bundles.of_site[site]
        if bundle != NONE:
            for warehouse in range(network.warehouses):
                flows.handled[site, warehouse] = network.quantity[site] * handled[bundle, warehouse] / total[bundle]
