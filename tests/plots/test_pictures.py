"""A picture shows the plan, whatever the instance, and leaves matplotlib as it was."""

import subprocess
import sys
from dataclasses import replace
from itertools import combinations, pairwise
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import depotlab
from depotlab import InputError, registry
from depotlab.plots.ilrp import stores_of
from depotlab.plots.pictures import drawable, pictures_of
from depotlab.plots.stock import levels
from depotlab.result import view_of

from support import edited, table


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text) if text.get_text()]


def segments(axes):
    """Every straight line drawn, as the set of its two ends."""
    pairs = (pair for line in axes.lines if line.get_linestyle() != "None" for pair in pairwise(line.get_xydata()))
    return {frozenset(map(tuple, pair)) for pair in pairs if np.isfinite(pair).all()}


def own_pictures(problem):
    return set(pictures_of(problem)) - {"costs", "trace"}


def clustering(sites, **tables):
    return depotlab.solve(depotlab.from_tables("wcp", {"clusters": 1}, sites=sites, **tables), "search", iterations=1)


@pytest.mark.parametrize("problem", registry.PROBLEMS)
def test_every_picture_is_drawn_from_the_results_file_alone(problem, solved, tmp_path):
    result = solved(f"{problem}-small")
    result.write(tmp_path / "result.json")
    stored = depotlab.read_result(tmp_path / "result.json")

    assert list(drawable(view_of(stored))) == list(pictures_of(problem))
    assert f"cost {result.objective:,.2f}" in " ".join(texts(stored.plot("map")))
    for kind in own_pictures(problem) - {"map"}:
        assert any(axes.has_data() for axes in stored.plot(kind).axes), kind


@pytest.mark.parametrize("problem", registry.PROBLEMS)
def test_without_a_plan_the_sites_are_drawn(problem, solved):
    result = solved(f"{problem}-small")
    empty = replace(result, status="infeasible", objective=None, plan=None, costs={}, trace=result.trace[:0])

    shown = " ".join(texts(empty.plot()))
    assert "proved infeasible" in shown
    assert result.scene["positions"]["id"][0] in shown
    assert "There is no plan to draw." in texts(empty.plot("costs"))


@pytest.mark.parametrize(
    ("problem", "emptied"), [("wspsdp", "flows"), ("sndp", "commodities"), ("pdp", "requests"), ("pooling", "demands")]
)
def test_a_plan_with_nothing_to_do_is_drawn(problem, emptied):
    result = depotlab.solve(depotlab.read(f"{problem}-small").replace(**{emptied: []}), "search", iterations=1)
    for kind in own_pictures(problem):
        assert "cost 0.00" in " ".join(texts(result.plot(kind)))


def test_a_map_joins_exactly_the_sites_that_the_plan_does(solved):
    result, sites = solved("wcp-small"), depotlab.read("wcp-small").sites
    at = {row.id: (row.x, row.y) for row in sites.itertuples()}
    rows = [row for row in result.plan.assignments.itertuples() if row.site != row.hub]
    assert segments(result.plot().axes[0]) == {frozenset([at[row.site], at[row.hub]]) for row in rows}


def test_the_network_has_a_line_for_every_service(solved):
    result = solved("sndp-small")
    row = {site: number for number, site in enumerate(depotlab.read("sndp-small").sites["id"])}
    trips = result.plan.services[["from", "to", "departure", "arrival"]].to_numpy()
    sloping = {line for line in segments(result.plot().axes[0]) if len({y for _, y in line}) == 2}
    assert sloping == {frozenset([(leaves, row[tail]), (arrives, row[head])]) for tail, head, leaves, arrives in trips}


def test_the_timeline_puts_every_start_inside_its_own_window(solved):
    result = solved("pdp-small")
    axes = result.plot().axes[0]
    starts = {row: time for line in axes.lines if line.get_marker() in ("^", "v") for time, row in line.get_xydata()}
    windows = {
        next(iter(line))[1]: sorted(time for time, _ in line)
        for line in segments(axes)
        if len({y for _, y in line}) == 1
    }
    requests = depotlab.read("pdp-small").requests

    assert sorted(starts.values()) == sorted(result.plan.routes["start"])
    assert sorted(early for early, _ in windows.values()) == sorted([*requests.pickup_from, *requests.delivery_from])
    assert all(windows[row][0] <= time <= windows[row][1] for row, time in starts.items())


@pytest.mark.parametrize("problem", ["sndp", "pdp", "scsndp"])
def test_a_typed_plan_without_its_optional_columns_is_drawn(problem, solved):
    result, tables = solved(f"{problem}-small"), registry.problem(problem).plan_schema.tables
    blank = {each.name: {column.name: np.nan for column in each.columns if column.optional} for each in tables}
    typed = replace(
        result, plan=edited(result.plan, **{name: result.plan[name].assign(**blank[name]) for name in blank})
    )
    for kind in own_pictures(problem):
        figure = typed.plot(kind)
        assert figure.axes[0].has_data() or "open." in " ".join(texts(figure))


def test_a_long_timeline_has_a_row_per_route():
    result = depotlab.solve(depotlab.generate("pdp", "10-70"), "search", iterations=1)
    axes = result.plot().axes[0]
    level = [sorted(time for time, _ in line) for line in segments(axes) if len({row for _, row in line}) == 1]
    assert all(span in level for span in result.plan.vehicles[["leaves", "returns"]].to_numpy().tolist())
    assert not axes.texts


def test_three_periods_share_one_row_of_maps():
    result = depotlab.solve(depotlab.generate("ilrp", "2-4-3-1"), "search", iterations=0)
    assert [axes.get_subplotspec().get_geometry()[:2] for axes in result.plot().axes] == [(1, 3)] * 3


def test_the_stock_drawn_is_the_stock_that_the_plan_lists(solved):
    result, instance = solved("ilrp-small"), depotlab.read("ilrp-small")
    products, periods = pd.Index(instance.products["id"]), range(1, instance.parameters["periods"] + 1)
    stocks = result.plan.stocks
    stocks["store"] = stocks["site"].where(stocks["site"].isin(instance.dcs["id"]), "all retailers")
    listed = stocks.groupby(["store", "product", "period"])["quantity"].sum()

    assert listed.sum() > 0
    for store in stores_of(view_of(result)):
        expected = [[listed.get((store.name, product, period), 0) for period in periods] for product in products]
        assert levels(store, products, len(periods))[:, :, 1] == pytest.approx(np.array(expected), abs=1e-5)


def test_the_bars_are_the_costs_and_the_curves_the_trace():
    result = depotlab.read_result(Path(__file__).with_name("released-wspsdp-small.json"))
    assert [bar.get_width() for bar in result.plot("costs").axes[0].patches] == sorted(result.costs.values())[::-1]
    curves = [line for line in result.plot("trace").axes[0].lines if line.get_drawstyle() == "steps-post"]
    np.testing.assert_array_equal([curve.get_ydata() for curve in curves], result.trace[["incumbent", "bound"]].T)


def test_labels_do_not_collide_at_the_papers_size():
    figure = depotlab.solve(depotlab.generate("wspsdp", "7-10-40-C"), "search", iterations=20).plot()
    figure.canvas.draw()
    boxes = [Text.get_window_extent(text) for axes in figure.axes for text in axes.texts if text.get_text()]
    assert len(boxes) >= 57
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_sites_on_one_spot_share_a_label():
    assert "A, B +1" in texts(clustering(table("id x y", ("A", 1, 1), ("B", 1, 1), ("C", 1, 1))).plot())
    assert "A" in texts(clustering([{"id": "A"}]).plot())


def test_a_map_of_the_globe_keeps_shapes_and_does_not_part_at_the_date_line():
    axes = clustering(table("id lat lon", ("A", 59, 179), ("B", 61, -179))).plot().axes[0]
    assert segments(axes) == {frozenset([(179, 59), (181, 61)])}
    assert axes.get_aspect() == pytest.approx(2)


def test_a_crowd_costs_no_more_artists_and_only_its_hubs_are_named():
    result = depotlab.solve(depotlab.generate("wcp", "1500-8"), "search", iterations=1)
    axes = result.plot().axes[0]
    assert {text.get_text() for text in axes.texts} == set(result.plan.assignments["hub"])
    assert len(axes.get_children()) < 40


@pytest.mark.filterwarnings("error")
def test_names_are_never_mathtext_or_markup(awkward, tmp_path):
    with matplotlib.rc_context({"text.usetex": True}):
        figure = awkward.plot(path=tmp_path / "map.svg")
        figure.savefig(tmp_path / "by hand.png", dpi=40)
    written = {text.text for text in ElementTree.parse(tmp_path / "map.svg").iterfind(".//{*}text")}
    assert {r"$\frac$", "_depot", "İzmir", "東京", "a b", "'\"><img src=x>"} <= written


@pytest.mark.parametrize(("name", "magic"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")])
def test_a_picture_is_saved_in_the_form_that_its_name_says(solved, tmp_path, name, magic):
    figure = solved("wcp-small").plot("costs", path=tmp_path / name, size=(4, 2), title=False)
    assert [(file.name, file.read_bytes()[: len(magic)]) for file in tmp_path.iterdir()] == [(name, magic)]
    assert (tuple(figure.get_size_inches()), figure.texts) == ((4, 2), [])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"kind": "mapp"}, "did you mean 'map'"),
        ({"kind": "stock"}, "choose from map, costs, trace"),
        ({"path": "map.jpg"}, "must end in .png"),
        ({"path": "no/such/folder/map.png"}, "cannot be written"),
        ({"instance": "pdp-small"}, "the result is for wcp"),
        ({"size": (0, 3)}, "inches"),
    ],
)
def test_a_wrong_argument_is_an_input_error(solved, arguments, message):
    with pytest.raises(InputError, match=message):
        solved("wcp-small").plot(**arguments)


_NOTEBOOK = """
import sys, depotlab
result = depotlab.solve("wcp-small", "search", iterations=1)
result.to_json()
assert not {"matplotlib", "jinja2"} & set(sys.modules)

import matplotlib.pyplot
from IPython.core.formatters import DisplayFormatter
before = dict(dict.items(matplotlib.rcParams))
figure = result.plot()
assert set(DisplayFormatter().format(figure)[0]) == {"text/plain", "image/png"}
assert dict(dict.items(matplotlib.rcParams)) == before
assert matplotlib.pyplot.get_fignums() == []  # so the inline backend has nothing to show a second time
"""


def test_matplotlib_is_loaded_late_and_left_alone_and_a_notebook_gets_one_image():
    done = subprocess.run([sys.executable, "-c", _NOTEBOOK], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
