import math
from itertools import permutations, product

import numpy as np
import pytest

import depotlab
from depotlab.decomposition.ilrp.bounds import benders, pricing
from depotlab.decomposition.ilrp.bounds.benders import applies, relaxation_bound
from depotlab.decomposition.ilrp.bounds.floor import floor
from depotlab.decomposition.ilrp.bounds.groups import prove_by_groups
from depotlab.instances.ilrp.plan import route_length
from depotlab.instances.instance import data_of
from depotlab.models.ilrp.relaxation import Work
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run
from tests.support import case, optima
from tests.support.ilrp import odd, optimum

SEEDS = range(12)


@pytest.fixture(params=["sets", "walks"])
def either_pricing(request, monkeypatch):
    if request.param == "walks":
        monkeypatch.setattr(pricing, "_MOST_ENUMERATED", 0)


@pytest.mark.usefixtures("either_pricing")
@pytest.mark.parametrize("seed", SEEDS)
def test_no_bound_exceeds_the_optimum(seed):
    data, best = data_of(odd(seed)), optimum(odd(seed))
    assert floor(data) <= best + 1e-6
    assert (relaxation_bound(data, Run.begin()) or 0.0) <= best + 1e-6


@pytest.mark.parametrize("seed", SEEDS)
def test_the_designs_alone_are_a_bound(seed, monkeypatch):
    monkeypatch.setattr(benders, "_MOST_PAIRS_BRANCHED", 0)
    instance = odd(seed, dcs=3, retailers=2, periods=3)
    assert (relaxation_bound(data_of(instance), Run.begin()) or 0.0) <= optimum(instance) + 1e-6


@pytest.mark.usefixtures("either_pricing")
@pytest.mark.parametrize("seed", [0, 1, 3, 5])
def test_no_route_beats_a_tariff(seed):
    data, rng = data_of(odd(seed, retailers=4)), np.random.default_rng(seed)
    assert applies(data)
    pricer = pricing.Pricer(data)
    work = Work(np.full(4, 2.0), data.least_volume[:, -1])
    tariff = pricer.raised(pricer.first_guess(0), work, Run.begin(iterations=20))
    whole, most = pricer.grid.step * pricer.grid.whole, pricer.grid.step * pricer.grid.most
    orders = [list(stops) for size in range(1, 5) for stops in permutations(range(4), size)]
    for stops, (place, vehicle) in product(orders, enumerate(pricer.types)):
        drops = np.minimum(rng.uniform(0, 2, (50, len(stops))) * whole[stops], most[stops])
        drops *= np.minimum(pricer.grid.step * pricer.grid.capacity[vehicle] / drops.sum(axis=1, keepdims=True), 1)
        paid = np.minimum(drops / whole[stops], 1) @ tariff.per_visit[stops] + drops @ tariff.per_volume[stops]
        assert paid.max() + tariff.per_trip[place] <= data.prices.rate[vehicle] * route_length(data, 0, stops) + 1e-7


def test_the_relaxation_lifts_the_floor():
    data, best = data_of(case("ilrp-2-4-3-2")), optima("ilrp")["ilrp-2-4-3-2"]
    assert floor(data) < 0.85 * best < relaxation_bound(data, Run.begin()) <= best


@pytest.mark.parametrize("seed", SEEDS)
def test_groups_prove_the_optimum_without_a_start(seed):
    instance, best = odd(seed), optimum(odd(seed))
    outcome = prove_by_groups(data_of(instance), Run.begin(), Outcome())
    assert outcome.settled
    assert outcome.infeasible == math.isinf(best)
    if not outcome.infeasible:
        assert outcome.bound <= best + 1e-6
        assert depotlab.check(instance, outcome.plan).objective == pytest.approx(best, rel=1e-4, abs=1e-6)


def test_auto_proves_a_small_case():
    result = depotlab.solve(case("ilrp-2-4-3-2"), iterations=200)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optima("ilrp")["ilrp-2-4-3-2"], rel=1e-4)


def test_auto_has_a_bound_with_no_time_for_one():
    instance = depotlab.generate("ilrp", "5-50-3-3", seed=11)
    assert depotlab.solve(instance, time_limit=0.001).bound >= floor(data_of(instance)) > 0
