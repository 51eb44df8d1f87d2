"""The random numbers of the population searches."""

import numpy as np
from numpy.typing import NDArray

from solvers.compiling import inlined

Stream = NDArray[np.uint64]  # one number: the state of a random generator


@inlined
def uniform(stream: Stream) -> float:
    """A number in [0, 1), by SplitMix64."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def below(stream: Stream, limit: int) -> int:
    return int(uniform(stream) * limit)


def streams(rng: np.random.Generator, count: int) -> Stream:
    """A row for each member of a population, so that threads cannot change who draws what."""
    return rng.integers(2**64, size=(count, 1), dtype=np.uint64)
