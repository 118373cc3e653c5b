"""Cluster-first, route-second construction heuristics for warehouse sharing.

An allocation gives the amount that each warehouse handles for each site, and the nearest neighbour rule turns it into
tours. The greedy Algorithm 1 of the warehouse sharing paper is tried first. If its solution is infeasible, randomised
allocations follow. A site's partners are the sites with which it has a flow.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from depotlab.heuristics.wspsdp.search_data import SearchData
from depotlab.heuristics.wspsdp.state import SearchState, new_state, restart
from depotlab.instances.wspsdp.data import Data
from depotlab.instances.wspsdp.packing import single_allocation
from depotlab.instances.wspsdp.plan import Tour, from_plan
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.deadline import within_time
from depotlab.runtime.run import Run

_ATTEMPTS = 10
_ROUND_OFF = 1e-14
"""The share of a site's quantity that is lost to round-off when it is divided."""
_COST_NOISE = 0.25
_MOST_SINGLE_STOP_TOURS = 600


def initial_state(instance: Data, data: SearchData, run: Run, rng: np.random.Generator) -> SearchState:
    """Start from the run's start plan or Algorithm 1, or failing that from the first feasible construction.

    If none is feasible, the search starts from the infeasible solution of Algorithm 1.
    """
    greedy_tours = nearest_neighbour_tours(data, allocate_greedily(data))
    given = greedy_tours if run.start is None else from_plan(instance, run.start).tours
    state = new_state(data, max(len(given), len(greedy_tours)))
    if restart(data, state, given):
        return state
    for tours in _other_constructions(instance, data, run, rng):
        if restart(data, state, tours):
            return state
        if run.expired or not has_flows(state):
            break
    restart(data, state, greedy_tours)
    return state


def has_flows(state: SearchState) -> bool:
    """False if the linear program for the current tours was too large to be solved within its work limit."""
    return bool(np.isfinite(state.flows.cost[0]))


def _other_constructions(instance: Data, data: SearchData, run: Run, rng: np.random.Generator) -> Iterator[list[Tour]]:
    # Random packings differ only if the graph of the flows has several connected components.
    repeats = min(_ATTEMPTS, len(np.unique(data.component[data.quantity > 0]))) if data.single else 1
    for attempt in range(_ATTEMPTS):
        for repeat in range(repeats):
            yield nearest_neighbour_tours(data, allocate_directly(data, rng, noisy=attempt + repeat > 0))
        if data.single and data.transfers:
            capacity = instance.capacity + data.tolerance
            packed = within_time(run, partial(single_allocation, instance.flow, capacity, attempts=2, seed=attempt))
            if packed is not None:
                warehouse_of = np.concatenate([np.zeros(data.warehouses, np.int64), packed])
                yield nearest_neighbour_tours(data, _unsplit_amounts(data, warehouse_of))
    sites = np.flatnonzero(data.quantity).tolist()
    if not data.single:
        yield nearest_neighbour_tours(data, np.outer(data.quantity, data.capacity / data.capacity.sum()))
        if len(sites) * data.warehouses <= _MOST_SINGLE_STOP_TOURS:  # these tours are feasible if any are
            yield [Tour(warehouse, (site,)) for site in sites for warehouse in instance.warehouses]


def allocate_greedily(data: SearchData) -> Floats:
    """Phase one of Algorithm 1: largest site first, a factory to the cheapest warehouse and a customer to the nearest.

    Only warehouses with enough capacity left are considered. Under multiple allocation, a site that fits in none is
    split.
    """
    amounts, residual = np.zeros((data.sites, data.warehouses)), data.capacity.copy()
    for site in _largest_first(data, 0, data.sites):
        quantity = data.quantity[site]
        is_factory = site < data.first_customer
        order = np.argsort(data.path_cost.diagonal() if is_factory else _round_trips(data, site), kind="stable")
        # What a partner has already brought to a warehouse takes no more room there.
        counted = (data.flow[site] / np.where(data.quantity > 0, data.quantity, 1.0)) @ amounts
        fits = np.minimum(np.maximum(residual, 0) + counted, data.vehicle_capacity)
        if (whole := order[fits[order] + data.tolerance >= quantity]).size:
            amounts[site, whole[0]] = quantity
        elif data.single:
            amounts[site, np.argmax(residual + counted)] = quantity
        else:
            amounts[site] = _fill(quantity, fits, order)
        residual -= np.maximum(amounts[site] - counted, 0)
    return amounts


def allocate_directly(data: SearchData, rng: np.random.Generator, *, noisy: bool) -> Floats:
    """An allocation without transfers, which fills the cheapest warehouses first.

    Either the factories or the customers are allocated, and their partners' amounts follow from the flows.
    """
    # The noise varies in strength, since the best warehouses are usually among the cheapest, but not always.
    spread = _COST_NOISE * noisy * data.path_cost.mean() * rng.random()
    noise = rng.normal(0, spread, data.warehouses)
    cheapest_first = np.argsort(data.path_cost.diagonal() + noise, kind="stable")
    if data.single:
        return _unsplit_amounts(data, _pack_components(data, cheapest_first, rng if noisy else None))
    begin, end = kinds_by_size(data)[int(rng.integers(2)) if noisy else 0]
    amounts, residual = np.zeros((data.sites, data.warehouses)), data.capacity.copy()
    wanted = _fill(data.quantity[begin:end].sum(), residual, cheapest_first)
    for site in _largest_first(data, begin, end):
        partners = np.flatnonzero(data.flow[site])
        share = data.flow[site, partners, None] / data.quantity[site]
        fits = np.minimum(residual, ((data.vehicle_capacity - amounts[partners]) / share).min(axis=0))
        fits = np.clip(fits, 0, data.vehicle_capacity)
        nearest_first = np.argsort(_round_trips(data, site), kind="stable")
        # Fill the shares intended for the cheap warehouses first, and then any capacity that is left.
        intended = np.clip(wanted, 0, fits)
        order = np.concatenate([nearest_first, data.warehouses + cheapest_first])
        taken = _fill(data.quantity[site], np.concatenate([intended, fits - intended]), order)
        amounts[site] = taken.reshape(2, -1).sum(axis=0)
        amounts[partners] += share * amounts[site]
        residual -= amounts[site]
        wanted -= amounts[site]
    return amounts


def kinds_by_size(data: SearchData) -> list[tuple[int, int]]:
    """The ranges of the customers' and the factories' site numbers, the more numerous kind first."""
    kinds = [(data.first_customer, data.sites), (data.warehouses, data.first_customer)]
    return sorted(kinds, key=lambda kind: kind[0] - kind[1])


def nearest_neighbour_tours(data: SearchData, amounts: Floats) -> list[Tour]:
    """Phase two of Algorithm 1: each tour goes on to the nearest site that still fits in the vehicle."""
    tours = []
    is_factory = np.arange(data.sites) < data.first_customer
    for warehouse, amount in enumerate(amounts.T):
        for kind in (is_factory, ~is_factory):
            waiting = kind & (amount > 0)
            while waiting.any():
                stops, candidates = [warehouse], np.flatnonzero(waiting)
                residual = data.vehicle_capacity + data.tolerance
                while candidates.size:
                    site = int(candidates[data.arc_cost[stops[-1], candidates].argmin()])
                    stops.append(site)
                    waiting[site], residual = False, residual - amount[site]
                    candidates = np.flatnonzero(waiting & (amount <= residual))
                tours.append(Tour(warehouse, tuple(stops[1:])))
    return tours


def _pack_components(data: SearchData, order: Ints, rng: np.random.Generator | None) -> Ints:
    """By site: the warehouse of its connected component, by first-fit decreasing."""
    size = np.bincount(data.component, data.quantity) / 2
    warehouse_of, residual = np.zeros(len(size), np.int64), data.capacity.copy()
    for component in np.argsort(-size * (1 if rng is None else rng.uniform(0.5, 1, len(size))), kind="stable"):
        fitting = order[residual[order] + data.tolerance >= size[component]]
        warehouse_of[component] = fitting[0] if fitting.size else residual.argmax()
        residual[warehouse_of[component]] -= size[component]
    return warehouse_of[data.component]


def _fill(quantity: float, fits: Floats, order: Ints) -> Floats:
    """Divide a quantity by filling the capacities `fits` in the given order. Any remainder goes to the first."""
    amounts = np.zeros(len(fits))
    amounts[order] = np.diff(np.minimum(np.cumsum(fits[order]), quantity), prepend=0.0)
    amounts[amounts < _ROUND_OFF * quantity] = 0.0
    if (left := quantity - amounts.sum()) > len(fits) * _ROUND_OFF * quantity:
        amounts[order[0]] += left
    return amounts


def _unsplit_amounts(data: SearchData, warehouse_of: Ints) -> Floats:
    return np.where(warehouse_of[:, None] == np.arange(data.warehouses), data.quantity[:, None], 0.0)


def _largest_first(data: SearchData, begin: int, end: int) -> list[int]:
    order = begin + np.argsort(-data.quantity[begin:end], kind="stable")
    return [int(site) for site in order if data.quantity[site] > 0]


def _round_trips(data: SearchData, site: int) -> Floats:
    return data.arc_cost[: data.warehouses, site] + data.arc_cost[site, : data.warehouses]
