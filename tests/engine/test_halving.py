from depotlab.heuristics.engine.halving import split_budget, successive_halving
from depotlab.runtime.run import Run


def test_each_round_keeps_the_best_part_and_a_late_bloomer_wins():
    rounds = []

    def improve(field, current):
        rounds.append((current, len(field)))
        return [(name, cost - 1.5 * (name == 2)) for name, cost in field]

    found = successive_halving([(name, name) for name in range(9)], improve, lambda entry: entry[1], factor=3)
    assert (found, rounds) == ([(2, -1.0)], [((0, 2), 9), ((1, 2), 3)])


def test_a_small_field_gets_one_round_and_comes_back_sorted():
    assert successive_halving([5, 3], lambda field, _: [cost - 1 for cost in field], float, survivors=3) == [2, 4]


def test_rounds_beyond_those_needed_go_to_the_survivors():
    fields = []

    def improve(field, current):
        fields.append((current.total, field))
        return field

    assert successive_halving([4, 2, 5, 1, 3], improve, float, factor=3, min_rounds=2) == [1]
    assert fields == [(2, [4, 2, 5, 1, 3]), (2, [1])]


def test_a_budget_is_split_by_weight():
    assert [stage.iterations for stage in split_budget(Run.begin(iterations=100), [1, 0, 3])] == [25, 0, 75]
    first, second = split_budget(Run.begin(1000), [1, 3])
    assert (round(first.deadline), round(second.deadline)) == (250, 1000)
