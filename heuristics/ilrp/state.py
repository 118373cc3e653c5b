"""What a walk holds fixed, what it changes, and its working memory. Open DCs are numbered as *sites* here."""

import math
from typing import Any, NamedTuple

import numpy as np

from depotlab.heuristics.ilrp.world import NOBODY
from depotlab.runtime.arrays import Floats, Ints

COST, OVERLOAD, OVERFLOW = range(3)
LONGEST_COVER = 16
"""The most periods that a schedule tries to cover exactly with one delivery."""


class Setup(NamedTuple):
    """The open DCs and their vehicles."""

    node: Ints
    """By site, like the next two."""
    room: Floats
    most_filled: Floats
    """The room with the checker's allowance, as `most_load` is the capacity with it."""
    supply: Floats
    """By site, period and product."""
    dc_holding: Floats
    """By site and product, like `order_cost`."""
    order_cost: Floats
    offset: Ints
    """Site s has the vehicles from offset[s] up to offset[s + 1]."""
    home: Ints
    """By vehicle, like the rest: its site."""
    capacity: Floats
    most_load: Floats
    rate: Floats
    hire: Floats
    """Paid per route; 0 for a vehicle that is bought already."""


class State(NamedTuple):
    """All but the first two are views of those, so that a copy is two loops."""

    ints: Ints
    floats: Floats
    site_of: Ints
    """By retailer; NOBODY while it is taken out."""
    vehicle: Ints
    """By period and retailer, like the next two; NOBODY without a visit, or beside the DC."""
    before: Ints
    after: Ints
    first: Ints
    """By period and vehicle, like `last`."""
    last: Ints
    skipped: Ints
    """By site, period and product: 1 where no order may be placed."""
    delivered: Floats
    """By period and retailer, in volume."""
    load: Floats
    """By period and vehicle, like `length`."""
    length: Floats
    shipped: Floats
    """By site, period and product."""
    holding: Floats
    """By retailer: the cost of what it gets early."""


class Books(NamedTuple):
    """What follows from a state."""

    orders: Floats
    """By site, period and product, like `stock`."""
    stock: Floats
    filled: Floats
    """By site and period."""
    cost: Floats
    """By site: orders and holding."""
    pushed: Floats
    """By period and retailer: the surplus that it holds for its DC, in volume."""
    slack: Floats
    """By period and vehicle, while the surplus is pushed."""


class Desk(NamedTuple):
    """Working memory for scheduling one retailer."""

    detour: Floats
    """By period and vehicle, like `place`: the cheapest insertion, and the retailer before it."""
    place: Ints
    offers: Ints
    """The vehicles worth considering in one period, with their costs and free room."""
    offer_cost: Floats
    offer_room: Floats
    label_cost: Floats
    """By period (from 1; row 0 is the start) and label, like the next four."""
    label_rank: Floats
    label_volume: Floats
    label_parent: Ints
    label_vehicle: Ints
    room: Floats
    """By site and period: what the DC can ship in addition."""
    chosen_vehicle: Ints
    """By period, like `chosen_volume`, which is cumulative."""
    chosen_volume: Floats


class Terms(NamedTuple):
    """How one iteration prices an insertion."""

    overload: float
    """Per volume above a vehicle's capacity."""
    overflow: float
    """Per volume above a DC's."""
    worth: float
    """Of volume that is delivered ahead of need, when two partial schedules are compared."""
    rent: float
    """Per period, on volume that is delivered ahead of need: it takes room that a later insertion may use better."""
    new_route: float
    """The share of its cost that an empty route shows: later stops may share it."""
    barred: int
    """A route that is not offered, as period × vehicles + vehicle, or NOBODY."""


class Walk(NamedTuple):
    trial: State
    current: State
    best: State
    spare: State
    books: Books
    desk: Desk
    taken: Ints
    keys: Floats
    figures: Floats
    """Of `current`, by COST, OVERLOAD and OVERFLOW."""
    penalties: Floats
    """Per unit of OVERLOAD and OVERFLOW. The place of COST holds their usual size."""
    best_cost: Floats
    """One number; inf until a state breaks no capacity."""


def new_state(setup: Setup, retailers: int) -> State:
    books = setup.supply.shape
    stops, routes = (books[1], retailers), (books[1], len(setup.home))
    ints, whole = _views(np.int64, NOBODY, (retailers,), stops, stops, stops, routes, routes, books)
    floats, real = _views(np.float64, 0.0, stops, routes, routes, books, (retailers,))
    state = State(ints, floats, *whole, *real)
    state.skipped[:] = 0
    return state


def new_books(state: State) -> Books:
    shape = state.shipped.shape
    shapes = (shape, shape, shape[:2], shape[:1], state.delivered.shape, state.load.shape)
    return Books(*map(np.zeros, shapes))


def new_desk(state: State) -> Desk:
    (periods, vehicles), sites = state.load.shape, len(state.shipped)
    labels = (periods + 1, 2 * min(periods, LONGEST_COVER))
    return Desk(
        detour=np.zeros((periods, vehicles)),
        place=np.zeros((periods, vehicles), dtype=np.int64),
        offers=np.zeros(vehicles, dtype=np.int64),
        offer_cost=np.zeros(vehicles),
        offer_room=np.zeros(vehicles),
        label_cost=np.zeros(labels),
        label_rank=np.zeros(labels),
        label_volume=np.zeros(labels),
        label_parent=np.zeros(labels, dtype=np.int64),
        label_vehicle=np.zeros(labels, dtype=np.int64),
        room=np.zeros((sites, periods)),
        chosen_vehicle=np.zeros(periods, dtype=np.int64),
        chosen_volume=np.zeros(periods),
    )


def _views(kind: type, fill: float, *shapes: tuple[int, ...]) -> tuple[Any, list[Any]]:
    ends = np.cumsum([math.prod(shape) for shape in shapes])
    whole: Any = np.full(ends[-1], fill, dtype=kind)
    return whole, [part.reshape(shape) for part, shape in zip(np.split(whole, ends[:-1]), shapes, strict=True)]
