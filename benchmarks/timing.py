"""Timing, and the rows of the table."""

import math
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Row(NamedTuple):
    work: str
    measured: str
    result: str
    target: str
    met: bool


def at_least(work: str, measured: str, value: float, target: float, unit: str = "×") -> Row:
    return Row(work, measured, f"{_short(value)}{unit}", f"≥ {target:g}{unit}", value >= target)


def at_most(work: str, measured: str, value: float, target: float, unit: str = "×") -> Row:
    return Row(work, measured, f"{_short(value)}{unit}", f"≤ {target:g}{unit}", value <= target)


def _short(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def fastest(*works: Callable[[], object], repeats: int = 11) -> list[float]:
    """The least processor time of each. They take turns, so that a busy spell slows them alike."""
    best = [math.inf] * len(works)
    for _ in range(repeats):
        for index, work in enumerate(works):
            start = time.process_time()
            work()
            best[index] = min(best[index], time.process_time() - start)
    return best


def peak_megabytes(program: str) -> float:
    """The most memory that a new Python process holds while it runs this program."""
    status = "open('/proc/self/status').read().split('VmHWM:')[1].split()[0]"
    command = [sys.executable, "-c", f"import vlcnoma\n{program}\nprint({status})"]
    return int(subprocess.check_output(command).split()[-1]) / 1024


def speed_up(
    work: str,
    ours: Callable[[int], object],
    theirs: Callable[[int], object],
    slots: tuple[int, int],
    target: float,
) -> Row:
    """Our time for a slot against NumPy's. Each side takes its own number of slots."""
    seconds = fastest(partial(ours, slots[0]), partial(theirs, slots[1]), repeats=3)
    own, other = (1e9 * each / count for each, count in zip(seconds, slots, strict=True))
    return at_least(work, f"{own:,.0f} ns a slot; NumPy {other:,.0f} ns", other / own, target)


def slowdown(work: str, new: Callable[[], object], old: Callable[[], object], target: float) -> Row:
    """The time of one call over that of another."""
    first, second = fastest(new, old, repeats=4)
    return at_most(work, f"{first:.3f} s against {second:.3f} s", first / second, target)


def assert_agreement(ours: Any, theirs: Mapping[str, NDArray]) -> None:
    """A baseline must give our values. Both sides have run about as many slots.

    The difference may be 1.7 times the width of our 95% interval, which is 4.7 standard errors.
    """
    for name, values in theirs.items():
        own, low, high = (ours[name + end].squeeze().to_numpy() for end in ("", "_low", "_high"))
        apart = np.abs(own - values.squeeze()) / (high - low + 1e-12)
        assert own.shape == values.squeeze().shape and apart.max() <= 1.7, (name, apart.max())
