"""Timing, and the rows of the table."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple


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
