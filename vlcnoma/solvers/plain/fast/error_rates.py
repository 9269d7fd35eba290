"""`physics.error_rates.user_error_rate` in one pass, with a Q function that is good to 1e-8."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vlcnoma.jit import inline, kernel
from vlcnoma.physics.error_rates import decision_steps, half_spacing
from vlcnoma.solvers.plain.fast.elementary import exp, polynomial

_AT_ONCE = 64  # Slots. Where none of them is near an edge, that edge costs no Q function.
_LAST_Z = 37.0  # Q is below 1e-299 from here on.


def _scaled_tail(t: float) -> float:
    """Q(z)·exp(z²/2)/t, which is smooth in t = 4/(4 + z)."""
    z = 4 / t - 4
    return math.erfc(z / math.sqrt(2)) / 2 * math.exp(z * z / 2) / t


_FIT = np.polynomial.Chebyshev.interpolate(np.vectorize(_scaled_tail), 11, [4 / (4 + _LAST_Z), 1])
_TAIL = tuple(_FIT.convert(kind=np.polynomial.Polynomial).coef[::-1].tolist())


def user_error_rate(
    snr: NDArray, shares: NDArray, bits: tuple[int, ...], user: int, symbols: bool
) -> NDArray:
    steps, spacings = decision_steps(bits, user, symbols), np.array([*map(half_spacing, bits)])
    found, scratch = np.empty(len(snr)), np.empty((len(steps.edges) + 2 + len(bits), _AT_ONCE))
    snr, shares = (np.require(each, float, ["C", "W"]) for each in (snr, shares))
    guessing = 1 - 0.5 ** bits[user] if symbols else 0.5
    _sum_steps(*steps, snr, shares, spacings, user, guessing, scratch, found)
    return found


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
    per_error: float,
    snr: NDArray,
    shares: NDArray,
    spacings: NDArray,
    user: int,
    guessing: float,
    scratch: NDArray,
    out: NDArray,
) -> None:
    certain, chance = scratch[len(edges)], scratch[len(edges) + 1]
    amplitudes = scratch[len(edges) + 2 :]
    for start in range(0, len(out), _AT_ONCE):
        size = min(_AT_ONCE, len(out) - start)
        for i in range(size):
            certain[i], chance[i] = 0.0, 0.0
        for message in range(len(shares)):
            own, share, s = amplitudes[message], shares[message], snr[start : start + size]
            for i in range(size):
                own[i] = share[0]
            for i in range(size if len(share) > 1 else 0):
                own[i] = share[np.uint64(start + i)]
            for i in range(size):
                own[i] = math.sqrt(own[i] * s[i]) * spacings[message]
        for point in range(len(points)):
            for i in range(size):
                certain[i] += first[point]
            for edge in range(len(edges)):
                z, rise, near = scratch[edge], rises[point, edge], 0
                for i in range(size):
                    z[i] = 0.0
                for message in range(len(amplitudes)):
                    times = edges[edge, message] - points[point, message]
                    each = amplitudes[message]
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
            found = min(max((certain[i] + chance[i]) * per_error, 0.0), 1.0)
            out[np.uint64(start + i)] = found if amplitudes[user, i] > 0 else guessing
