"""A list of steps, run on one tile of slots after another."""

import time
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from vlcnoma.jit import kernel
from vlcnoma.model.question import Advance, silent
from vlcnoma.solvers.engine.backend import WIDTH
from vlcnoma.solvers.engine.compiler import WORD
from vlcnoma.solvers.engine.steps import STEP_TYPE, Step, pack

BLOCK = 4096  # Slots whose random numbers follow from one seeding, so a run starts at a multiple.
# `Program.tile` holds a tile's first slot, and the lanes from START to STOP − 1 that count.
SLOT, START, STOP = 0, 1, 2
_PAUSE_SECONDS = 0.05  # Python reports progress, and notices Ctrl-C, about this often.


class Program:
    """Steps hand their results on in arrays, which are small enough to stay in the cache."""

    def __init__(self) -> None:
        self.tile = np.zeros(3, np.int64)
        self._calls: list[tuple[int, int]] = []  # The addresses of code and arguments.
        self._words: list[NDArray] = []  # The packed arguments, at those addresses.
        self._steps: list[tuple[Step, tuple]] = []
        self._compiled = not numba.config.DISABLE_JIT
        self._batch = 4 * WIDTH if self._compiled else WIDTH

    def add(self, step: Step, *arguments: Any) -> None:
        """Run `step(*arguments)` on every tile, after the steps that were added before it."""
        self._steps.append((step, arguments))
        if self._compiled:
            words: list[int] = []
            kind = pack(arguments, words)
            self._words.append(np.array(words, np.int64))
            self._calls.append((step.address(kind), self._words[-1].ctypes.data))

    def run(self, slots: range, advance: Advance, share: float = 1.0) -> None:
        """`share` is the part that this run has in the work that `advance` is told of."""
        calls = np.array(self._calls, np.int64).reshape(-1, 2)
        start = slots.start - slots.start % BLOCK
        while start < slots.stop:
            stop, begun = min(start + self._batch, slots.stop), time.perf_counter()
            if self._compiled:
                _run(calls, self.tile, start, stop, slots.start, WIDTH)
            else:
                self._interpret(start, stop, slots.start)
            if stop < slots.stop and time.perf_counter() - begun < _PAUSE_SECONDS / 2:
                self._batch *= 4
            advance(share * max(stop - max(start, slots.start), 0) / len(slots))
            start = stop

    def _interpret(self, start: int, stop: int, first: int) -> None:
        """As `_run`."""
        for slot in range(start, stop, WIDTH):
            self.tile[:] = slot, max(first - slot, 0), min(stop - slot, WIDTH)
            for step, arguments in self._steps:
                step.interpret(arguments)


def run_once(step: Step, *arguments: Any) -> None:
    """For a step whose results are the same in every slot."""
    program = Program()
    program.add(step, *arguments)
    program.run(range(WIDTH), silent)


def rows(*shape: int, dtype: Any = np.float32) -> NDArray:
    """Zeros by [*shape, lane], aligned to a cache line."""
    size = int(np.prod(shape)) * WIDTH
    raw = np.zeros(size + 64, dtype)
    start = -raw.ctypes.data % 64 // raw.itemsize
    return raw[start : start + size].reshape(*shape, WIDTH)


def constant_rows(values: Any, dtype: Any = np.float32) -> NDArray:
    """Rows that hold the same values in every slot."""
    filled = rows(*np.shape(values), dtype=dtype)
    filled[...] = np.asarray(values)[..., None]
    return filled


@intrinsic
def _call(_: Any, code: Any, arguments: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        function = builder.inttoptr(values[0], STEP_TYPE.as_pointer())
        builder.call(function, [builder.inttoptr(values[1], WORD.as_pointer())])
        return context.get_dummy_value()

    return types.none(types.int64, types.int64), emit


@kernel
def _run(calls: NDArray, tile: NDArray, slot: int, stop: int, first: int, width: int) -> None:
    """The tiles from `slot` on. Slots before `first` are drawn, but do not count."""
    while slot < stop:
        tile[SLOT] = slot
        tile[START] = first - slot if first > slot else 0
        tile[STOP] = stop - slot if stop - slot < width else width
        for index in range(len(calls)):
            _call(calls[index, 0], calls[index, 1])
        slot += width
