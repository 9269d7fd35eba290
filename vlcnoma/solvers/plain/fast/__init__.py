"""Compiled copies of the plain path's hottest steps. A test holds each to its plain original."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_ENABLED = ContextVar("fast copies", default=os.environ.get("NUMBA_DISABLE_JIT", "0") == "0")
_REHEARSING = ContextVar("rehearsing", default=False)


def rehearsing() -> bool:
    return _REHEARSING.get()


def enabled() -> bool:
    return _ENABLED.get() and not rehearsing()


@contextmanager
def disabled() -> Iterator[None]:
    """Within it, this thread takes the plain originals, and so loads no compiler."""
    token = _ENABLED.set(False)
    try:
        yield
    finally:
        _ENABLED.reset(token)


@contextmanager
def rehearsal() -> Iterator[None]:
    """As `disabled`, for a run whose numbers nobody reads. It leaves out what needs SciPy."""
    token = _REHEARSING.set(True)
    try:
        yield
    finally:
        _REHEARSING.reset(token)
