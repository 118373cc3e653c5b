"""The checker's book of goods: what a plan orders and delivers, and the stock that this leaves."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from depotlab.instances.ilrp.data import Data
from depotlab.instances.tables import Plan
from depotlab.instances.tolerances import differs, exceeding
from depotlab.instances.verdict import Verdict
from depotlab.runtime.arrays import Flags, Floats
from depotlab.runtime.text import amount


class Ledger:
    """Its arrays are by site, product and period. In `stocks` the retailers come first, then the DCs."""

    def __init__(self, data: Data, plan: Plan, verdict: Verdict) -> None:
        self.data, self.broken, self.sites = data, verdict.broken, data.retailers + data.dcs
        self.orders, _ = self._enter("orders", plan.orders, "dc", data.dcs)
        self.deliveries, _ = self._enter("deliveries", plan.deliveries, "retailer", data.retailers)
        self.stocks = np.zeros((len(self.sites), len(data.products), data.periods))

    def balance(self, dc_of: Mapping[int, int], capacity: Mapping[int, float], stated: pd.DataFrame) -> None:
        """Follow the stock through the periods. `capacity` has the open DCs."""
        data, shipped = self.data, np.zeros(self.orders.shape)
        for retailer, dc in dc_of.items():
            shipped[dc] += self.deliveries[retailer]
        arriving = np.concatenate([self.deliveries, self.orders + data.receipts])
        leaving = np.concatenate([data.demand, shipped])
        self.stocks = data.initial[:, :, None] + (arriving - leaving).cumsum(axis=2)
        slack = data.shortage_allowed(leaving.cumsum(axis=2))

        for site, product, period in np.argwhere(_first(self.stocks < -slack)):
            short = f"{self.sites[site]} is {amount(-self.stocks[site, product, period])} short"
            rule = "demand" if site < len(data.retailers) else "dc_stock"
            self.broken(rule, f"{short} of {data.products[product]} in period {period + 1}")

        room = np.concatenate([data.room, [capacity.get(dc, np.inf) for dc in range(len(data.dcs))]])[:, None]
        filled = data.volume @ np.maximum(self.stocks + leaving, 0.0)
        for site, period in np.argwhere(exceeding(filled, room, data.smallest)):
            holds = f"{self.sites[site]} has {amount(filled[site, period])} in period {period + 1}"
            rule = "retailer_capacity" if site < len(data.retailers) else "dc_capacity"
            self.broken(rule, f"{holds}; it holds {amount(room[site, 0])}")

        for dc, name in enumerate(data.dcs):
            if dc not in capacity and (arriving[data.node(dc)].any() or data.initial[data.node(dc)].any()):
                self.broken("closed_dc", f"{name} has stock, receipts or orders, but is not open")

        claimed, given = self._enter("stocks", stated, "site", self.sites)
        for site, product, period in np.argwhere(given & (np.abs(claimed - self.stocks) > slack)):
            if not differs(claimed[site, product, period], self.stocks[site, product, period]):
                continue
            left = f"{self.sites[site]} has {amount(self.stocks[site, product, period])} of {data.products[product]}"
            self.broken(
                "stated_stock", f"{left} after period {period + 1}, not {amount(claimed[site, product, period])}"
            )

    def _enter(self, name: str, table: pd.DataFrame, column: str, sites: tuple[str, ...]) -> tuple[Floats, Flags]:
        """A table's sound rows as an array, and where it has any."""
        data, sound, places = self.data, np.ones(len(table), dtype=bool), []
        for kind, names in ((column, sites), ("product", data.products)):
            places.append(pd.Index(names, dtype=object).get_indexer(table[kind]))
            sound &= places[-1] >= 0
            for stranger in table[kind][places[-1] < 0].unique():
                self.broken("unknown_id", f"{name} names {stranger}, which is no {kind.replace('dc', 'DC')}")
        period, quantity = table["period"].to_numpy(dtype=np.int64), table["quantity"].to_numpy(dtype=np.float64)
        for row in np.flatnonzero(period > data.periods):
            self.broken("period", f"{name} names period {period[row]}, past the last one, {data.periods}")
        for row in np.flatnonzero(quantity < 0):
            self.broken("quantity", f"{name} has {amount(quantity[row])} for {table[column].iloc[row]}, below zero")
        sound &= (period <= data.periods) & (quantity >= 0)
        cells = (places[0][sound], places[1][sound], period[sound] - 1)
        quantities = np.zeros((len(sites), len(data.products), data.periods))
        given = np.zeros(quantities.shape, dtype=bool)
        np.add.at(quantities, cells, quantity[sound])
        given[cells] = True
        return quantities, given


def _first(flags: Flags) -> Flags:
    """Only the period in which each run of flags begins: a shortage lasts until it is made up."""
    first = flags.copy()
    first[..., 1:] &= ~flags[..., :-1]
    return first
