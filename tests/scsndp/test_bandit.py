import json

import pytest

import depotlab
from depotlab.decomposition.scsndp.bandit import BANDIT, SEQUENTIAL
from depotlab.instances.instance import data_of
from depotlab.runtime.errors import InputError
from depotlab.runtime.run import Run

from support.scsndp_tiny import optimum, tiny

INSTANCE = depotlab.generate("scsndp", "14-20-3", seed=1)


def checked(method, instance, iterations, time_limit=None, seed=0, **options):
    """The outcome, and the checker's report on it. They must agree."""
    run = Run.begin(time_limit, iterations=iterations, seed=seed)
    outcome = method.solve(data_of(instance), run, method.options.parse(options))
    report = depotlab.check(instance, outcome.plan)
    assert not report.violations
    assert outcome.cost == pytest.approx(sum(report.costs.values())) == run.trace.incumbent
    assert outcome.cost <= data_of(instance).direct_cost.sum() + 1e-6
    assert outcome.bound is None
    return outcome, report


@pytest.mark.parametrize("seed", range(30))
def test_odd_instances_get_valid_plans_even_under_very_soft_windows(seed):
    instance = tiny(seed, sites=6, commodities=12)
    checked(SEQUENTIAL, instance, 5)
    checked(BANDIT, instance, 12, penalty=(1e-3, 1)[seed % 2], patience=1)


def test_the_bandit_never_beats_enumeration_and_often_meets_it():
    met = 0
    for seed in range(12):
        instance = tiny(seed)
        cost, least = checked(BANDIT, instance, 20, patience=1)[0].cost, optimum(data_of(instance))
        assert cost >= least - 1e-6
        met += cost <= least + 1e-6 < data_of(instance).direct_cost.sum()
    assert met >= 2


def test_the_bandit_starts_from_the_sequential_plans_and_improves_on_them():
    outcome, _ = checked(BANDIT, INSTANCE, 60)
    figures = json.loads(json.dumps(outcome.statistics))
    first_costs, direct = figures["first_costs"], data_of(INSTANCE).direct_cost.sum()
    for clusters in (2, 3):
        baseline, report = checked(SEQUENTIAL, INSTANCE, 60, clusters=clusters)
        assert (baseline.cost, report.metrics["hubs"]) == (min(first_costs[str(clusters)], direct), clusters)
    assert outcome.cost < min(first_costs.values()) < direct
    assert list(map(str, figures["arms"])) == sorted(first_costs, key=first_costs.get)[:3]
    assert figures["iterations"] == len(figures["history"]) == 60
    assert min(point["cost"] for point in figures["history"]) == figures["history"][-1]["best"] == outcome.cost
    assert all(0 < point["reward"] <= 1 and point["clusters"] in figures["arms"] for point in figures["rewards"])
    assert figures["rounds"] == len(figures["rewards"]) > 0
    assert set(figures["seconds"]) == {"wcp", "sndp", "pdp"}


def test_a_seed_repeats_a_run():
    first, second = (checked(BANDIT, INSTANCE, 25, seed=3)[0].statistics["history"] for _ in range(2))
    assert [point["cost"] for point in first] == [point["cost"] for point in second]


def test_the_instances_number_of_clusters_is_the_only_arm_and_overrules_the_option():
    fixed = INSTANCE.replace(clusters=9)
    assert checked(BANDIT, fixed, 8)[0].statistics["arms"] == [9]
    assert checked(SEQUENTIAL, fixed, 8, clusters=2)[1].metrics["hubs"] == 9


def test_sequential_has_a_default_and_refuses_too_many_clusters():
    assert checked(SEQUENTIAL, INSTANCE, 5)[1].metrics["hubs"] == 3
    with pytest.raises(InputError, match="clusters = 8: a plan has at most 7"):
        checked(SEQUENTIAL, INSTANCE, 5, clusters=8)


def test_sequential_gives_up_on_a_window_after_its_repair_iterations():
    soft = {"penalty": 1e-6, "penalty_growth": 1, "repair_iterations": 3}
    assert checked(SEQUENTIAL, INSTANCE, 50, **soft)[0].statistics["iterations"] == 3


@pytest.mark.parametrize("method", [BANDIT, SEQUENTIAL])
def test_without_a_budget_everything_goes_direct(method):
    for budget in ((0, None), (None, 0.0)):
        assert checked(method, INSTANCE, *budget)[1].metrics["direct_vehicles"] == 20


def test_without_commodities_the_repeats_end_the_run():
    outcome, _ = checked(BANDIT, depotlab.generate("scsndp", "4-0"), 10_000, best_repeats=3)
    assert (outcome.cost, outcome.statistics["rounds"]) == (0, 3)
