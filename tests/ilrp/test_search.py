"""The ruin-and-recreate search, against known optima, the checker and Wagner and Whitin's recursion."""

import math

import numpy as np
import pytest

import depotlab
from depotlab.decomposition.ilrp.elite import Elite, select_by_halving
from depotlab.decomposition.ilrp.location import candidates
from depotlab.heuristics.ilrp.annealer import Annealer, search_context
from depotlab.heuristics.ilrp.designs import design_of, rented_design, throughput
from depotlab.instances.ilrp.plan import cost_of, from_plan, to_plan
from depotlab.instances.ilrp.reasons import reasons
from depotlab.instances.instance import data_of
from depotlab.runtime.run import Run

from support import case, optima, table
from support.ilrp import odd, optimum


@pytest.mark.parametrize(("name", "known"), optima("ilrp").items())
def test_search_finds_each_known_optimum(name, known):
    assert depotlab.solve(case(name), "search", iterations=20_000).objective == pytest.approx(known, rel=1e-6)


@pytest.mark.parametrize("seed", range(24))
def test_search_comes_within_half_a_percent_of_an_odd_instances_optimum(seed):
    result, known = depotlab.solve(odd(seed), "search", iterations=6000), optimum(odd(seed))

    assert known - 1e-6 <= (result.objective if result.plan else math.inf) <= 1.005 * known + 1e-6


@pytest.mark.parametrize("products", [1, 3])
def test_the_annealer_and_the_checker_agree_on_the_cost(products):
    checked = 0
    for seed in range(30):
        instance = odd(seed, dcs=3, retailers=6, periods=4, products=products)
        data, run = data_of(instance), Run.begin(iterations=300)
        for levels in [] if reasons(data) else candidates(data, run, 2):
            annealer = Annealer(search_context(data, seed), rented_design(data, levels))
            annealer.cool(run, 1.0)
            if annealer.valid:
                solution = annealer.solution()
                verdict = depotlab.check(instance, to_plan(data, solution))
                assert verdict.valid
                assert verdict.objective == pytest.approx(cost_of(data, solution))

                owner = Annealer(search_context(data, seed), design_of(data, solution), solution)
                owner.cool(Run.begin(iterations=0), 1.0)
                assert owner.valid
                assert owner.score == pytest.approx(verdict.objective)
                checked += 1
    assert checked >= 20


def test_a_start_survives_the_way_through_its_tables():
    instance = depotlab.generate("ilrp", "3-12-4-2", seed=2)
    first = depotlab.solve(instance, "search", iterations=500)

    assert cost_of(data_of(instance), from_plan(data_of(instance), first.plan)) == pytest.approx(first.objective)
    assert depotlab.solve(instance, "search", iterations=0, start=first).objective <= first.objective + 1e-6


def one_retailer(demands, capacity=None, load=100):
    return depotlab.from_tables(
        "ilrp",
        {"periods": len(demands)},
        dcs=table("id x y", ("D", 0, 0)),
        levels=table("dc opening_cost", ("D", 0)),
        retailers=table("id x y capacity", ("R", 5, 0, capacity)),
        products=table("id volume order_cost dc_holding retailer_holding", ("p", 1, 0, 0, 1)),
        demands=table("retailer product period quantity", *(("R", "p", n + 1, q) for n, q in enumerate(demands))),
        vehicles=table("id capacity fixed_cost rate", ("v", load, 0, 1)),
    )


def test_a_peak_beyond_one_load_is_delivered_ahead():
    instance = one_retailer([0, 0, 1, 14], load=6)

    result = depotlab.solve(instance, "search", iterations=50)

    assert result.plan.deliveries[["period", "quantity"]].to_numpy().tolist() == [[2, 3], [3, 6], [4, 6]]


def test_throughput_allows_only_for_stock_that_retailers_can_hold():
    assert throughput(data_of(one_retailer([2, 2, 2, 14]))) == pytest.approx([5])
    assert throughput(data_of(one_retailer([0, 10, 10, 10], capacity=10))) == pytest.approx([20 / 3 + 10 / 3])


def test_reinsertion_gives_a_lone_retailer_its_cheapest_schedule():
    rng = np.random.default_rng(0)
    for demands in rng.integers(0, 9, (10, 7)):
        cheapest = [0.0]  # Wagner and Whitin's recursion, with a visit costing 10
        for end in range(1, 8):
            lots = [(begin, demands[begin:end]) for begin in range(end)]
            cheapest.append(min(cheapest[b] + 10 * lot.any() + lot @ np.arange(len(lot)) for b, lot in lots))
        data = data_of(one_retailer(demands.tolist()))
        annealer = Annealer(search_context(data, 0), rented_design(data, (0,)))
        annealer.cool(Run.begin(iterations=5), 1.0)

        assert annealer.score == pytest.approx(cheapest[-1])


def test_without_retailers_only_stocked_dcs_open():
    instance = one_retailer([1]).replace(retailers=[], demands=[])
    stocked = instance.replace(stock=[{"site": "D", "product": "p", "initial": 3, "holding": 2}])

    assert [depotlab.solve(each, "search", iterations=5).objective for each in (instance, stocked)] == [0, 6]


def test_receipts_that_overfill_a_dc_are_delivered_in_time():
    instance = one_retailer([1, 1]).replace(
        levels=table("dc capacity opening_cost", ("D", 10, 0)),
        receipts=table("dc product period quantity", ("D", "p", 1, 10), ("D", "p", 2, 10)),
    )

    assert depotlab.solve(instance, "search", iterations=20).objective == 10 + 9 + 8


@pytest.mark.parametrize(("entrants", "survivors", "iterations"), [(3, 1, 120), (5, 1, 216), (9, 1, 80), (10, 3, 78)])
def test_halving_rounds_its_number_of_rounds_up(entrants, survivors, iterations):
    data, run = data_of(depotlab.generate("ilrp", "3-8-2-2", seed=1)), Run.begin(iterations=360)
    context, design = search_context(data, 0), rented_design(data, candidates(data, run, 1)[0])
    annealers = [Annealer(context, design) for _ in range(entrants)]

    chosen = select_by_halving(annealers, run, Elite(data, run), 1.0, survivors)

    assert [each.iterations for each in chosen] == [iterations] * survivors
