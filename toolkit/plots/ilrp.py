"""Inventory-location-routing: a map for each period, and the stock over time."""

import math

import pandas as pd

from depotlab.plots.ground import Ground
from depotlab.plots.maps import Map, stop_colours, tours_in
from depotlab.plots.sheet import Sheet
from depotlab.plots.stock import Store, draw_stock
from depotlab.plots.style import PALE, WIDTH, shown
from depotlab.plots.view import Picture, View
from depotlab.runtime.text import counted

KEPT = {
    "products": ("id", "volume"),
    "demands": ("retailer", "product", "period", "quantity"),
    "stock": ("site", "product", "initial"),
    "receipts": ("dc", "product", "period", "quantity"),
}
_MOST_PERIODS_MAPPED, _MOST_DCS_APART = 12, 5


def _draw_map(sheet: Sheet, view: View) -> None:
    periods = int(view.parameters.get("periods", 1)) if view.has_plan else 1
    if periods == 1:
        _draw_period(Map(sheet, view.scene), view, view.plan.routes)
        return
    count = min(periods, _MOST_PERIODS_MAPPED)
    columns = 2 if count <= 4 else 3
    side = min(max(Ground(view.scene).shape, 0.55), 1.1) * WIDTH / columns
    sheet.height = math.ceil(count / columns) * (side + 0.2)
    for period, axes in enumerate(sheet.panels(count, columns), start=1):
        routes = view.plan.routes.query("period == @period")
        driven = counted(routes.groupby(["dc", "route"]).ngroups, "route")
        axes.set_title(f"period {period}{f' of {periods}' * (count < periods)}: {driven}")
        _draw_period(Map(sheet, view.scene, axes, scale=0.8 if columns == 2 else 0.7), view, routes)


def _draw_period(chart: Map, view: View, routes: pd.DataFrame) -> None:
    dcs, tours = chart.colours(view.plan.dcs["dc"]), tours_in(routes, "dc", "stop", "retailer")
    dcs, colours = chart.coloured(dcs, tours)
    visited, retailers = stop_colours(tours, colours), view.scene.ids("retailers")
    chart.bases(dcs, "DC", unused=view.scene.ids("dcs"))
    if view.has_plan:
        idle = [retailer for retailer in retailers if retailer not in visited]
        chart.sites(list(visited), "retailer", "o", visited)
        chart.sites(idle, "not visited", "o", otherwise=PALE)
    else:
        chart.sites(retailers, "retailer")
    chart.tours(tours, colours, "route")
    chart.finish()


def stores_of(view: View) -> list[Store]:
    """Each open DC (or all together, if they are many), and then all retailers together."""
    plan, scene = view.plan, view.scene
    initial = scene["stock"].rename(columns={"initial": "quantity"}).assign(period=1)
    at_dc = initial["site"].isin(scene.ids("dcs"))
    arriving = pd.concat([plan.orders, scene["receipts"], initial[at_dc].rename(columns={"site": "dc"})])
    leaving = plan.deliveries.merge(plan.assignments, on="retailer")
    stores = [
        Store(shown(dc), arriving[arriving["dc"] == dc], leaving[leaving["dc"] == dc], capacity)
        for dc, capacity in plan.dcs[["dc", "capacity"]].to_numpy()[: _MOST_DCS_APART + 1]
    ]
    if len(stores) > _MOST_DCS_APART:
        stores = [Store(f"all {len(plan.dcs)} open DCs", arriving, leaving, plan.dcs["capacity"].sum(skipna=False))]
    return [*stores, Store("all retailers", pd.concat([plan.deliveries, initial[~at_dc]]), scene["demands"])]


def _draw_stock(sheet: Sheet, view: View) -> None:
    volumes = view.scene["products"].drop_duplicates("id").set_index("id")["volume"]
    draw_stock(sheet, stores_of(view), volumes, int(view.parameters.get("periods", 1)))


PICTURES = {
    "map": Picture("open DCs and routes", _draw_map, needs_plan=False),
    "stock": Picture("stock over time", _draw_stock),
}
