"""How the searches are compiled."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

# Nothing compiled allocates, so reference counts, which would cost more than the work, are off.
_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


def inlined(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk."""
    # numba notices a change only to the function's own file, so name it after all that it may call.
    root = Path(__file__).parent
    package = root / function.__module__.split(".")[1]
    sources = [path.read_bytes() for path in sorted(package.rglob("*.py"))]
    called = [text for text in sources if b"solvers.compiling" in text]
    called += [(root / name).read_bytes() for name in ("compiling.py", "tolerances.py")]
    function.__qualname__ += f"_{zlib.crc32(b''.join(called)):x}"
    return cast(Function, njit(nogil=True, cache=True, **_OPTIONS)(function))
