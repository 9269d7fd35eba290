"""Numba decorators, with a disk cache that is safe to share between jobs."""

import functools
import os
import shutil
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock

from vlcnoma.files import cache_home, source_digest

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so they run without reference counts, which would otherwise be
# updated at every call and row view. There is no fastmath: each operation rounds as written.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_COMPILING = threading.Lock()  # The cache folder is a setting of the whole process.


def device(function: F) -> F:
    """Compile a function that only other compiled functions call."""
    return cast(F, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inline(function: F) -> F:
    """Like `device`, and merged into its caller so that the caller's loop can vectorise."""
    return cast(F, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def kernel(function: F) -> F:
    """Compile a function that Python calls, once per machine. Its argument types must not vary.

    Numba does not notice an edit to a callee in another file, so the cache folder is named by a
    hash of the solvers' modules that the kernel's own imports. So a kernel must take what the
    model knows as arguments, not as constants. A lock makes concurrent jobs wait for one
    compilation. A running kernel lets other threads run.
    """
    compiled: Any = None

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            compiled = _compile(function, tuple(numba.typeof(value) for value in arguments))
        return compiled(*arguments)

    return cast(F, call)


def _compile(function: Callable[..., Any], signature: tuple[Any, ...]) -> Any:
    source = source_digest(function.__module__, within=("vlcnoma.solvers", "vlcnoma.jit"))
    root = Path(os.environ.get("VLCNOMA_CACHE") or cache_home() / "vlcnoma")
    folder = root / f"{function.__module__.removeprefix('vlcnoma.')}-{source}" / function.__name__
    folder.parent.mkdir(parents=True, exist_ok=True)
    build = numba.njit([signature], cache=True, nogil=True, **_OPTIONS)
    with _COMPILING, FileLock(folder.with_suffix(".lock")):
        before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            return build(function)
        except Exception:  # A damaged cache can raise anything; a fault in the code recurs below.
            shutil.rmtree(folder, ignore_errors=True)
            return build(function)
        finally:
            numba.config.CACHE_DIR = before
