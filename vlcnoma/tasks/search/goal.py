"""What an optimisation asks for. Its limits are in the grid, since they can be swept."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.grid import Arrays, Grid, Point
from vlcnoma.model.parameters import NOISES
from vlcnoma.model.results.limits import GOALS

_TINY = 1e-300
_LOG_RANGE = 1500.0  # Above the size of any `_signed_log`.


class Bounds(NamedTuple):
    name: str
    low: float
    high: float
    # Of a parameter that a user's function adds or reads: "whole", "real", or "unread" if it is
    # that of a function which this search does not call.
    own: str = ""


class Constraint(NamedTuple):
    name: str  # Of its value in the grid.
    result: str
    upper: bool  # The result must be at most that value; else at least.
    role: str  # Of a result by role, the one that it binds; "" binds all.


@dataclass(frozen=True)
class Goal:
    result: str
    over: tuple[Bounds, ...]
    minimizes: bool = False
    constraints: tuple[Constraint, ...] = ()
    own_by_user: tuple[str, ...] = ()  # Those of the user's own metrics that are by user.

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        return {each.name: (each.low, each.high) for each in self.over}

    @property
    def ends(self) -> Grid:
        """The bounds as a grid."""
        return {each.name: [each.low, each.high] for each in self.over}

    def value(self, results: Arrays) -> NDArray:
        """The goal by [design]. Of a result by user, it is the worst user's."""
        values = results[self.result]
        return worst(values.reshape(len(values), -1), self.minimizes)

    def merit(self, results: Arrays) -> NDArray:
        """By [design], a number of 0 or more that is highest for the best design.

        A rate is its own merit. Another goal may have any size and sign, so its merit is a
        logarithm, which makes the search's tolerances relative ones.
        """
        if self.result in GOALS and not self.minimizes:
            return self.value(results)
        return _LOG_RANGE + _signed_log(self.value(results)) * (-1 if self.minimizes else 1)

    def noisy_at(self, point: Point) -> bool:
        """Whether any design that may be chosen has noisy feedback."""
        return any(max(self.bounds.get(name, [point[name]])) > 0 for name in NOISES)


def worst(values: NDArray, lower_is_better: bool) -> NDArray:
    """Over the last axis, where NaN stands for a user beyond the point's own K."""
    return (np.fmax if lower_is_better else np.fmin).reduce(values, axis=-1)


def log_ratio(above: NDArray | float, below: NDArray | float) -> NDArray:
    """log(above/below) of positive numbers. For any others too, it is positive if above > below."""
    with np.errstate(all="ignore"):
        exact = np.log(np.divide(above + _TINY, below + _TINY))
    positive = (np.minimum(above, below) >= 0) & np.isfinite(exact)
    return np.where(positive, exact, _signed_log(above) - _signed_log(below))


def _signed_log(values: NDArray | float) -> NDArray:
    size = np.minimum(np.abs(values), np.finfo(float).max)
    return np.sign(values) * (np.log(size + _TINY) - np.log(_TINY))
