"""`Light.snr`, `decoding.decode` and `decoding.rate` in one pass each."""

import numpy as np
from numpy.typing import NDArray

from vlcnoma.jit import kernel
from vlcnoma.physics.link import LEAST_SNR, MOST_SNR
from vlcnoma.physics.rates import ENOUGH, rate_constants
from vlcnoma.solvers.plain.fast.elementary import log_plus

_AT_ONCE = 256  # Groups whose intermediate values stay in the processor's cache.


def _rows(values: NDArray) -> NDArray:
    return np.require(values.T, float, ["C", "W"])


def snr(
    gain: NDArray, interference: NDArray | None, total: NDArray | None, *budget: float
) -> NDArray:
    found = np.empty(gain.shape)
    light = (
        gain,
        gain[:0] if interference is None else interference,
        gain if total is None else total,
    )
    gain, others, total = (np.require(each, float, ["C", "W"]).ravel() for each in light)
    transmit, shot, amplitude, distortion = map(float, budget)
    _snrs(gain, others, total, transmit, shot, amplitude, distortion, found.ravel())
    return found


@kernel
def _snrs(
    gain: NDArray,
    interference: NDArray,
    total: NDArray,
    transmit: float,
    shot: float,
    amplitude: float,
    distortion: float,
    out: NDArray,
) -> None:
    kept, root = amplitude * amplitude, np.sqrt(transmit)
    for i in range(len(out)):
        out[i] = min((gain[i] * root) ** 2, MOST_SNR)
    if shot or distortion or kept != 1 or len(interference):
        for i in range(len(out)):
            others = interference[i] * transmit * (kept + distortion) if len(interference) else 0.0
            out[i] = kept * out[i] / (1 + shot * total[i] + distortion * out[i] + others)
    for i in range(len(out)):
        out[i] = max(out[i], LEAST_SNR) if gain[i] > 0 else 0.0


def rate(sinr: NDArray, formula: str) -> NDArray:
    flipped = sinr.flags.f_contiguous
    values = np.require(sinr.T if flipped else sinr, float, ["C", "W"])
    log_base, log_gap = rate_constants(formula)
    found = np.empty(values.shape)
    _rates(values.reshape(-1), float(np.exp(-log_gap)), float(1 / log_base), found.reshape(-1))
    return found.T if flipped else found


@kernel
def _rates(sinr: NDArray, per_gap: float, per_nat: float, out: NDArray) -> None:
    for i in range(len(out)):
        out[i] = log_plus(1.0, sinr[i] * per_gap) * per_nat


def decode(
    snr: NDArray, believed: NDArray, shares: NDArray, needed: NDArray, residual: float
) -> tuple[NDArray, NDArray]:
    users, groups = snr.shape[::-1]
    if shares.shape != snr.shape:
        shares = np.broadcast_to(shares, snr.shape)
    sinr, success = np.empty((users, groups)), np.empty((users, groups), bool)
    per_needed = _rows(1 / (np.atleast_2d(needed) * ENOUGH))
    arrays = _rows(snr), _rows(believed), _rows(shares), per_needed
    _decode(*arrays, float(residual), np.empty((users + 3, _AT_ONCE)), sinr, success)
    return sinr.T, success.T


@kernel
def _decode(
    snr: NDArray,
    believed: NDArray,
    shares: NDArray,
    per_needed: NDArray,
    residual: float,
    scratch: NDArray,
    sinr: NDArray,
    success: NDArray,
) -> None:
    """Arrays are by [user, group]. Either axis of `per_needed` may have the length 1."""
    users = len(snr)
    earlier, allowed_so_far, per_target = scratch[users], scratch[users + 1], scratch[users + 2]
    for start in range(0, snr.shape[1], _AT_ONCE):
        some = slice(start, min(start + _AT_ONCE, snr.shape[1]))
        size, last = some.stop - start, scratch[users - 1]
        for i in range(size):
            last[i], earlier[i], allowed_so_far[i] = 0.0, 0.0, np.inf
        for user in range(users - 1, 0, -1):
            later, before, share = scratch[user], scratch[user - 1], shares[user, some]
            for i in range(size):
                before[i] = later[i] + share[i]
        for user in range(users):
            targets = per_needed[min(user, len(per_needed) - 1)]
            for i in range(size):
                per_target[i] = targets[start + i] if len(targets) > 1 else targets[0]
            others, share, s, b = (
                scratch[user],
                shares[user, some],
                snr[user, some],
                believed[user, some],
            )
            succeeds, sent = success[user, some], sinr[user, some]
            for i in range(size):
                others[i] += residual * earlier[i]
                earlier[i] += share[i]
            for i in range(size):
                allowed = min(share[i] * per_target[i] - others[i], allowed_so_far[i])
                allowed_so_far[i] = allowed if share[i] > 0 else allowed_so_far[i]
                succeeds[i] = s[i] * allowed >= 1
            for i in range(size):
                own = b[i] * share[i] / (1 + b[i] * others[i])
                sent[i] = own if s[i] >= b[i] * ENOUGH else 0.0
