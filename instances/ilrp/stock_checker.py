"""The checker's inventory rules: the stock that a plan leaves at each site, and any shortage or lack of capacity."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from depotlab.instances.ilrp.data import Data
from depotlab.instances.tables import Plan
from depotlab.instances.tolerances import differs, exceeding
from depotlab.instances.verdict import Verdict
from depotlab.runtime.arrays import Flags, Floats
from depotlab.runtime.text import amount


class StockCheck:
    """Its arrays are by site, product and period. In `stocks` the retailers come first, then the DCs."""

    def __init__(self, data: Data, plan: Plan, verdict: Verdict) -> None:
        self.data, self.broken, self.sites = data, verdict.broken, data.retailers + data.dcs
        self.orders, _ = self._read("orders", plan.orders, "dc", data.dcs)
        self.deliveries, _ = self._read("deliveries", plan.deliveries, "retailer", data.retailers)
        self.stocks = np.zeros((len(self.sites), len(data.products), data.periods))

    def balance(self, dc_of: Mapping[int, int], capacity: Mapping[int, float], stated: pd.DataFrame) -> None:
        """Follow the stock through the periods. `capacity` is by open DC, and `stated` is the plan's own table."""
        data, shipped = self.data, np.zeros(self.orders.shape)
        for retailer, dc in dc_of.items():
            shipped[dc] += self.deliveries[retailer]
        arriving = np.concatenate([self.deliveries, self.orders + data.receipts])
        leaving = np.concatenate([data.demand, shipped])
        self.stocks = data.initial[:, :, None] + (arriving - leaving).cumsum(axis=2)
        slack = data.shortage_allowed(leaving.cumsum(axis=2))

        for site, product, period in np.argwhere(_onsets(self.stocks < -slack)):
            short = f"{self.sites[site]} is {amount(-self.stocks[site, product, period])} short"
            rule = "demand" if site < len(data.retailers) else "dc_stock"
            self.broken(rule, f"{short} of {data.products[product]} in period {period + 1}")

        limit = np.concatenate([data.retailer_capacity, [capacity.get(dc, np.inf) for dc in range(len(data.dcs))]])
        filled = data.volume @ np.maximum(self.stocks + leaving, 0.0)
        for site, period in np.argwhere(exceeding(filled, limit[:, None], data.smallest)):
            holds = f"{self.sites[site]} has {amount(filled[site, period])} in period {period + 1}"
            rule = "retailer_capacity" if site < len(data.retailers) else "dc_capacity"
            self.broken(rule, f"{holds}; it holds {amount(limit[site])}")

        for dc, name in enumerate(data.dcs):
            if dc not in capacity and (arriving[data.node(dc)].any() or data.initial[data.node(dc)].any()):
                self.broken("closed_dc", f"{name} has stock, receipts or orders, but is not open")

        claimed, given = self._read("stocks", stated, "site", self.sites)
        for site, product, period in np.argwhere(given & (np.abs(claimed - self.stocks) > slack)):
            if not differs(claimed[site, product, period], self.stocks[site, product, period]):
                continue
            left = f"{self.sites[site]} has {amount(self.stocks[site, product, period])} of {data.products[product]}"
            self.broken(
                "stated_stock", f"{left} after period {period + 1}, not {amount(claimed[site, product, period])}"
            )

    def _read(self, name: str, table: pd.DataFrame, column: str, sites: tuple[str, ...]) -> tuple[Floats, Flags]:
        """A table's valid rows as an array, and which cells they give. The other rows are reported."""
        data, valid, places = self.data, np.ones(len(table), dtype=bool), []
        for kind, names in ((column, sites), ("product", data.products)):
            places.append(pd.Index(names, dtype=object).get_indexer(table[kind]))
            valid &= places[-1] >= 0
            for unknown in table[kind][places[-1] < 0].unique():
                self.broken("unknown_id", f"{name} names {unknown}, which is no {kind.replace('dc', 'DC')}")
        period, quantity = table["period"].to_numpy(dtype=np.int64), table["quantity"].to_numpy(dtype=np.float64)
        for row in np.flatnonzero(period > data.periods):
            self.broken("period", f"{name} names period {period[row]}, past the last one, {data.periods}")
        for row in np.flatnonzero(quantity < 0):
            self.broken("quantity", f"{name} has {amount(quantity[row])} for {table[column].iloc[row]}, below zero")
        valid &= (period <= data.periods) & (quantity >= 0)
        cells = (places[0][valid], places[1][valid], period[valid] - 1)
        quantities = np.zeros((len(sites), len(data.products), data.periods))
        given = np.zeros(quantities.shape, dtype=bool)
        np.add.at(quantities, cells, quantity[valid])
        given[cells] = True
        return quantities, given


def _onsets(flags: Flags) -> Flags:
    """Keep only the first of consecutive flagged periods, so that a lasting shortage is reported once."""
    first = flags.copy()
    first[..., 1:] &= ~flags[..., :-1]
    return first
