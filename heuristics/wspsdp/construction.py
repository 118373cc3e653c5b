"""First plans. Each way to allocate sites gives amounts by site and warehouse, which `route` turns into tours."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from depotlab.heuristics.wspsdp.network import Network
from depotlab.heuristics.wspsdp.walk import Walk, new_walk, restart
from depotlab.instances.wspsdp.data import Data
from depotlab.instances.wspsdp.packing import single_allocation
from depotlab.instances.wspsdp.plan import Tour, from_plan
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.deadline import within_time
from depotlab.runtime.run import Run

_ATTEMPTS = 10
_SLACK = 1e-14
"""The share of a site's quantity that is lost to round-off when it is divided."""
_COST_NOISE = 0.25
_MOST_LONE_VISITS = 600


def first_walk(data: Data, network: Network, run: Run, rng: np.random.Generator) -> Walk:
    """A walk from the run's start, or else from the first construction that is valid, or else from the paper's."""
    papers = route(network, allocate_greedily(network))
    given = papers if run.start is None else from_plan(data, run.start).tours
    walk = new_walk(network, max(len(given), len(papers)))
    if restart(network, walk, given):
        return walk
    for tours in _fallbacks(data, network, run, rng):
        if restart(network, walk, tours):
            return walk
        if run.expired or not is_priced(walk):
            break
    restart(network, walk, papers)
    return walk


def is_priced(walk: Walk) -> bool:
    """False if the tours that the walk was given are too intricate for the flows to be settled in a moment."""
    return bool(np.isfinite(walk.flows.cost[0]))


def _fallbacks(data: Data, network: Network, run: Run, rng: np.random.Generator) -> Iterator[list[Tour]]:
    # Packing is a matter of luck only where there are several groups to pack.
    repeats = min(_ATTEMPTS, len(np.unique(network.group[network.quantity > 0]))) if network.single else 1
    for attempt in range(_ATTEMPTS):
        for repeat in range(repeats):
            yield route(network, allocate_directly(network, rng, noisy=attempt + repeat > 0))
        if network.single and network.transfers:
            room = data.capacity + network.tolerance
            homes = within_time(run, partial(single_allocation, data.flow, room, attempts=2, seed=attempt))
            if homes is not None:
                yield route(network, _whole(network, np.concatenate([np.zeros(network.warehouses, np.int64), homes])))
    sites = np.flatnonzero(network.quantity).tolist()
    if not network.single:
        yield route(network, np.outer(network.quantity, network.capacity / network.capacity.sum()))
        if len(sites) * network.warehouses <= _MOST_LONE_VISITS:  # valid if any plan is
            yield [Tour(warehouse, (site,)) for site in sites for warehouse in data.warehouses]


def allocate_greedily(network: Network) -> Floats:
    """Phase one of Algorithm 1: largest site first, a factory to the cheapest warehouse and a customer to the nearest.

    Only a warehouse with room will do. A site that fits nowhere whole is split, if allocation is multiple.
    """
    amounts, room = np.zeros((network.sites, network.warehouses)), network.capacity.copy()
    for site in _largest_first(network, 0, network.sites):
        quantity = network.quantity[site]
        is_factory = site < network.first_customer
        order = np.argsort(network.lane.diagonal() if is_factory else _round_trips(network, site), kind="stable")
        # What a partner has already brought to a warehouse takes no more room there.
        counted = (network.flow[site] / np.where(network.quantity > 0, network.quantity, 1.0)) @ amounts
        fits = np.minimum(np.maximum(room, 0) + counted, network.vehicle_capacity)
        if (whole := order[fits[order] + network.tolerance >= quantity]).size:
            amounts[site, whole[0]] = quantity
        elif network.single:
            amounts[site, np.argmax(room + counted)] = quantity
        else:
            amounts[site] = _fill(quantity, fits, order)
        room -= np.maximum(amounts[site] - counted, 0)
    return amounts


def allocate_directly(network: Network, rng: np.random.Generator, *, noisy: bool) -> Floats:
    """An allocation without transfers: the sites of one kind fill the cheap warehouses, and their partners follow."""
    # Of varying strength: the best warehouses are usually among the cheapest, but not always.
    spread = _COST_NOISE * noisy * network.lane.mean() * rng.random()
    noise = rng.normal(0, spread, network.warehouses)
    cheapest_first = np.argsort(network.lane.diagonal() + noise, kind="stable")
    if network.single:
        return _whole(network, _pack_groups(network, cheapest_first, rng if noisy else None))
    begin, end = kinds_by_size(network)[int(rng.integers(2)) if noisy else 0]
    amounts, room = np.zeros((network.sites, network.warehouses)), network.capacity.copy()
    wanted = _fill(network.quantity[begin:end].sum(), room, cheapest_first)
    for site in _largest_first(network, begin, end):
        partners = np.flatnonzero(network.flow[site])
        share = network.flow[site, partners, None] / network.quantity[site]
        fits = np.minimum(room, ((network.vehicle_capacity - amounts[partners]) / share).min(axis=0))
        fits = np.clip(fits, 0, network.vehicle_capacity)
        nearest_first = np.argsort(_round_trips(network, site), kind="stable")
        # The cheap warehouses' intended shares first, then any room at all.
        intended = np.clip(wanted, 0, fits)
        order = np.concatenate([nearest_first, network.warehouses + cheapest_first])
        taken = _fill(network.quantity[site], np.concatenate([intended, fits - intended]), order)
        amounts[site] = taken.reshape(2, -1).sum(axis=0)
        amounts[partners] += share * amounts[site]
        room -= amounts[site]
        wanted -= amounts[site]
    return amounts


def kinds_by_size(network: Network) -> list[tuple[int, int]]:
    """The first and the end of the customers' and the factories' numbers, the more numerous kind first."""
    kinds = [(network.first_customer, network.sites), (network.warehouses, network.first_customer)]
    return sorted(kinds, key=lambda kind: kind[0] - kind[1])


def route(network: Network, amounts: Floats) -> list[Tour]:
    """Phase two of Algorithm 1: each tour goes on to the nearest site that still fits in the vehicle."""
    tours = []
    is_factory = np.arange(network.sites) < network.first_customer
    for warehouse, amount in enumerate(amounts.T):
        for kind in (is_factory, ~is_factory):
            waiting = kind & (amount > 0)
            while waiting.any():
                stops, candidates = [warehouse], np.flatnonzero(waiting)
                room = network.vehicle_capacity + network.tolerance
                while candidates.size:
                    site = int(candidates[network.leg[stops[-1], candidates].argmin()])
                    stops.append(site)
                    waiting[site], room = False, room - amount[site]
                    candidates = np.flatnonzero(waiting & (amount <= room))
                tours.append(Tour(warehouse, tuple(stops[1:])))
    return tours


def _pack_groups(network: Network, order: Ints, rng: np.random.Generator | None) -> Ints:
    """By site: a warehouse for each linked group. Large groups go first, each to the first warehouse with room."""
    size = np.bincount(network.group, network.quantity) / 2
    homes, room = np.zeros(len(size), np.int64), network.capacity.copy()
    for group in np.argsort(-size * (1 if rng is None else rng.uniform(0.5, 1, len(size))), kind="stable"):
        fitting = order[room[order] + network.tolerance >= size[group]]
        homes[group] = fitting[0] if fitting.size else room.argmax()
        room[homes[group]] -= size[group]
    return homes[network.group]


def _fill(quantity: float, fits: Floats, order: Ints) -> Floats:
    """Pour a quantity into places in order. What is left over goes to the first."""
    amounts = np.zeros(len(fits))
    amounts[order] = np.diff(np.minimum(np.cumsum(fits[order]), quantity), prepend=0.0)
    amounts[amounts < _SLACK * quantity] = 0.0
    if (left := quantity - amounts.sum()) > len(fits) * _SLACK * quantity:
        amounts[order[0]] += left
    return amounts


def _whole(network: Network, homes: Ints) -> Floats:
    return np.where(homes[:, None] == np.arange(network.warehouses), network.quantity[:, None], 0.0)


def _largest_first(network: Network, begin: int, end: int) -> list[int]:
    order = begin + np.argsort(-network.quantity[begin:end], kind="stable")
    return [int(site) for site in order if network.quantity[site] > 0]


def _round_trips(network: Network, site: int) -> Floats:
    return network.leg[: network.warehouses, site] + network.leg[site, : network.warehouses]
