"""Between a solution and the kernels' state."""

from collections import defaultdict

import numpy as np

from depotlab.heuristics.ilrp.costing import balance, evaluate
from depotlab.heuristics.ilrp.designs import Design
from depotlab.heuristics.ilrp.editing import enrol, link, spread
from depotlab.heuristics.ilrp.state import Books, Setup, State, new_books, new_state
from depotlab.heuristics.ilrp.world import NOBODY, World
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Route, Solution, tidied, with_cheapest_levels
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free


@allocation_free
def _enter(world: World, setup: Setup, state: State, stops: Ints, site_of: Ints) -> None:
    """`stops` has rows of period, vehicle and retailer, in the order of driving."""
    for row in range(len(stops)):
        period, vehicle, retailer = stops[row, 0], stops[row, 1], stops[row, 2]
        if site_of[retailer] != NOBODY:
            link(world, setup, state, period, vehicle, state.last[period, vehicle], retailer)
    for retailer in range(len(site_of)):
        if site_of[retailer] != NOBODY:
            enrol(world, state, retailer, site_of[retailer])


@allocation_free
def _unfold(world: World, setup: Setup, state: State, books: Books, deliveries: Floats) -> None:
    """Fill the books, and the deliveries by retailer, period and product. `state.shipped` must begin at 0."""
    for retailer in range(len(deliveries)):
        spread(world, state.delivered, retailer, 1.0, state.shipped[state.site_of[retailer]])
        spread(world, state.delivered, retailer, 1.0, deliveries[retailer])
    for site in range(len(setup.node)):
        balance(world, setup, state, books, site)
    evaluate(world, setup, state, books)


def state_of(data: Data, world: World, design: Design, setup: Setup, solution: Solution | None) -> State:
    """As much of a solution as the design has DCs and vehicles for. The other retailers are left out."""
    state = new_state(setup, len(data.retailers))
    if solution is None:
        return state
    site_by_dc = np.full(len(data.dcs), NOBODY)
    site_by_dc[design.dcs] = np.arange(len(design.dcs))
    site_of, volumes = site_by_dc[solution.dc_of], np.einsum("rpt,p->tr", solution.deliveries, world.volume)
    stops = _seat(design, setup, solution.routes, volumes, site_of)

    visited = np.zeros(volumes.shape, dtype=bool)
    visited[stops[:, 0], stops[:, 2]] = True
    so_far = np.clip(volumes.cumsum(axis=0), world.least.T, world.least[:, -1])
    for period in range(data.periods - 1, 0, -1):
        so_far[period - 1] = np.where(visited[period], so_far[period - 1], so_far[period])
    site_of[(so_far[0] > 0) & ~visited[0]] = NOBODY
    state.delivered[:] = np.diff(so_far, axis=0, prepend=0.0) * (site_of != NOBODY)
    ordered = solution.orders[design.dcs].transpose(0, 2, 1) > 0
    state.skipped[:] = ~ordered & (ordered.cumsum(axis=1) > 0)
    _enter(world, setup, state, stops, site_of)
    return state


def _seat(design: Design, setup: Setup, routes: list[Route], volumes: Floats, site_of: Ints) -> Ints:
    """Give each route a vehicle, the fullest first, of its own type if one is free. The unseated lose their site."""
    free: dict[tuple[int, int], list[int]] = defaultdict(list)
    for vehicle in np.argsort(setup.capacity, kind="stable").tolist():
        for period in range(len(volumes)):
            free[design.dcs[setup.home[vehicle]], period].append(vehicle)
    types, stops = design.vehicle_types.tolist(), []
    for route in sorted(routes, key=lambda route: -volumes[route.period, route.stops].sum()):
        if choice := free[route.dc, route.period]:
            vehicle = next((each for each in choice if types[each] == route.vehicle), choice[-1])
            choice.remove(vehicle)
            stops += [(route.period, vehicle, retailer) for retailer in route.stops]
        else:
            site_of[list(route.stops)] = NOBODY
    return np.array(stops, dtype=np.int64).reshape(-1, 3)


def routes_of(design: Design, setup: Setup, state: State) -> list[Route]:
    routes, after, types = [], state.after.tolist(), design.vehicle_types.tolist()
    for period, vehicle in np.argwhere(state.first != NOBODY).tolist():
        stops = [int(state.first[period, vehicle])]
        while (stop := after[period][stops[-1]]) != NOBODY:
            stops.append(stop)
        routes.append(Route(int(design.dcs[setup.home[vehicle]]), period, types[vehicle], tuple(stops)))
    return routes


def solution_of(data: Data, world: World, design: Design, setup: Setup, state: State) -> Solution:
    books, deliveries, orders = new_books(state), np.zeros(world.need.shape), np.zeros(data.supply.shape)
    # Shipments are added up afresh, without the walk's drift, so that the orders meet them exactly.
    _unfold(
        world._replace(dust=data.dust), setup, state._replace(shipped=np.zeros(state.shipped.shape)), books, deliveries
    )
    if len(world.pushers):
        deliveries[:, :, 0] += np.diff(books.pushed, axis=0, prepend=0.0).T / world.volume[0]
    deliveries *= (state.vehicle.T != NOBODY)[:, :, None]
    orders[design.dcs] = books.orders.transpose(0, 2, 1)
    return with_cheapest_levels(
        data,
        Solution(
            np.array(design.level_of),
            design.dcs[state.site_of],
            tidied(data, orders),
            tidied(data, deliveries.transpose(0, 2, 1)),
            routes_of(design, setup, state),
        ),
    )
