"""The paper's hybrid heuristic: its moves against the checker, its schedule, and the whole."""

import math

import numpy as np
import pytest

import depotlab
from depotlab.decomposition.ilrp.paper.allocation import Allocator, at_largest, open_dcs
from depotlab.decomposition.ilrp.paper.construction import fallback_plan
from depotlab.decomposition.ilrp.paper.diversification import diversify
from depotlab.decomposition.ilrp.paper.intensification import CHANCES, fill_in, phase_of
from depotlab.decomposition.ilrp.paper.options import HybridOptions
from depotlab.decomposition.ilrp.paper.ordering import lot_for_lot
from depotlab.heuristics.engine.randomness import new_stream
from depotlab.heuristics.ilrp.copies import CURRENT
from depotlab.heuristics.ilrp.paper.annealer import Annealer
from depotlab.heuristics.ilrp.paper.annealing import ACCEPTED, Stage
from depotlab.heuristics.ilrp.paper.moves import REROUTE
from depotlab.heuristics.ilrp.paper.router import Router
from depotlab.instances.ilrp.plan import to_plan
from depotlab.instances.instance import data_of
from depotlab.runtime.run import Run

from support import case, optima
from support.ilrp import odd, optimum

SHORT = {"cooling": 0.3, "moves_per_temperature": 100}
"""Four temperatures, so 400 moves to an intensification."""


def solve(instance, iterations=400, **settings):
    return depotlab.solve(instance, method="hybrid", iterations=iterations, options=SHORT, **settings)


def round_robin_plan(data):
    """A plan with every DC open and the retailers dealt out in turn, so that many reassignments are feasible."""
    dcs = Allocator(data).candidates
    if (stocked := lot_for_lot(data, at_largest(data, dcs), np.resize(dcs, len(data.retailers)))) is None:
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


def test_every_move_keeps_the_plan_valid_and_correctly_costed():
    accepted = np.zeros(REROUTE)
    instances = [odd(seed, dcs=3, retailers=5, periods=4) for seed in range(10)]
    for seed, instance in enumerate([*instances, depotlab.generate("ilrp", "3-12-3-2", seed=11)]):
        data = data_of(instance)
        annealer, first = Annealer(data, new_stream(seed)), round_robin_plan(data)
        if first is None:
            continue
        assert annealer.begin(first)
        for end in (30, 300, 1500):
            while annealer.iterations < end:
                annealer.anneal(Stage(2000.0, 0, CHANCES), end)
            verdict = depotlab.check(instance, to_plan(data, annealer.current))
            assert verdict.valid
            assert verdict.objective == pytest.approx(annealer.copies.cost[CURRENT])
        accepted += annealer.memory.results[:REROUTE, ACCEPTED]
    assert accepted.all()


def test_moves_are_drawn_with_the_probabilities_of_table_10():
    data = data_of(depotlab.generate("ilrp", "3-12-3-2", seed=11))
    annealer, draws, reroutings = Annealer(data, new_stream(0)), 40_000, 0
    assert annealer.begin(round_robin_plan(data))
    while annealer.iterations < draws:
        reroutings += annealer.anneal(Stage(45.0, 0, CHANCES), min(annealer.iterations + 30, draws))
    uses = np.append(annealer.memory.results[:REROUTE].sum(axis=1), reroutings)
    assert uses.sum() == draws
    assert uses / draws == pytest.approx([0.30, 0.10, 0.40, 0.10, 0.05, 0.03, 0.02], rel=0.1)


def test_a_tabu_retailer_moves_only_to_a_best_plan():
    data = data_of(depotlab.generate("ilrp", "3-10-3-2", seed=11))
    annealer = Annealer(data, new_stream(0))
    annealer.begin(fallback_plan(data, Router(data, new_stream(0)), Run.begin()))
    while annealer.iterations < 1000:
        annealer.anneal(Stage(1e9, 1000, CHANCES), 1000)
    assert 0 < annealer.memory.results[:, ACCEPTED].sum() <= len(data.retailers)


def test_diversification_never_repeats_a_set():
    data = data_of(depotlab.generate("ilrp", "4-12-2-2", seed=11))
    allocator, rng = Allocator(data), np.random.default_rng(0)
    seen = [open_dcs(allocator.greedy().level_of)]
    tried = set(seen)
    while allocation := diversify(allocator, seen[-1], tried, len(seen) > 3, rng, Run.begin()):
        assert lot_for_lot(data, *allocation) is not None
        seen.append(open_dcs(allocation.level_of))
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
