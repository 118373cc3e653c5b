import numpy as np
import pytest

from depotlab.heuristics.engine.operators import (
    ACCEPTED,
    BEST,
    BETTER,
    REJECTED,
    UNCHANGED,
    new_operators,
    operator_statistics,
    record_result,
    select_operator,
    update_weights,
)
from depotlab.heuristics.engine.randomness import new_stream


def test_operators_are_drawn_from_their_range_in_proportion_to_their_weights():
    operators, stream = new_operators(5, (3, 2, 1), 0.1), new_stream(0)
    operators.weight[:] = 50, 1, 3, 6, 50
    drawn = [select_operator(operators, 1, 4, stream) for _ in range(10_000)]
    assert np.bincount(drawn, minlength=5) / 10_000 == pytest.approx([0, 0.1, 0.3, 0.6, 0], abs=0.015)


def test_a_weight_moves_towards_the_mean_score_of_the_last_segment_alone():
    operators = new_operators(2, (30, 8, 2), 0.25)
    for result in (BEST, BETTER, ACCEPTED, UNCHANGED, REJECTED):
        record_result(operators, 0, result)
    update_weights(operators)
    assert operators.weight.tolist() == [0.75 + 0.25 * 40 / 5, 1]
    record_result(operators, 0, ACCEPTED)
    update_weights(operators)
    assert operators.weight.tolist() == [0.75 * 2.75 + 0.25 * 2, 1]


def test_an_operator_that_always_fails_keeps_a_positive_weight():
    operators = new_operators(1, (3, 2, 1), 1)
    record_result(operators, 0, REJECTED)
    update_weights(operators)
    assert operators.weight[0] == 0.1


def test_the_statistics_count_every_segment():
    operators = new_operators(3, (9, 5, 1), 1)
    for result in (BEST, REJECTED, REJECTED, BETTER):
        record_result(operators, 2, result)
        update_weights(operators)
    rows = operator_statistics(operators, {"destroy": ["random", "worst"], "repair": ["greedy"]})
    counts = {"best": 1, "better": 1, "accepted": 0, "unchanged": 0, "rejected": 2}
    assert [(row["name"], row["uses"]) for row in rows[:2]] == [("random", 0), ("worst", 0)]
    assert rows[2] == {"kind": "repair", "name": "greedy", "uses": 4, **counts, "weight": 5}
