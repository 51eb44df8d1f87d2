"""How the searches are compiled."""

import functools
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.core.cpu import CPUTargetOptions
from numba.extending import overload

Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")

_OPTIONS: dict[str, object] = {"no_cfunc_wrapper": True, "error_model": "numpy"}
# Nothing compiled allocates, so reference counts, which would cost more than the work, are off.
# numba has no public switch for that; without this one the searches are only slower.
if hasattr(CPUTargetOptions, "_nrt"):
    _OPTIONS["_nrt"] = False
_INNER = {"no_cpython_wrapper": True, **_OPTIONS}


def inlined(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, njit(forceinline=True, **_INNER)(function))


def shared(function: Function) -> Function:
    """The same for one that is too long to copy into each of its callers."""
    return cast(Function, njit(forceinline=False, **_INNER)(function))


def either(plain: Callable[..., Result], mixed: Callable[..., Result]) -> Callable[..., Result]:
    """One name for two functions with the same parameters, of which the first is the search's
    arrays. Their type picks one at compile time, so a plain day pays nothing for the other."""

    def choose(state: Any, *others: Any) -> Any:
        chosen = mixed if "rooms" in state.fields else plain
        return getattr(chosen, "py_func", chosen)

    overload(choose, jit_options={"forceinline": True, **_INNER}, strict=False)(choose)
    return choose


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk if there is a place for that."""
    # numba notices a change only to the function's own file, so name it after all that it may call.
    root = Path(__file__).parent
    package = root / function.__module__.split(".")[1]
    sources = [path.read_bytes() for path in sorted(package.rglob("*.py"))]
    called = [text for text in sources if b"solvers.compiling" in text or b"np.dtype" in text]
    called += [
        (root / name).read_bytes() for name in ("compiling.py", "pointers.py", "tolerances.py")
    ]
    function.__qualname__ += f"_{zlib.crc32(b''.join(called)):x}"
    try:
        return cast(Function, njit(nogil=True, cache=True, **_OPTIONS)(function))
    except RuntimeError:  # numba found no folder that it may write to
        _say_that_nothing_is_kept()
        return cast(Function, njit(nogil=True, **_OPTIONS)(function))


@functools.cache
def _say_that_nothing_is_kept() -> None:
    print(
        "dispatcher: no folder can be written to, so the solver is compiled again on every run;"
        " set NUMBA_CACHE_DIR to a folder to keep it",
        file=sys.stderr,
    )
