from itertools import permutations

import numpy as np
import pytest

from depotlab.decomposition.pooling.shapley import all_coalitions, coalitions_of, exact_shares, sampled_shares

RUNWAYS = [8, 11, 13, 18, 18]
AIRPORT = {coalition: max((RUNWAYS[plane] for plane in coalition), default=0) for coalition in all_coalitions(5)}
# Littlechild and Owen: each stretch of runway is paid in equal parts by the planes that need it.
KNOWN = np.cumsum([8 / 5, 3 / 4, 2 / 3, 5 / 2, 0])


def test_exact_shares_match_the_airport_games_formula():
    assert exact_shares(5, AIRPORT).value == pytest.approx(KNOWN)


def test_sampling_every_order_gives_the_exact_shares():
    assert sampled_shares(list(permutations(range(5))), AIRPORT).value == pytest.approx(KNOWN)


def test_samples_add_up_and_their_error_is_the_real_spread():
    rng, estimates = np.random.default_rng(0), []
    for _ in range(300):
        orders = [tuple(rng.permutation(5).tolist()) for _ in range(10)]
        needed = {coalition: AIRPORT[coalition] for order in orders for coalition in coalitions_of(order)}
        estimates.append(sampled_shares(orders, needed))
    values, errors = np.array(estimates).transpose(1, 0, 2)

    assert values.sum(axis=1) == pytest.approx(18)
    assert np.sqrt((errors**2).mean(axis=0)) == pytest.approx(np.sqrt(((values - KNOWN) ** 2).mean(axis=0)), rel=0.15)
