import numpy as np
import pytest

from depotlab.heuristics.engine.randomness import new_stream
from depotlab.heuristics.routing.strings import choose_string

ROUTE = [4, 0, 5, 2, 1]


def strings(seed, length, split_chance):
    """All that are drawn, by position in the route. One end of the route is below the stops, and one above."""
    before, after, chosen, stream = np.full(6, -1), np.full(6, 6), np.zeros(6, dtype=np.int64), new_stream(0)
    before[ROUTE[1:]], after[ROUTE[:-1]] = ROUTE[:-1], ROUTE[1:]
    counts = (choose_string(before, after, 6, ROUTE[seed], length, split_chance, stream, chosen) for _ in range(400))
    return {tuple(ROUTE.index(stop) for stop in chosen[:count]) for count in counts}


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("length", [1, 3, 5, 9])
def test_every_run_of_stops_that_holds_the_seed_is_drawn(seed, length):
    size = min(length, 5)
    runs = {tuple(range(first, first + size)) for first in range(6 - size)}
    assert strings(seed, length, 0.0) == {run for run in runs if seed in run}


def test_a_split_string_spares_stops_in_its_middle():
    assert strings(0, 3, 1.0) == {(0, 2, 3), (0, 1, 3), (0, 3, 4), (0, 1, 4)}
