import numpy as np
import pytest

import depotlab
from depotlab.decomposition.scsndp.lower_bound import combinatorial_bound
from depotlab.decomposition.scsndp.relaxation import relaxation_bound
from depotlab.instances.instance import data_of
from depotlab.models.scsndp import preprocessing
from depotlab.runtime.run import Run

from support.scsndp_tiny import optimum, tiny


def test_no_bound_exceeds_the_enumerated_optimum_and_the_relaxation_comes_near():
    figures = []
    for data in (data_of(tiny(seed)) for seed in range(100, 125)):
        run = Run.begin(120)
        figures.append((combinatorial_bound(data), relaxation_bound(data, run), optimum(data)))
        assert (run.trace.bound, run.trace.incumbent) == (pytest.approx(figures[-1][1]), None)
    combinatorial, bound, best = np.transpose(figures)
    assert np.all(combinatorial <= bound)
    assert np.all(bound <= best + 1e-4)
    assert 0.1 * best.sum() < combinatorial.sum() < 0.5 * best.sum() < bound.sum()


@pytest.mark.parametrize("seed", (1, 2))
def test_the_bound_holds_on_generated_instances(seed):
    instance = depotlab.generate("scsndp", "5-4-2", seed=seed)
    assert 0 < relaxation_bound(data_of(instance), Run.begin()) <= depotlab.solve(instance, "exact").objective + 1e-4


def test_the_combinatorial_bound_matches_the_arithmetic():
    vehicle = {"vehicle_capacity": 10, "vehicle_cost": 100, "time_rate": 2, "max_duration": 100, "time_step": 60}
    goods = {"origin": "A", "destination": "B", "pickup_from": 0, "pickup_to": 900, "delivery_from": 0}
    instance = depotlab.from_tables(
        "scsndp",
        vehicle | {"loading_time": 10, "unloading_time": 20, "trunk_rate": 0.5, "direct_factor": 3},
        sites=[{"id": "A", "x": 0, "y": 0}, {"id": "B", "x": 50, "y": 0}],
        commodities=[goods | {"id": name, "quantity": 6, "delivery_to": 900} for name in "kl"],
    )
    # A minute costs at least 2 + 100 / 100. Unloading would cost 60, so half a trunk vehicle bounds it.
    assert combinatorial_bound(data_of(instance)) == pytest.approx(12 / 10 * 50 * 3 + 10 * 3 + 100 / 2, rel=1e-4)


def test_a_large_instance_and_an_expired_run_get_the_combinatorial_bound():
    for name, run in (("200-2000-10", Run.begin()), ("15-30-3", Run.begin(0))):
        data = data_of(depotlab.generate("scsndp", name))
        assert 0 < relaxation_bound(data, run) == combinatorial_bound(data) == run.trace.bound


def test_the_shortcut_for_very_many_sites_overstates_no_path(monkeypatch):
    lengths = np.random.default_rng(0).integers(0, 50, (12, 12)) * (1 - np.eye(12))
    exact = preprocessing.shortest(lengths)
    monkeypatch.setattr(preprocessing, "_MOST_SITES_CLOSED", 0)
    assert np.all(preprocessing.shortest(lengths) <= exact)
    assert np.any(exact < lengths)
