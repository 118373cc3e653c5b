"""The parts of ALNDS that the paper prescribes."""

import math

import numpy as np
import pytest

import depotlab
from depotlab.heuristics.engine.randomness import new_stream
from depotlab.heuristics.wspsdp import removal
from depotlab.heuristics.wspsdp.alnds import AlndsOptions, alnds
from depotlab.heuristics.wspsdp.construction import allocate_greedily, initial_state
from depotlab.heuristics.wspsdp.insertion import GREEDY, REGRET, repair
from depotlab.heuristics.wspsdp.search_data import search_data_of
from depotlab.heuristics.wspsdp.tours import NONE, read_tours
from depotlab.instances.instance import data_of
from depotlab.runtime.run import Run

from support import case, optima


def draw(name):
    return data_of(depotlab.generate("wspsdp", name, seed=1))


@pytest.mark.parametrize("name", ["wspsdp-3-3-4", "wspsdp-3-3-4-single", "wspsdp-3-3-4-no-transfers"])
def test_reaches_the_optimum_of_each_variant(name):
    assert depotlab.solve(case(name), "alnds", iterations=5000).objective == pytest.approx(optima("wspsdp")[name])


def test_with_room_everywhere_factories_go_to_the_cheapest_warehouse_and_customers_to_the_nearest():
    data = draw("5-4-10-L")
    depots = allocate_greedily(search_data_of(data)).argmax(axis=1)
    assert set(depots[data.factories]) == {data.unit_cost.argmin()}
    assert list(depots[data.customers]) == list(data.distance[data.customers][:, data.warehouses].argmin(axis=1))


def test_the_construction_splits_a_site_that_no_warehouse_holds():
    data = draw("7-2-10-C")
    amounts = allocate_greedily(search_data_of(data))
    assert amounts.sum(axis=1) == pytest.approx(data.quantity)
    assert np.count_nonzero(amounts[data.quantity.argmax()]) > 1


def test_the_first_temperature_accepts_a_fifth_more_three_times_in_ten():
    first = alnds(draw("5-4-10-L"), Run.begin(iterations=0), AlndsOptions())
    assert math.exp(-0.2 * first.cost / first.statistics["start_temperature"]) == pytest.approx(0.3)


def test_weights_follow_equation_18():
    options = AlndsOptions(segment=200, reaction=0.25, score_best=20, score_better=7, score_accepted=2)
    rows = alnds(draw("7-5-25-M"), Run.begin(iterations=200), options).statistics["operators"]
    for row in rows:
        mean_score = (20 * row["best"] + 7 * row["better"] + 2 * row["accepted"]) / row["uses"]
        assert row["weight"] == pytest.approx(0.75 + 0.25 * mean_score)


def test_a_destroy_operator_is_drawn_only_for_its_subproblem():
    rows = alnds(draw("5-4-10-L"), Run.begin(iterations=200), AlndsOptions()).statistics["operators"]
    uses = {row["name"]: row["uses"] for row in rows}
    assert uses["location"] == uses["closing"] + uses["opening"] > 0
    assert uses["allocation"] == uses["duplication"] + uses["deduplication"] > 0


def test_every_operator_is_counted_and_improves_something():
    rows = alnds(draw("7-5-25-M"), Run.begin(iterations=3000), AlndsOptions()).statistics["operators"]
    for kind in ("subproblem", "destroy", "repair"):
        assert sum(row["uses"] for row in rows if row["kind"] == kind) == 3000
    assert all(row["best"] + row["better"] > 0 for row in rows)


@pytest.mark.parametrize("repairer", [GREEDY, REGRET])
@pytest.mark.parametrize("name", removal.DESTROY_OPERATORS)
def test_each_operator_does_its_job_and_keeps_the_tour_cost_up_to_date(name, repairer):
    data = draw("7-2-10-C" if name == "deduplication" else "7-5-15-L")
    search_data = search_data_of(data)
    state, removed = (
        initial_state(data, search_data, Run.begin(), np.random.default_rng(0)),
        removal.nothing_removed(search_data),
    )
    tours, before = state.trial, state.current.tour_of != NONE
    removal.destroy(search_data, tours, state.flows, removed, removal.DESTROY_OPERATORS.index(name), 3, new_stream(1))
    taken, waiting = (before & (tours.tour_of == NONE)), removed.size[0]
    closed, opened = removed.closed[0], removed.opened[0]
    repair(search_data, tours, state.flows, removed, repairer)
    after = tours.tour_of != NONE

    assert after.any(axis=1)[data.quantity > 0].all()
    driven = sum(data.distance[[depot, *stops], [*stops, depot]].sum() for depot, stops in read_tours(tours))
    assert tours.cost[0] == pytest.approx(data.tour_rate * driven)
    if name == "closing":
        assert before[:, closed].any()
        assert not after[:, closed].any()
    elif name == "opening":
        assert after[taken.any(axis=1), opened].any()
    elif name == "duplication":
        assert after.sum() > before.sum()
    elif name == "deduplication":
        assert waiting < taken.sum()
    elif name == "route":
        (slot,) = set(state.current.tour_of[taken])
        assert waiting == state.current.size[slot]
    else:
        assert waiting == taken.sum() == 3


def test_scores_out_of_order_are_refused():
    with pytest.raises(depotlab.InputError, match="score_best"):
        AlndsOptions.parse({"score_best": 1})
