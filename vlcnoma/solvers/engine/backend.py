"""What carries out the operations of a step.

`lanes.py` and `arrays.py` settle what each operation means, and hand it to the current backend:

    compiler.py      writes it down as machine code
    interpreter.py   does it at once on NumPy, if NUMBA_DISABLE_JIT=1
    `Rehearsal`      does nothing, and so shows a step's mistakes before it is compiled

A backend deals in *codes*, its own form of a value: an LLVM register, or a NumPy array.
"""

from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

import numba
from numba.core import codegen


def _width() -> int:
    if numba.config.DISABLE_JIT:
        return 256  # NumPy's time goes with the number of calls, and `random.py` allows no more.
    named = numba.config.CPU_FEATURES  # Empty, and not None, for NUMBA_CPU_NAME=generic.
    features = codegen.get_host_cpu_features() if named is None else named
    # Two registers for each value, so that the processor has independent work while it waits.
    return 32 if "+avx512f" in features else 16


WIDTH = _width()
BACKEND: ContextVar[Any] = ContextVar("backend")


class Backend:
    """One run through the Python code of a step."""

    def __init__(self) -> None:
        self.blocks = [object()]  # The step's body, and then each open turn of `count` or `when`.

    def check_index(self, index: Any, size: Any) -> None:
        """Only the interpreter checks bounds."""


class Rehearsal(Backend):
    """Each loop takes two turns, which shows what the first hands on to the second."""

    def __getattr__(self, operation: str) -> Any:
        return lambda *codes: None

    def next_array(self, dtype: Any, axes: int) -> tuple[None, list[None]]:
        return None, [None] * axes

    def loop(self, start: None, stop: None) -> Iterator[None]:
        yield from (None, None)

    def branch(self, condition: None) -> Iterator[None]:
        yield None
