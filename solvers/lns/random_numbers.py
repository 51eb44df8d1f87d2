"""Random numbers that live in the search's own state, so that threads do not share a stream."""

import numpy as np

from solvers.lns.state import Records, compiled


@compiled
def uniform(run: Records) -> float:
    """A number in [0, 1), from a 64-bit linear congruential generator's high bits."""
    run.random = run.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(run.random >> np.uint64(11))) * 2.0**-53


@compiled
def below(run: Records, limit: int) -> int:
    return int(uniform(run) * limit)
