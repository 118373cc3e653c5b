from itertools import product

import numpy as np
import pytest

import depotlab
from depotlab.instances.instance import data_of
from depotlab.instances.wspsdp.reasons import reasons

from support import case


def with_capacity(instance, capacity, **parameters):
    return instance.replace(warehouses=instance.warehouses.assign(capacity=capacity), **parameters)


def has_single_allocation(data):
    for warehouses in product(data.warehouses, repeat=len(data.factories) + len(data.customers)):
        warehouse, intake = (
            dict(zip([*data.factories, *data.customers], warehouses, strict=True)),
            np.zeros(len(data.capacity)),
        )
        for (factory, customer), quantity in data.flows.items():
            intake[list({warehouse[factory], warehouse[customer]})] += quantity
        allowed = data.transfers or all(warehouse[factory] == warehouse[customer] for factory, customer in data.flows)
        if allowed and np.all(intake <= data.capacity):
            return True
    return False


def test_the_infeasible_case_names_the_site_at_fault():
    instance = case("wspsdp-4-3-5-compact-single")
    supply = instance.flows.groupby("factory")["quantity"].sum()
    result = depotlab.solve(instance, "search")

    assert result.status == "infeasible"
    assert any(f"factory {supply.idxmax()} supplies {supply.max():,.0f}" in reason for reason in result.reasons)


@pytest.mark.parametrize(
    ("capacity", "parameters", "words"),
    [
        (8000, {}, "add up to 26,300, but all warehouses together hold 24,000"),
        (None, {"vehicle_capacity": 4000}, "F2 supplies 12,100, but one visit from each of 3 warehouses"),
        (None, {"vehicle_capacity": 12_000, "allocation": "single"}, "F2 supplies 12,100, but a vehicle holds 12,000"),
        ([20_000, 9000, 9000], {"allocation": "single"}, "F2, F3 each have at least 10,500"),
        (20_000, {"allocation": "single", "transfers": False}, "F1, F2, F3 share customers"),
    ],
)
def test_each_cause_is_put_in_words(capacity, parameters, words):
    assert words in reasons(data_of(with_capacity(case("wspsdp-3-3-4"), capacity, **parameters)))[0]


def test_no_reason_is_given_where_enumeration_finds_a_plan():
    rng, refuted = np.random.default_rng(0), 0
    for seed in range(40):
        base = depotlab.generate("wspsdp", "3-2-3-L", seed=seed)
        flows = base.flows.assign(quantity=rng.integers(0, 2, 6) * rng.integers(1, 9, 6))
        variant = {"allocation": "single", "transfers": bool(seed % 2), "flows": flows}
        data = data_of(with_capacity(base, rng.integers(2, 14, 3), **variant))
        if reasons(data):
            refuted += 1
            assert not has_single_allocation(data)
    assert 10 < refuted < 40
