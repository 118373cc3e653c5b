"""The paper's hybrid heuristic: its moves against the checker, its schedule, and the whole."""

import math

import numpy as np
import pytest

import depotlab
from depotlab.decomposition.ilrp.paper.allocation import Allocator, at_largest, open_dcs
from depotlab.decomposition.ilrp.paper.construction import reserve_plan
from depotlab.decomposition.ilrp.paper.diversification import diversify
from depotlab.decomposition.ilrp.paper.intensification import CHANCES, fill_in, phase_of
from depotlab.decomposition.ilrp.paper.options import HybridOptions
from depotlab.decomposition.ilrp.paper.ordering import as_needed
from depotlab.heuristics.engine.randomness import new_stream
from depotlab.heuristics.ilrp.paper.annealing import ACCEPTED, Heat
from depotlab.heuristics.ilrp.paper.moves import REROUTE
from depotlab.heuristics.ilrp.paper.router import Router
from depotlab.heuristics.ilrp.paper.state import CURRENT
from depotlab.heuristics.ilrp.paper.walk import Walk
from depotlab.instances.ilrp.plan import to_plan
from depotlab.instances.instance import data_of
from depotlab.runtime.run import Run

from support import case, optima
from support.ilrp import odd, optimum

SHORT = {"cooling": 0.3, "moves_per_temperature": 100}
"""Four temperatures, so 400 moves to an intensification."""


def solve(instance, iterations=400, **settings):
    return depotlab.solve(instance, method="hybrid", iterations=iterations, options=SHORT, **settings)


def dealt_out(data):
    """A plan with every DC open and the retailers dealt out in turn, so that there is room to reassign them."""
    dcs = Allocator(data).candidates
    if (stocked := as_needed(data, at_largest(data, dcs), np.resize(dcs, len(data.retailers)))) is None:
        return None
    solution, failed = Router(data, new_stream(0)).find_all_routes(stocked, Run.begin())
    return None if failed else solution


def test_the_schedule_is_that_of_table_9():
    steps = HybridOptions().temperatures
    assert 45 * 0.93 ** (steps - 1) > 1 >= 45 * 0.93**steps
    assert {phase_of(step, steps) for step in range(steps)} == set(range(1, 13))
    assert [fill_in(phase) for phase in (1, 6, 7, 11, 12)] == [0.8, 0.8, 0.85, 0.85, 0.9]
    with pytest.raises(depotlab.InputError, match="final_temperature"):
        HybridOptions.parse({"start_temperature": 0.5})


def test_every_move_keeps_the_plan_valid_and_rightly_priced():
    accepted = np.zeros(REROUTE)
    instances = [odd(seed, dcs=3, retailers=5, periods=4) for seed in range(10)]
    for seed, instance in enumerate([*instances, depotlab.generate("ilrp", "3-12-3-2", seed=11)]):
        data = data_of(instance)
        walk, first = Walk(data, new_stream(seed)), dealt_out(data)
        if first is None:
            continue
        assert walk.begin(first)
        for end in (30, 300, 1500):
            while walk.iterations < end:
                walk.anneal(Heat(2000.0, 0, CHANCES), end)
            verdict = depotlab.check(instance, to_plan(data, walk.current))
            assert verdict.valid
            assert verdict.objective == pytest.approx(walk.memory.costs[CURRENT])
        accepted += walk.memory.results[:REROUTE, ACCEPTED]
    assert accepted.all()


def test_a_tabu_retailer_moves_only_to_a_best_plan():
    data = data_of(depotlab.generate("ilrp", "3-10-3-2", seed=11))
    walk = Walk(data, new_stream(0))
    walk.begin(reserve_plan(data, Router(data, new_stream(0)), Run.begin()))
    while walk.iterations < 1000:
        walk.anneal(Heat(1e9, 1000, CHANCES), 1000)
    assert 0 < walk.memory.results[:, ACCEPTED].sum() <= len(data.retailers)


def test_diversification_never_repeats_a_set():
    data = data_of(depotlab.generate("ilrp", "4-12-2-2", seed=11))
    allocator, rng = Allocator(data), np.random.default_rng(0)
    seen = [open_dcs(allocator.greedy().level_of)]
    tried = set(seen)
    while design := diversify(allocator, seen[-1], tried, len(seen) > 3, rng, Run.begin()):
        assert as_needed(data, *design) is not None
        seen.append(open_dcs(design.level_of))
    assert len(set(seen)) == len(seen) > 3


@pytest.mark.parametrize("seed", range(8))
def test_odd_instances_get_a_plan_if_there_is_one(seed):
    result, best = solve(odd(seed)), optimum(odd(seed))
    assert (result.plan is None) == math.isinf(best)
    assert result.plan is None or result.objective >= best - 1e-5


def test_it_improves_on_its_start_and_repeats():
    instance = case("ilrp-3-5-3-2")
    start = depotlab.solve(instance, method="sequential", iterations=0)
    assert solve(instance, iterations=0, start=start).objective == pytest.approx(start.objective)
    first, second = (solve(instance, iterations=1000, start=start, seed=3) for _ in range(2))
    assert optima("ilrp")["ilrp-3-5-3-2"] - 0.01 <= first.objective < start.objective
    assert first.plan["routes"].equals(second.plan["routes"])
    assert first.bound is None
    assert sum(move["uses"] for move in first.statistics["moves"]) == first.statistics["iterations"] == 1000
    assert first.statistics["diversifications"] == 2
