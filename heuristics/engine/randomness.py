"""Random numbers for kernels, by the SplitMix64 generator.

The generator's state is an array that the caller owns, so threads never share it and a seed repeats a run.
"""

import numpy as np
from numpy.typing import NDArray

from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import kernel

Stream = NDArray[np.uint64]


def new_stream(seed: int) -> Stream:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64)


@kernel
def uniform(stream: Stream) -> float:
    """A number in [0, 1), by SplitMix64."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@kernel
def below(stream: Stream, limit: int) -> int:
    """An integer from 0 to limit - 1."""
    return int(uniform(stream) * limit)


@kernel
def shuffle(stream: Stream, items: Ints) -> None:
    for last in range(len(items) - 1, 0, -1):
        other = below(stream, last + 1)
        items[last], items[other] = items[other], items[last]


@kernel
def roulette(stream: Stream, weights: Floats) -> int:
    """An index, drawn in proportion to its weight."""
    total = 0.0
    for weight in weights:
        total += weight
    left = uniform(stream) * total
    for index in range(len(weights) - 1):
        left -= weights[index]
        if left < 0:
            return index
    return len(weights) - 1
