"""The arrays made from an inventory-location-routing instance's tables."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from depotlab.instances.distances import travel_between
from depotlab.instances.faults import MOST_FAULTS, Faults
from depotlab.instances.ilrp.schema import SITE_TABLES
from depotlab.instances.tolerances import SOLVER_ROUND_OFF, allowance, smallest_positive
from depotlab.runtime.arrays import Flags, Floats, Ints

MOST_PERIODS, MOST_CELLS = 1000, 20_000_000
"""A cell is a site, a product and a period."""


class Level(NamedTuple):
    capacity: float
    """inf where unlimited."""
    opening_cost: float


class Weights(NamedTuple):
    ordering: float
    distribution: float
    dc_holding: float
    retailer_holding: float


class Vehicles(NamedTuple):
    """Each field is by vehicle type."""

    names: tuple[str, ...]
    capacity: Floats
    fixed_cost: Floats
    rate: Floats
    max_count: Floats
    """Per DC; inf where unlimited."""


class Prices(NamedTuple):
    """Costs with their weights applied."""

    order: Floats
    """By DC and product, like `dc_holding`."""
    dc_holding: Floats
    retailer_holding: Floats
    """By retailer and product."""
    rate: Floats
    """By vehicle type."""


@dataclass(frozen=True, eq=False)
class Data:
    """Everything is numbered from 0, periods too. Costs are unweighted; `prices` has them weighted."""

    dcs: tuple[str, ...]
    retailers: tuple[str, ...]
    products: tuple[str, ...]
    periods: int
    levels: tuple[tuple[Level, ...], ...]
    """By DC, in the order given: they need not be sorted, and a DC with none can't open."""
    vehicles: Vehicles
    weights: Weights
    volume: Floats
    """By product; it may be 0."""
    retailer_capacity: Floats
    """By retailer: its capacity, inf where unlimited."""
    demand: Floats
    """By retailer, product and period."""
    receipts: Floats
    """By DC, product and period."""
    order_cost: Floats
    """By DC and product."""
    initial: Floats
    """By *node* and product, like `holding`: retailer r is node r, and DC d is node len(retailers) + d."""
    holding: Floats
    distance: Floats
    """Between nodes."""
    smallest: float
    """The volume of the smallest demand or receipt. A subproblem inherits this and the next two fields."""
    smallest_units: Floats
    """By product, in units: its smallest demand or receipt, or the quantity of volume `smallest` if that is less."""
    negligible: Floats
    """By product: a quantity up to this is the round-off of sums, and is neither ordered, delivered nor held."""

    def node(self, dc: int) -> int:
        return len(self.retailers) + dc

    @cached_property
    def prices(self) -> Prices:
        at_retailers, at_dcs = np.split(self.holding, [len(self.retailers)])
        return Prices(
            self.weights.ordering * self.order_cost,
            self.weights.dc_holding * at_dcs,
            self.weights.retailer_holding * at_retailers,
            self.weights.distribution * self.vehicles.rate,
        )

    @cached_property
    def supply(self) -> Floats:
        """By DC, product and period: what arrives without an order. Period 0 includes the starting stock."""
        supply = self.receipts.copy()
        supply[:, :, 0] += self.initial[len(self.retailers) :]
        return supply

    @cached_property
    def must_open(self) -> Flags:
        """By DC: whether it has starting stock or receipts."""
        return np.asarray(self.supply.any(axis=(1, 2)))

    @cached_property
    def unserved_stock(self) -> Floats:
        """By retailer, product and period: its stock at the end if nothing were delivered, which may be negative."""
        stock: Floats = self.initial[: len(self.retailers), :, None] - self.demand.cumsum(axis=2)
        return stock

    @cached_property
    def need(self) -> Floats:
        """By retailer, product and period: the net demand, which is left after its starting stock is sold."""
        short = np.minimum(self.demand, -self.unserved_stock)
        return np.where(
            short > allowance(self.initial[: len(self.retailers)], self.smallest_units)[:, :, None], short, 0.0
        )

    @cached_property
    def useful_capacity(self) -> Floats:
        """By vehicle type: its capacity, or the volume of all the goods if that is less."""
        goods = float(self.volume_of(self.need).sum() + self.volume_of(self.supply).sum())
        return np.minimum(self.vehicles.capacity, goods or np.inf)

    @cached_property
    def least_volume(self) -> Floats:
        """By retailer and period: the volume that must have been delivered by then."""
        return self.volume_of(self.need).cumsum(axis=1)

    @cached_property
    def most_volume(self) -> Floats:
        """By retailer and period: the volume that can have been delivered by then; inf where unlimited."""
        most: Floats = self.retailer_capacity[:, None] - self.volume_of(self.unserved_stock + self.demand)
        return most

    def volume_of(self, quantities: Floats) -> Floats:
        """Quantities by site, product and period, as volumes by site and period."""
        volumes: Floats = np.einsum("spt,p->st", quantities, self.volume)
        return volumes

    def shortage_allowed(self, wanted: Floats, share: float = SOLVER_ROUND_OFF) -> Floats:
        """By how much goods may fall short of `wanted`, whose last two axes are product and period."""
        allowed: Floats = (
            allowance(wanted, self.smallest_units[:, None], share) + self.periods * self.negligible[:, None]
        )
        return allowed

    def without_round_off(self, quantities: Floats) -> Floats:
        """Set round-off and negative quantities to 0. The last two axes are product and period."""
        return np.where(quantities > self.negligible[:, None], quantities, 0.0)


def prepare(parameters: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], faults: Faults) -> Data:
    retailers, dcs, products, vehicles = (tables[name] for name in (*SITE_TABLES, "products", "vehicles"))
    periods = parameters["periods"]
    _check_horizon(periods, tables, faults)
    at_dc = np.arange(len(retailers) + len(dcs)) >= len(retailers)
    distance = travel_between(tables, SITE_TABLES, faults, ~np.outer(at_dc, at_dc)).distance

    stock = tables["stock"]
    cells = _positions(pd.concat([retailers, dcs]), stock["site"]), _positions(products, stock["product"])
    for row in np.flatnonzero(stock["order_cost"].notna() & ~at_dc[cells[0]])[: MOST_FAULTS + 1].tolist():
        faults.add(f"{stock['site'].iloc[row]} is a retailer, and only a DC orders", "stock", row, "order_cost")

    def overridden(column: str, default: Any) -> Floats:
        values = np.full((len(at_dc), len(products)), default, dtype=np.float64)
        values[cells] = np.where(stock[column].isna(), values[cells], stock[column])
        return values

    def by_period(table: pd.DataFrame, sites: pd.DataFrame, column: str) -> Floats:
        values = np.zeros((len(sites), len(products), periods))
        where = _positions(sites, table[column]), _positions(products, table["product"]), table["period"] - 1
        values[where] = table["quantity"]
        return values

    levels: dict[str, list[Level]] = {name: [] for name in dcs["id"]}
    for level in tables["levels"].fillna({"capacity": np.inf}).itertuples():
        levels[level.dc].append(Level(level.capacity, level.opening_cost))
    data = Data(
        dcs=tuple(dcs["id"]),
        retailers=tuple(retailers["id"]),
        products=tuple(products["id"]),
        periods=periods,
        levels=tuple(map(tuple, levels.values())),
        vehicles=Vehicles(tuple(vehicles["id"]), *(_floats(vehicles[name]) for name in Vehicles._fields[1:])),
        weights=Weights(*(parameters[f"{name}_weight"] for name in Weights._fields)),
        volume=_floats(products["volume"]),
        retailer_capacity=_floats(retailers["capacity"]),
        demand=by_period(tables["demands"], retailers, "retailer"),
        receipts=by_period(tables["receipts"], dcs, "dc"),
        order_cost=overridden("order_cost", products["order_cost"].to_numpy())[at_dc],
        initial=overridden("initial", 0.0),
        holding=overridden("holding", np.where(at_dc[:, None], products["dc_holding"], products["retailer_holding"])),
        distance=distance,
        smallest=0.0,
        smallest_units=np.zeros(len(products)),
        negligible=np.zeros(len(products)),
    )
    given = np.concatenate([data.demand, data.supply])
    data = _with_tolerances(data, given)
    # The demand that starting stock and receipts leave uncovered may be far smaller than any given quantity.
    lacking = (data.need.sum(axis=0) - data.supply.sum(axis=0)).cumsum(axis=1)
    lacking[lacking <= allowance(data.supply.sum(axis=0).cumsum(axis=1), data.smallest_units[:, None])] = 0.0
    return _with_tolerances(data, np.concatenate([given, data.need, lacking[None]]))


def _with_tolerances(data: Data, orders: Floats) -> Data:
    """Set the tolerances' scales from the quantities in `orders`, whose last two axes are product and period."""
    units = orders.min(axis=(0, 2), initial=np.inf, where=orders > 0)
    units[np.isinf(units)] = 0.0
    smallest = smallest_positive(units * data.volume)
    units = np.minimum(units, np.divide(smallest, data.volume, out=units.copy(), where=data.volume > 0))
    total = np.maximum(data.demand.sum(axis=(0, 2)), data.supply.sum(axis=(0, 2)))
    negligible = np.maximum(allowance(units, units), allowance(total, 0.0))
    return replace(data, smallest=smallest, smallest_units=units, negligible=negligible)


def _check_horizon(periods: int, tables: Mapping[str, pd.DataFrame], faults: Faults) -> None:
    cells = periods * len(tables["products"]) * sum(len(tables[name]) for name in SITE_TABLES)
    if periods > MOST_PERIODS:
        faults.parameter("periods", f"there are {periods:,}; the limit is {MOST_PERIODS:,}")
    elif cells > MOST_CELLS:
        faults.parameter("periods", f"sites × products × periods is {cells:,}; the limit is {MOST_CELLS:,}")
    faults.raise_any()


def _positions(table: pd.DataFrame, ids: pd.Series) -> Ints:
    return np.asarray(pd.Index(table["id"]).get_indexer(ids))


def _floats(column: pd.Series) -> Floats:
    """An empty cell means no limit, and becomes infinity."""
    return np.array(column, dtype=np.float64) if column.notna().all() else _floats(column.fillna(np.inf))
