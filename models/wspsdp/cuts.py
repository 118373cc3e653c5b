"""Inequalities that every plan keeps and an LP solution may break. docs/wspsdp-formulations.md derives them."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from depotlab.instances.wspsdp.data import Data
from depotlab.models.formulation import Model
from depotlab.models.separation.capacity import violated_capacity_sets
from depotlab.models.separation.subtours import most_violated_sets
from depotlab.models.solvers.matrix import Rows
from depotlab.models.wspsdp import common
from depotlab.runtime.arrays import Flags, Floats, Ints

_ABSENT = -1
"""The column of a variable that the model lacks. It reads the 0 that is appended to a point."""
_RECTANGLE_PASSES = 3
_MOST_WHOLE_TOUR_CUTS = 4
_TINY = 1e-9
"""A share of all the goods that is not worth seeking a cut for."""
_LEAST_COEFFICIENT = 1e-5
"""As a share of a cut's largest."""

Terms = list[tuple[Ints, Any]]
"""Columns with their coefficients, or one coefficient for all. A cut has a least sum, by default 0."""


class _Side(NamedTuple):
    """The columns of one side's variables, by warehouse and then by node; node 0 is the warehouse itself."""

    leg: Ints
    visit: Ints
    """A warehouse is visited once per tour."""
    handled: Ints
    """By site, without node 0."""
    loads: Floats
    """By warehouse and site: the site's quantity, in the largest loads that the warehouse's tours can have."""


class Separator:
    """Works on points in the model's order of variables. `legs` is its arcs or its undirected edges."""

    def __init__(self, model: Model, data: Data, legs: Any, whole_tours: bool = True) -> None:
        self._whole_tours = whole_tours
        position = {id(variable): column for column, variable in enumerate(model.component_data_objects(pyo.Var))}

        def columns(variable: Any, shape: tuple[int, ...], first: tuple[int, ...]) -> Ints:
            table = np.full(shape, _ABSENT)
            for key, member in variable.items():
                table[tuple(index - offset for index, offset in zip(key, first, strict=True))] = position[id(member)]
            return np.moveaxis(table, -1, 0)

        nodes, homes = len(data.names), len(data.warehouses)
        leg = columns(legs, (nodes, nodes, homes), (0, 0, 0))
        visit, handled = (columns(variable, (nodes, homes), (0, 0)) for variable in (model.visit, model.handled))
        by_flow = (*data.flow.shape, homes), (data.factories.start, data.customers.start, 0)
        self._direct, self._relayed = columns(model.direct, *by_flow), columns(model.relayed, *by_flow)
        self._factory_visit, self._customer_visit = visit[:, data.factories], visit[:, data.customers]

        limits = common.widened_tour_limits(data)
        self._sides = []
        for name in model.sides if data.flows else ():
            sites = common.sides(data)[name]
            own_legs = np.array([leg[home][np.ix_([home, *sites], [home, *sites])] for home in data.warehouses])
            trips = [position[id(model.trips[name, home])] for home in data.warehouses]
            loads = data.quantity[sites] / np.where(limits > 0, limits, np.inf)[:, None]
            self._sides.append(_Side(own_legs, np.column_stack([trips, visit[:, sites]]), handled[:, sites], loads))

        total = data.flow.sum() or 1.0
        self._flow = data.flow / total
        self._room = np.minimum(data.capacity / total, 1.0)
        # Every flow is at most its factory's weight times its customer's, and equal to it in a gravity model.
        self._factory_weight = self._flow.sum(axis=1)
        self._customer_weight = (self._flow / np.maximum(self._factory_weight, 1e-300)[:, None]).max(axis=0, initial=0)

    def cuts(self, point: Floats, tolerance: float) -> Rows:
        """The cuts that `point` breaks by more than `tolerance`. A whole point that breaks none is a plan."""
        point = np.append(point, 0.0)
        found = [*self._flow_visits(point, tolerance), *self._rectangles(point, tolerance)]
        for side in self._sides:
            found += _entry_cuts(side, point, tolerance)
        needs = [0.0] * len(found)
        for side in self._sides if self._whole_tours else ():
            for terms, tours in _whole_tour_cuts(side, point, tolerance):
                found.append(terms)
                needs.append(tours)
        return _rows(found, needs)

    def _flow_visits(self, point: Floats, tolerance: float) -> Iterator[Terms]:
        """`goods.add_flow_visits`, for a model that leaves them out until they are needed."""
        direct, relayed = point[self._direct], point[self._relayed]
        for home, row, column in np.argwhere(direct > point[self._factory_visit][:, :, None] + tolerance):
            yield [(self._factory_visit[home, row], 1.0), (self._direct[home, row, column], -1.0)]
        for home, row, column in np.argwhere(direct + relayed > point[self._customer_visit][:, None] + tolerance):
            shares = np.array([self._direct[home, row, column], self._relayed[home, row, column]])
            yield [(self._customer_visit[home, column], 1.0), (shares, -1.0)]

    def _rectangles(self, point: Floats, tolerance: float) -> Iterator[Terms]:
        """A warehouse that visits factories of weight a and customers of weight b moves min(ab, room) directly.

        That is at most sqrt(room a b), which is concave, so its tangents are cuts. They hold for any factories and
        customers; each pass keeps those that add to the last pass's violation.
        """
        moved = self._flow * point[self._direct]
        supply = self._factory_weight * point[self._factory_visit]
        demand = self._customer_weight * point[self._customer_visit]
        rows, columns = (supply > _TINY).astype(np.float64), (demand > _TINY).astype(np.float64)

        def tangent() -> tuple[Floats, Floats]:
            a, b = np.maximum((rows * supply).sum(axis=1), _TINY), np.maximum((columns * demand).sum(axis=1), _TINY)
            return np.sqrt(self._room * b / a)[:, None] / 2, np.sqrt(self._room * a / b)[:, None] / 2

        for _ in range(_RECTANGLE_PASSES):
            rows = (np.einsum("wij,wj->wi", moved, columns) > tangent()[0] * supply + _TINY).astype(np.float64)
            columns = (np.einsum("wij,wi->wj", moved, rows) > tangent()[1] * demand + _TINY).astype(np.float64)
        per_supply, per_demand = tangent()
        allowed = (rows * per_supply * supply).sum(axis=1) + (columns * per_demand * demand).sum(axis=1)
        excess = np.einsum("wi,wij,wj->w", rows, moved, columns) - allowed
        for home in np.flatnonzero((excess > tolerance * self._room) & (self._room > _TINY)):
            room = self._room[home]
            yield [
                (self._factory_visit[home], rows[home] * per_supply[home] * self._factory_weight / room),
                (self._customer_visit[home], columns[home] * per_demand[home] * self._customer_weight / room),
                (self._direct[home], -np.outer(rows[home], columns[home]) * self._flow / room),
            ]


def _entry_cuts(side: _Side, point: Floats, tolerance: float) -> Iterator[Terms]:
    """A warehouse's tours enter a set of sites at least once if they visit one, and once per load that they handle."""
    visit, homes = point[side.visit[:, 1:]], np.arange(len(side.leg))
    home_of, site_of = np.nonzero(visit > tolerance)
    one_visit = np.eye(visit.shape[1])[site_of] * visit[home_of]
    routing = np.concatenate([homes, home_of])
    sets, shortfall = most_violated_sets(
        point[side.leg], routing, np.vstack([side.loads * point[side.handled], one_visit])
    )
    seen = set()
    for problem in np.flatnonzero(shortfall > tolerance):
        home, sites = routing[problem], sets[problem]
        if problem < len(homes):
            yield [*_entries(side, home, sites), (side.handled[home, sites], -side.loads[home, sites])]
        elif (key := (home, sites.tobytes())) not in seen:
            seen.add(key)
            yield [*_entries(side, home, sites), (side.visit[home, 1 + (visit[home] * sites).argmax()], -1.0)]


def _whole_tour_cuts(side: _Side, point: Floats, tolerance: float) -> Iterator[tuple[Terms, float]]:
    """All warehouses' tours together enter a set of sites a whole number of times, enough to handle its quantity."""
    usable = side.loads.any(axis=1)
    if usable.any():
        loads = side.loads[usable].min(axis=0)
        for sites in violated_capacity_sets(point[side.leg].sum(axis=0), loads, tolerance)[:_MOST_WHOLE_TOUR_CUTS]:
            terms = [term for home in range(len(side.leg)) for term in _entries(side, home, sites)]
            yield terms, math.ceil(loads[sites].sum())


def _entries(side: _Side, home: int, sites: Flags) -> Terms:
    """The entries into a set are its visits less the legs within it. So are those into the rest, which may be fewer."""
    inside = np.concatenate([[False], sites])
    nodes = np.flatnonzero(inside if 2 * sites.sum() <= len(inside) else ~inside)
    return [(side.visit[home, nodes], 1.0), (side.leg[home, nodes[:, None], nodes], -1.0)]


def _rows(cuts: list[Terms], needs: list[float]) -> Rows:
    starts = [0]
    columns: list[int] = []
    values: list[float] = []
    for terms in cuts:
        row: dict[int, float] = {}
        for members, coefficients in terms:
            listed = members.ravel().tolist()
            each = [coefficients] * len(listed) if isinstance(coefficients, float) else coefficients.ravel().tolist()
            for column, value in zip(listed, each, strict=True):
                row[column] = row.get(column, 0.0) + value
        row.pop(_ABSENT, None)
        # No variable is negative, so raising a coefficient keeps a cut valid. That keeps its range narrow.
        least = _LEAST_COEFFICIENT * max(map(abs, row.values()), default=0.0)
        kept = {column: value for column, value in row.items() if value > 0 or value < -least}
        columns += kept
        values += [max(value, least) if value > 0 else value for value in kept.values()]
        starts.append(len(columns))
    lower, upper = np.array(needs, dtype=np.float64), np.full(len(cuts), np.inf)
    return Rows(lower, upper, np.array(starts), np.array(columns, dtype=np.int64), np.array(values, dtype=np.float64))
