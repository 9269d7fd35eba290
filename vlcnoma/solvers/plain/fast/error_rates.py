"""`physics.error_rates.sum_steps` in one pass, with a Q function that is good to 1e-8."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vlcnoma.jit import inline, kernel
from vlcnoma.physics.error_rates import Steps
from vlcnoma.solvers.plain.fast.elementary import exp, polynomial

_AT_ONCE = 64  # Slots. Where none of them is near an edge, that edge costs no Q function.
_LAST_Z = 37.0  # Q is below 1e-299 from here on.


def _scaled_tail(t: float) -> float:
    """Q(z)·exp(z²/2)/t, which is smooth in t = 4/(4 + z)."""
    z = 4 / t - 4
    return math.erfc(z / math.sqrt(2)) / 2 * math.exp(z * z / 2) / t


_FIT = np.polynomial.Chebyshev.interpolate(np.vectorize(_scaled_tail), 11, [4 / (4 + _LAST_Z), 1])
_TAIL = tuple(_FIT.convert(kind=np.polynomial.Polynomial).coef[::-1].tolist())


def sum_steps(steps: Steps, amplitudes: NDArray) -> NDArray:
    found, scratch = np.empty(amplitudes.shape[1]), np.empty((len(steps.edges) + 2, _AT_ONCE))
    _sum_steps(*steps[:-1], np.ascontiguousarray(amplitudes), scratch, found)
    return found * steps.per_error


@inline
def _tail(z: Any) -> Any:
    t = 4 / (4 + z)
    return t * polynomial(_TAIL, t) * exp(-0.5 * z * z) if z < _LAST_Z else 0.0


@kernel
def _sum_steps(
    points: NDArray,
    edges: NDArray,
    limits: NDArray,
    first: NDArray,
    rises: NDArray,
    amplitudes: NDArray,
    scratch: NDArray,
    out: NDArray,
) -> None:
    certain, chance = scratch[len(edges)], scratch[len(edges) + 1]
    for start in range(0, len(out), _AT_ONCE):
        size = min(_AT_ONCE, len(out) - start)
        for i in range(size):
            certain[i], chance[i] = 0.0, 0.0
        for point in range(len(points)):
            for i in range(size):
                certain[i] += first[point]
            for edge in range(len(edges)):
                z, rise, near = scratch[edge], rises[point, edge], 0
                for i in range(size):
                    z[i] = 0.0
                for message in range(len(amplitudes)):
                    times = edges[edge, message] - points[point, message]
                    each = amplitudes[message, start : start + size]
                    for i in range(size):
                        z[i] += times * each[i]
                below, above = scratch[limits[edge, 0]], scratch[limits[edge, 1]]
                for i in range(size if limits[edge, 0] >= 0 else 0):
                    z[i] = max(z[i], below[i])
                for i in range(size if limits[edge, 1] >= 0 else 0):
                    z[i] = min(z[i], above[i])
                for i in range(size):
                    certain[i] += rise if z[i] < 0 else 0.0
                    near += abs(z[i]) < _LAST_Z
                for i in range(size if near and rise else 0):
                    chance[i] += (-rise if z[i] < 0 else rise) * _tail(abs(z[i]))
                if not near and len(amplitudes) == 1:  # One user's later edges are farther still.
                    break
        for i in range(size):
            out[start + i] = certain[i] + chance[i]
