"""Weights in any unit, and of mixed magnitudes."""

import pytest

import depotlab

from support import FAULTS, SOLVERS
from support.draws.wcp import optimum

TINY = depotlab.read(FAULTS / "wcp-tiny-weights.json")
MODELS = [
    {"method": "exact", "formulation": name, "solver": solver} for name in ("paper", "tight") for solver in SOLVERS
]
WAYS = [{"method": "auto"}, {"method": "search", "iterations": 100}, *MODELS]
each_way = pytest.mark.parametrize("way", WAYS, ids=lambda way: "-".join(map(str, way.values())))


def assert_solved(instance, way, cost):
    result = depotlab.solve(instance, **way)
    assert result.objective == pytest.approx(cost, rel=1e-4, abs=0)
    assert result.status == ("feasible" if way["method"] == "search" else "optimal")


@each_way
@pytest.mark.parametrize("unit", [1, 1e-6, 1e19])
def test_the_unit_of_the_weights_changes_no_answer(way, unit):
    instance = TINY.replace(sites=TINY.sites.assign(weight=unit * TINY.sites["weight"]))
    assert_solved(instance, way, unit * 1.07462e-6)


@each_way
def test_one_huge_weight_does_not_hide_the_others(way):
    weights = TINY.sites["weight"] * [1e6, *[1] * 14]
    instance = TINY.replace(sites=TINY.sites.assign(weight=weights))
    assert_solved(instance, way, optimum(instance))
