"""Simulated annealing over visits, with the flows optimal at every step.

Most edits never reach the linear program: the current capacity prices give a lower bound that already rules them out.
"""

import numpy as np

from depotlab.heuristics.engine.randomness import uniform
from depotlab.heuristics.routing.local_search import improve_tour
from depotlab.heuristics.wspsdp.flows import TRANSFERS, VEHICLES, Flows
from depotlab.heuristics.wspsdp.moves import Mover, propose
from depotlab.heuristics.wspsdp.network import Network
from depotlab.heuristics.wspsdp.tours import NONE, Tours, drop_visit, saving, visit_count
from depotlab.heuristics.wspsdp.walk import Walk, current_cost, judge, keep, undo
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free, kernel

_NOISE = 1e-12


@kernel
def anneal(network: Network, walk: Walk, mover: Mover, moves: int, temperature: float, cooling: float) -> None:
    """Try `moves` moves. The temperature is multiplied by `cooling` before each."""
    current, trial, flows = walk.current, walk.trial, walk.flows
    reach = np.empty((network.warehouses, network.sites))
    edited, least = np.empty(len(trial.size), np.int64), np.empty(network.sites)
    _price_reach(network, current, flows, reach)
    for _ in range(moves):
        temperature *= cooling
        limit = current_cost(walk) - temperature * np.log(1.0 - uniform(mover.stream))
        propose(network, trial, mover)
        revisited, rise = _least_rise(network, current, trial, flows.price, reach, least)
        if revisited:
            rise += _sure_overload(network, trial, flows)
        if trial.cost[0] + flows.cost[0] + rise > limit or (not revisited and _is_unchanged(current, trial)):
            undo(current, trial)
            continue
        count = _list_edited(trial, edited)
        if not revisited or judge(network, walk, limit):
            _tidy(network, trial, flows, edited[:count])
            keep(walk)
            _price_reach(network, current, flows, reach)


@allocation_free
def _is_unchanged(current: Tours, trial: Tours) -> bool:
    return bool(abs(trial.cost[0] - current.cost[0]) <= _NOISE * current.cost[0])


@allocation_free
def _list_edited(tours: Tours, slots: Ints) -> int:
    count = 0
    for slot in range(tours.slots[0]):
        if tours.edited_tour[slot]:
            slots[count] = slot
            count += 1
    return count


@allocation_free
def _tidy(network: Network, tours: Tours, flows: Flows, slots: Ints) -> None:
    """Shorten these tours, and drop their visits that carry nothing. The flows stay as they are."""
    for slot in slots:
        home = tours.home[slot]
        for place in range(tours.size[slot] - 1, -1, -1):
            site = tours.stops[slot, place]
            if flows.handled[site, home] == 0 and saving(network.leg, tours, site, home)[0] > 0:
                drop_visit(network.leg, tours, site, home)
        tours.cost[0] -= improve_tour(network.leg, home, tours.stops[slot, : tours.size[slot]])
        tours.edited_tour[slot] = True


@allocation_free
def _price_reach(network: Network, tours: Tours, flows: Flows, reach: Floats) -> None:
    """By warehouse and site: the least priced cost of a unit between the two."""
    ban, price = 0.0 if network.transfers else flows.penalty[TRANSFERS], flows.price
    reach.fill(np.inf)
    for slot in range(tours.slots[0]):
        home = tours.home[slot]
        if tours.size[slot] == 0:
            continue
        collects = tours.stops[slot, 0] < network.first_customer
        for other in range(network.warehouses):
            cost = network.lane[home, other] if collects else network.lane[other, home]
            cost += price[home] + price[network.warehouses + slot] + (other != home) * (price[other] + ban)
            for place in range(tours.size[slot]):
                site = tours.stops[slot, place]
                reach[other, site] = min(reach[other, site], cost)


@allocation_free
def _least_rise(
    network: Network, current: Tours, trial: Tours, price: Floats, reach: Floats, least: Floats
) -> tuple[bool, float]:
    """Whether any visit has changed tour, and a lower bound on the rise in the flows' cost."""
    factories = customers = False
    rise = 0.0
    for site in range(network.warehouses, network.sites):
        if not trial.edited_site[site]:
            continue
        changed = False
        for warehouse in range(network.warehouses):
            changed |= trial.tour_of[site, warehouse] != current.tour_of[site, warehouse]
        if changed:
            factories |= site < network.first_customer
            customers |= site >= network.first_customer
            if factories and customers:  # `reach` is out of date on both sides
                return True, -np.inf
            rise += _priced_cost(network, trial.tour_of, site, price, reach, least)
            rise -= _priced_cost(network, current.tour_of, site, price, reach, least)
    return factories or customers, rise


@allocation_free
def _sure_overload(network: Network, tours: Tours, flows: Flows) -> float:
    """The penalty, beyond the price, for what the edited tours must carry too much: sites that have no other visit."""
    cost = 0.0
    for slot in range(tours.slots[0]):
        if tours.edited_tour[slot]:
            excess = -network.vehicle_capacity
            for place in range(tours.size[slot]):
                if visit_count(tours.tour_of, tours.stops[slot, place]) == 1:
                    excess += network.quantity[tours.stops[slot, place]]
            cost += max(excess, 0.0) * (flows.penalty[VEHICLES] - flows.price[network.warehouses + slot])
    return cost


@allocation_free
def _priced_cost(network: Network, tour_of: Ints, site: int, price: Floats, reach: Floats, least: Floats) -> float:
    is_factory = site < network.first_customer
    begin, end = (network.first_customer, network.sites) if is_factory else (network.warehouses, network.first_customer)
    least, flow = least[begin:end], network.flow[site, begin:end]
    least.fill(np.inf)
    for warehouse in range(network.warehouses):
        if tour_of[site, warehouse] != NONE:
            toll, onward = price[network.warehouses + tour_of[site, warehouse]], reach[warehouse, begin:end]
            for partner in range(len(least)):
                least[partner] = min(least[partner], onward[partner] + toll)
    cost = 0.0
    for partner in range(len(least)):
        if flow[partner] > 0:
            cost += flow[partner] * least[partner]
    return cost
