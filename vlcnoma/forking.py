"""Make it safe to fork, as `multiprocessing` does, while another thread is using the package.

A child has only the thread that forked. What another thread had locked stays locked in the child,
and a module that it was importing stays half made. So a fork waits here until no other thread is
importing or compiling for the package. It does not wait for their results.
"""

import _imp
import concurrent.futures.thread  # noqa: F401  (See the end of this file.)
import functools
import logging
import os
import sys
import threading
import time
import traceback
from contextlib import ExitStack
from types import FrameType
from typing import Any

_QUIET_SECONDS, _PATIENCE_SECONDS, _PAUSE_SECONDS = 5.0, 120.0, 0.01
_locks: list[Any] = []
_forking = threading.local()  # `held` has what this thread must release after its fork.


def hold_during_forks(*locks: Any) -> None:
    """Let no fork happen while another thread has one of these locks, which must be reentrant."""
    _locks.extend(locks)


def _is_importing_for_us(innermost: FrameType) -> bool:
    importing = False
    for frame, _ in traceback.walk_stack(innermost):
        importing |= frame.f_code.co_name == "_find_and_load"
        if importing and frame.f_globals.get("__name__", "").partition(".")[0] == "vlcnoma":
            return True
    return False


def _try_to_hold() -> ExitStack | None:
    """Take all the locks, and keep new imports from starting. None if another thread is busy."""
    with ExitStack() as held:
        locks = list(_locks)
        for lock in locks:
            if not lock.acquire(timeout=1):
                return None
            held.callback(lock.release)
        _imp.acquire_lock()
        held.callback(_imp.release_lock)
        threads = sys._current_frames()
        del threads[threading.get_ident()]
        if locks != _locks or any(map(_is_importing_for_us, threads.values())):
            return None
        return held.pop_all()


def _before_fork() -> None:
    start, told, warn = time.monotonic(), False, logging.getLogger("vlcnoma").warning
    while (held := _try_to_hold()) is None:
        waited = time.monotonic() - start
        if waited > _PATIENCE_SECONDS:
            warn("vlcnoma: the fork waits no longer, and the new process may hang in vlcnoma")
            break
        if waited > _QUIET_SECONDS and not told:
            warn("vlcnoma: a fork is waiting for another thread to finish importing or compiling")
            told = True
        time.sleep(_PAUSE_SECONDS)
    _forking.held = held


def _after_fork() -> None:
    if held := vars(_forking).pop("held", None):
        held.close()


def _unlock_cached_properties() -> None:
    """In Python 3.11, each `cached_property` is computed under a lock that all objects share."""
    modules = [module for name, module in sys.modules.items() if name.startswith("vlcnoma.")]
    classes = {each for m in modules for each in vars(m).values() if isinstance(each, type)}
    for member in (member for each in classes for member in vars(each).values()):
        if isinstance(member, functools.cached_property):
            vars(member)["lock"] = threading.RLock()


# `logging` and `concurrent.futures` lock themselves before a fork, and the thread that we wait for
# may need them. The hook that is registered last runs first, so they are imported above.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork
    )
    if sys.version_info < (3, 12):
        os.register_at_fork(after_in_child=_unlock_cached_properties)
