import numpy as np
import pytest

from depotlab.instances.tolerances import exceeding, exceeds, smallest_positive, unbalanced, vehicles_for


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_round_off_keeps_a_limit_and_a_millionth_breaks_it_in_any_unit(unit):
    assert not exceeds(0.1 * unit + 0.2 * unit, 0.3 * unit, 0.1 * unit)
    assert exceeds(0.3000003 * unit, 0.3 * unit, 0.1 * unit)


@pytest.mark.parametrize("limit", [0, 24_000, 1e9, 1e12])
def test_no_tolerance_holds_the_smallest_order(limit):
    assert exceeding(np.array([limit, limit + 1]), limit, smallest=1).tolist() == [False, True]
    assert unbalanced(limit - 1, limit, smallest=1)


def test_any_load_needs_a_vehicle_and_a_full_one_no_second():
    loads = np.array([0, 1e-3, 1e9, 1e9 + 1, 3e9])
    assert vehicles_for(loads, 1e9, smallest=1e-3).tolist() == [0, 1, 1, 2, 3]
    assert vehicles_for(0.1 + 0.2, 0.1, smallest=0.1) == 3
    assert vehicles_for(5.0, np.inf, smallest=5) == 1


def test_orders_of_nothing_are_not_the_smallest():
    assert smallest_positive([0, 3], np.array([[2.0, 0]]), 7) == 2
    assert smallest_positive([0], []) == np.inf
