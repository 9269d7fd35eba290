"""Numba decorators, with a disk cache that is safe to share between jobs."""

import functools
import logging
import os
import shutil
import tempfile
import threading
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core import event

from vlcnoma.errors import StudyWarning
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

    A running kernel lets other threads run.
    """
    compiled: Any = None

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            signature = tuple(numba.typeof(value) for value in arguments)
            compiled = compile_once(function, signature, [function.__module__])
        return compiled(*arguments)

    return cast(F, call)


def compile_once(function: Callable[..., Any], signature: tuple, modules: Sequence[str]) -> Any:
    """The machine code of a function, from the cache if it is there.

    Numba does not notice an edit to a callee in another file, so the cache folder is named by a
    hash of the solvers' modules that `modules` import. So a kernel must take what the model knows
    as arguments, not as constants. A lock makes concurrent jobs wait for one compilation.
    """
    source = source_digest(*modules, within=("vlcnoma.solvers", "vlcnoma.jit"))
    root = _cache_root(os.environ.get("VLCNOMA_CACHE"))
    folder = root / f"{modules[0].removeprefix('vlcnoma.')}-{source}" / function.__name__
    folder.parent.mkdir(parents=True, exist_ok=True)
    build = numba.njit([signature], cache=True, nogil=True, **_OPTIONS)
    notice = event.install_listener("numba:compile", _Notice(function, root))
    with _COMPILING, FileLock(folder.with_suffix(".lock")), notice:
        before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            return build(function)
        except Exception:  # A damaged cache can raise anything; a fault in the code recurs below.
            shutil.rmtree(folder, ignore_errors=True)
            return build(function)
        finally:
            numba.config.CACHE_DIR = before


@functools.cache
def _cache_root(wanted: str | None) -> Path:
    """The folder that the user named, if it can be written to, or else the usual one."""
    if not wanted:
        return cache_home() / "vlcnoma"
    try:
        root = Path(wanted).expanduser().absolute()
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except (OSError, RuntimeError) as error:
        root, cause = _cache_root(None), getattr(error, "strerror", None) or error
        message = f"VLCNOMA_CACHE: {wanted} is not a folder that can be written to ({cause})"
        warnings.warn(f"{message}; compiled kernels go to {root}", StudyWarning, stacklevel=1)
    return root


class _Notice(event.Listener):
    """Numba tells its listeners when it compiles, and not when it loads from the cache."""

    def __init__(self, function: Callable[..., Any], root: Path) -> None:
        self._function, self._root = function, root

    def on_start(self, begun: Any) -> None:
        if begun.data["dispatcher"].py_func is self._function:
            _explain_the_wait(self._root)

    def on_end(self, ended: Any) -> None:
        pass


@functools.cache  # Once in a process.
def _explain_the_wait(root: Path) -> None:
    logging.getLogger("vlcnoma").warning(
        "vlcnoma is compiling its kernels for this machine. It does so once, and keeps them in %s",
        root,
    )
