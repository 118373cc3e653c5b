from itertools import pairwise

import numpy as np
import pytest

from depotlab.heuristics.routing.insertion import END, cheapest_position, cheapest_predecessor


@pytest.mark.parametrize("size", range(6))
def test_both_forms_find_the_cheapest_of_all_insertions(size):
    rng = np.random.default_rng(size)
    distance, route = rng.uniform(1, 9, (8, 8)) * (1 - np.eye(8)), rng.permutation(6)[:size].tolist()
    depot, stop = 6, 7

    def length(stops):
        return sum(distance[arc] for arc in pairwise([depot, *stops, depot]))

    added, position = min((length([*route[:at], stop, *route[at:]]) - length(route), at) for at in range(size + 1))
    successor = np.full(8, END)
    successor[route[:-1]] = route[1:]

    assert cheapest_position(distance, depot, np.array(route, dtype=np.int64), stop) == (pytest.approx(added), position)
    found = cheapest_predecessor(distance, depot, [*route, END][0], successor, stop)
    assert found == (pytest.approx(added), [END, *route][position])
