"""Separation of the valid inequalities for warehouse sharing. docs/wspsdp-formulations.md derives them.

Connectivity and fractional capacity inequalities bound how often one warehouse's tours enter a set of sites, and are
separated exactly. Rounded capacity inequalities bound the entries of all tours together, and are separated by a
heuristic. Linking inequalities allow a warehouse a share of a flow only if it makes the visits for it. Tangent
inequalities are an outer approximation of what a warehouse with fractional visits can ship without a transfer.
"""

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
"""The column index for a variable that the model lacks. A 0 is appended to each point, so its value is 0."""
_TANGENT_PASSES = 3
_MOST_ROUNDED_CUTS = 4
_TINY = 1e-9
"""No cut is sought for less than this share of all the goods."""
_LEAST_COEFFICIENT = 1e-5
"""The least size of a cut's coefficient, as a share of its largest."""

Terms = list[tuple[Ints, Any]]
"""The left-hand side of a cut of the form >=: columns with their coefficients, or with one coefficient for all."""


class _Side(NamedTuple):
    """The columns of the collection or the delivery variables, by warehouse and node. Node 0 is the warehouse."""

    arc: Ints
    visit: Ints
    """The visit variables. Node 0 has the number of tours, since each tour visits the warehouse once."""
    handled: Ints
    """By site, without node 0."""
    loads: Floats
    """By warehouse and site: the site's quantity, divided by the most that a tour of the warehouse can carry."""


class Separator:
    """Finds violated cuts at points that list the model's variables in order. `arcs` may be undirected edges."""

    def __init__(self, model: Model, data: Data, arcs: Any, rounded_capacity: bool = True) -> None:
        self._rounded_capacity = rounded_capacity
        position = {id(variable): column for column, variable in enumerate(model.component_data_objects(pyo.Var))}

        def columns(variable: Any, shape: tuple[int, ...], first: tuple[int, ...]) -> Ints:
            table = np.full(shape, _ABSENT)
            for key, member in variable.items():
                table[tuple(index - offset for index, offset in zip(key, first, strict=True))] = position[id(member)]
            return np.moveaxis(table, -1, 0)

        nodes, warehouses = len(data.names), len(data.warehouses)
        arc = columns(arcs, (nodes, nodes, warehouses), (0, 0, 0))
        visit, handled = (columns(variable, (nodes, warehouses), (0, 0)) for variable in (model.visit, model.handled))
        by_flow = (*data.flow.shape, warehouses), (data.factories.start, data.customers.start, 0)
        self._direct, self._relayed = columns(model.direct, *by_flow), columns(model.relayed, *by_flow)
        self._factory_visit, self._customer_visit = visit[:, data.factories], visit[:, data.customers]

        limits = common.widened_tour_limits(data)
        self._sides = []
        for name in model.sides if data.flows else ():
            sites = common.sides(data)[name]
            own_arcs = np.array(
                [arc[warehouse][np.ix_([warehouse, *sites], [warehouse, *sites])] for warehouse in data.warehouses]
            )
            trips = [position[id(model.trips[name, warehouse])] for warehouse in data.warehouses]
            loads = data.quantity[sites] / np.where(limits > 0, limits, np.inf)[:, None]
            self._sides.append(_Side(own_arcs, np.column_stack([trips, visit[:, sites]]), handled[:, sites], loads))

        total = data.flow.sum() or 1.0
        self._flow = data.flow / total
        self._capacity = np.minimum(data.capacity / total, 1.0)
        # Every flow is at most its factory's weight times its customer's, and equal to it in a gravity model.
        self._factory_weight = self._flow.sum(axis=1)
        self._customer_weight = (self._flow / np.maximum(self._factory_weight, 1e-300)[:, None]).max(axis=0, initial=0)

    def cuts(self, point: Floats, tolerance: float) -> Rows:
        """The cuts that `point` violates by more than `tolerance`. An integer point that violates none is a plan."""
        point = np.append(point, 0.0)
        found = [*self._linking_cuts(point, tolerance), *self._tangent_cuts(point, tolerance)]
        for side in self._sides:
            found += _connectivity_and_capacity_cuts(side, point, tolerance)
        right_sides = [0.0] * len(found)
        for side in self._sides if self._rounded_capacity else ():
            for terms, tours in _rounded_capacity_cuts(side, point, tolerance):
                found.append(terms)
                right_sides.append(tours)
        return _rows(found, right_sides)

    def _linking_cuts(self, point: Floats, tolerance: float) -> Iterator[Terms]:
        """The rows of `allocation.add_flow_linking`, for a model that leaves them out until they are violated."""
        direct, relayed = point[self._direct], point[self._relayed]
        for warehouse, row, column in np.argwhere(direct > point[self._factory_visit][:, :, None] + tolerance):
            yield [(self._factory_visit[warehouse, row], 1.0), (self._direct[warehouse, row, column], -1.0)]
        for warehouse, row, column in np.argwhere(direct + relayed > point[self._customer_visit][:, None] + tolerance):
            shares = np.array([self._direct[warehouse, row, column], self._relayed[warehouse, row, column]])
            yield [(self._customer_visit[warehouse, column], 1.0), (shares, -1.0)]

    def _tangent_cuts(self, point: Floats, tolerance: float) -> Iterator[Terms]:
        """Tangents of a concave upper bound on what a warehouse ships directly.

        If it has capacity Q and visits factories of weight a and customers of weight b, it ships at most min(ab, Q),
        and so at most sqrt(Q a b). That is concave, so its tangents are valid. They hold for any subsets of the
        factories and customers, and each pass keeps the sites that add to the last pass's violation.
        """
        moved = self._flow * point[self._direct]
        supply = self._factory_weight * point[self._factory_visit]
        demand = self._customer_weight * point[self._customer_visit]
        rows, columns = (supply > _TINY).astype(np.float64), (demand > _TINY).astype(np.float64)

        def tangent() -> tuple[Floats, Floats]:
            a, b = np.maximum((rows * supply).sum(axis=1), _TINY), np.maximum((columns * demand).sum(axis=1), _TINY)
            return np.sqrt(self._capacity * b / a)[:, None] / 2, np.sqrt(self._capacity * a / b)[:, None] / 2

        for _ in range(_TANGENT_PASSES):
            rows = (np.einsum("wij,wj->wi", moved, columns) > tangent()[0] * supply + _TINY).astype(np.float64)
            columns = (np.einsum("wij,wi->wj", moved, rows) > tangent()[1] * demand + _TINY).astype(np.float64)
        per_supply, per_demand = tangent()
        allowed = (rows * per_supply * supply).sum(axis=1) + (columns * per_demand * demand).sum(axis=1)
        excess = np.einsum("wi,wij,wj->w", rows, moved, columns) - allowed
        for warehouse in np.flatnonzero((excess > tolerance * self._capacity) & (self._capacity > _TINY)):
            capacity = self._capacity[warehouse]
            of_factories = rows[warehouse] * per_supply[warehouse] * self._factory_weight / capacity
            of_customers = columns[warehouse] * per_demand[warehouse] * self._customer_weight / capacity
            yield [
                (self._factory_visit[warehouse], of_factories),
                (self._customer_visit[warehouse], of_customers),
                (self._direct[warehouse], -np.outer(rows[warehouse], columns[warehouse]) * self._flow / capacity),
            ]


def _connectivity_and_capacity_cuts(side: _Side, point: Floats, tolerance: float) -> Iterator[Terms]:
    """A warehouse's tours enter a set of sites at least once if they visit one, and once per load that they handle."""
    visit, warehouses = point[side.visit[:, 1:]], np.arange(len(side.arc))
    warehouse_of, site_of = np.nonzero(visit > tolerance)
    one_visit = np.eye(visit.shape[1])[site_of] * visit[warehouse_of]
    routing = np.concatenate([warehouses, warehouse_of])
    sets, violation = most_violated_sets(
        point[side.arc], routing, np.vstack([side.loads * point[side.handled], one_visit])
    )
    seen = set()
    for problem in np.flatnonzero(violation > tolerance):
        warehouse, sites = routing[problem], sets[problem]
        if problem < len(warehouses):
            yield [*_entries(side, warehouse, sites), (side.handled[warehouse, sites], -side.loads[warehouse, sites])]
        elif (key := (warehouse, sites.tobytes())) not in seen:
            seen.add(key)
            most_visited = 1 + (visit[warehouse] * sites).argmax()
            yield [*_entries(side, warehouse, sites), (side.visit[warehouse, most_visited], -1.0)]


def _rounded_capacity_cuts(side: _Side, point: Floats, tolerance: float) -> Iterator[tuple[Terms, float]]:
    """All warehouses' tours together enter a set of sites a whole number of times, enough to handle its quantity."""
    usable = side.loads.any(axis=1)
    if usable.any():
        loads = side.loads[usable].min(axis=0)
        for sites in violated_capacity_sets(point[side.arc].sum(axis=0), loads, tolerance)[:_MOST_ROUNDED_CUTS]:
            terms = [term for warehouse in range(len(side.arc)) for term in _entries(side, warehouse, sites)]
            yield terms, math.ceil(loads[sites].sum())


def _entries(side: _Side, warehouse: int, sites: Flags) -> Terms:
    """How often a warehouse's tours enter a set of sites, which is its visits less the arcs within it.

    They enter the complement equally often, so the smaller of the two sets is used.
    """
    inside = np.concatenate([[False], sites])
    nodes = np.flatnonzero(inside if 2 * sites.sum() <= len(inside) else ~inside)
    return [(side.visit[warehouse, nodes], 1.0), (side.arc[warehouse, nodes[:, None], nodes], -1.0)]


def _rows(cuts: list[Terms], right_sides: list[float]) -> Rows:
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
        # No variable is negative, so raising a coefficient keeps a cut valid. Tiny ones are raised, for stability.
        least = _LEAST_COEFFICIENT * max(map(abs, row.values()), default=0.0)
        kept = {column: value for column, value in row.items() if value > 0 or value < -least}
        columns += kept
        values += [max(value, least) if value > 0 else value for value in kept.values()]
        starts.append(len(columns))
    lower, upper = np.array(right_sides, dtype=np.float64), np.full(len(cuts), np.inf)
    return Rows(lower, upper, np.array(starts), np.array(columns, dtype=np.int64), np.array(values, dtype=np.float64))
