"""Numba decorators, with a disk cache that is safe to share between jobs.

With NUMBA_DISABLE_JIT=1 in the environment nothing is compiled, and each function stays Python.
"""

import functools
import logging
import os
import shutil
import tempfile
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite.binding import ffi
from numba.core import event, registry
from numba.core.compiler_lock import global_compiler_lock

from vlcnoma.errors import StudyWarning
from vlcnoma.files import cache_home, digest, source_digest
from vlcnoma.forking import hold_during_forks

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so they run without reference counts, which would otherwise be
# updated at every call and row view. There is no fastmath: each operation rounds as written.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_COMPILED_SOURCE = ("vlcnoma.solvers", "vlcnoma.physics", "vlcnoma.jit")

hold_during_forks(global_compiler_lock._lock, ffi.lib._lock._lock)  # Numba's, and then LLVM's.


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
    if numba.config.DISABLE_JIT:
        return function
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
    hash of the solvers' and the physics' modules that `modules` import. So a kernel must take what
    the model knows as arguments, not as constants.

    The cache has no lock, since locks fail on many shared disks. It needs none: a folder holds the
    code for one signature and one kind of processor, and Numba renames each file into place when it
    is whole. Jobs that miss the same code at the same time each compile it, in place of waiting.
    """
    source = source_digest(*modules, within=_COMPILED_SOURCE)
    root = _cache_root(os.environ.get("VLCNOMA_CACHE"))
    with global_compiler_lock, event.install_listener("numba:compile", _Notice(function, root)):
        processor = registry.cpu_target.target_context.codegen().magic_tuple()
        variant = digest([str(signature), processor, numba.__version__])[:12]
        folder = root / f"{modules[0].removeprefix('vlcnoma.')}-{source}"
        folder /= f"{function.__name__}-{variant}"
        try:
            return _compile(function, signature, folder)
        except Exception:  # A damaged cache can raise anything; a fault in the code recurs below.
            shutil.rmtree(folder, ignore_errors=True)
        try:
            return _compile(function, signature, folder)
        except OSError as error:
            _explain_the_loss(root, error.strerror)
            return numba.njit([signature], nogil=True, **_OPTIONS)(function)


def _compile(function: Callable[..., Any], signature: tuple, folder: Path) -> Any:
    """Load or compile a function, with its cache in `folder`. The caller holds Numba's lock."""
    _require_writable(folder)  # Or else Numba would choose a folder that no hash names.
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return numba.njit([signature], cache=True, nogil=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = before


def _require_writable(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()


@functools.cache
def _cache_root(wanted: str | None) -> Path:
    """The folder that the user named, if it can be written to, or else the usual one."""
    if not wanted:
        return cache_home() / "vlcnoma"
    try:
        root = Path(wanted).expanduser().absolute()
        _require_writable(root)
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


@functools.cache
def _explain_the_loss(root: Path, cause: str | None) -> None:
    logging.getLogger("vlcnoma").warning(
        "vlcnoma cannot keep its compiled kernels in %s (%s), so each process compiles them again. "
        "Set VLCNOMA_CACHE to another folder.",
        root,
        cause,
    )
