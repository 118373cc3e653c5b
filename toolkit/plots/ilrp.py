"""Inventory-location-routing: a map for each period, and the stock over time."""

import pandas as pd

from depotlab.plots.canvas import Canvas
from depotlab.plots.maps import MOST_SMALL_MAPS, Map, small_maps
from depotlab.plots.stock import Store, draw_stock
from depotlab.plots.style import shown
from depotlab.plots.tours import Tour, stop_colours, tours_in
from depotlab.plots.view import Picture, View
from depotlab.runtime.text import counted

KEPT = {
    "products": ("id", "volume"),
    "demands": ("retailer", "product", "period", "quantity"),
    "stock": ("site", "product", "initial"),
    "receipts": ("dc", "product", "period", "quantity"),
}
_MOST_DCS_APART = 5


def _draw_map(canvas: Canvas, view: View) -> None:
    periods, routes = int(view.parameters.get("periods", 1)) if view.has_plan else 1, view.plan.routes
    mapped = range(1, min(periods, MOST_SMALL_MAPS) + 1)
    tours = [tours_in(routes[routes["period"] == period], "dc", "stop", "retailer") for period in mapped]
    titles = [f"period {period} of {periods}: {counted(len(tours[period - 1]), 'route')}" for period in mapped]
    charts = small_maps(canvas, view.scene, titles) if periods > 1 else [Map(canvas, view.scene)]
    for chart, driven in zip(charts, tours, strict=True):
        _draw_period(chart, view, driven)


def _draw_period(chart: Map, view: View, tours: list[Tour]) -> None:
    dcs, colours = chart.coloured(chart.colours(view.plan.dcs["dc"]), tours)
    visited, retailers = stop_colours(tours, colours), view.scene.ids("retailers")
    chart.bases(dcs, "DC", unused=view.scene.ids("dcs"))
    chart.sites(list(visited) if view.has_plan else retailers, "retailer", "o", visited)
    chart.backdrop([retailer for retailer in retailers if view.has_plan and retailer not in visited], "not visited")
    chart.tours(tours, colours, "route")
    chart.finish()


def stores_of(view: View) -> list[Store]:
    """The stock charts to draw: one per open DC (or one for all, if they are many), and one for all retailers."""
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


def _draw_stock(canvas: Canvas, view: View) -> None:
    volumes = view.scene["products"].drop_duplicates("id").set_index("id")["volume"]
    draw_stock(canvas, stores_of(view), volumes, int(view.parameters.get("periods", 1)))


PICTURES = {
    "map": Picture("open DCs and routes", _draw_map, needs_plan=False),
    "stock": Picture("stock over time", _draw_stock),
}
