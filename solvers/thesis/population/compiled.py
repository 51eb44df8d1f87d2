"""How the population searches are compiled, and their random numbers."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Nodes = NDArray[np.uint32]  # unsigned, which spares every look-up a test for negative indices
Stream = NDArray[np.uint64]  # one number: the state of a random generator

# Nothing compiled allocates, so reference counts, which would cost more than the work, are off.
_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


def inlined(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk."""
    # numba notices a change only to the function's own file, so name it after all that it inlines.
    folders = Path(__file__).parent, Path(function.__code__.co_filename).parent
    sources = [path.read_bytes() for folder in folders for path in sorted(folder.glob("*.py"))]
    function.__qualname__ += f"_{zlib.crc32(b''.join(sources)):x}"
    return cast(Function, njit(nogil=True, cache=True, **_OPTIONS)(function))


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
