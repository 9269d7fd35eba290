"""Bit error rates of Gray-coded PAM in closed form, as sums of Q functions.

A symbol of b bits has the M = 2^b levels (2i − M + 1)·d, where d = √(3/(M² − 1)) gives a mean
square of 1. The LED sends Σ √a_n·x_n, and a user adds Gaussian noise of variance 1/s.
"""

from functools import cache
from typing import Any

import numpy as np
from numpy import float32
from numpy.typing import NDArray

from vlcnoma.jit import inline
from vlcnoma.model.constellation import half_spacing
from vlcnoma.solvers.links.special import SOME, exp_of, float_kernel, has_tail, tail_of

_LANES = 256  # Slots that are worked side by side.
_CLEAR = 28.0  # ln(a·s) from which noise plays no part.
_FAR = float32(1e38)  # The outer edge of the outer decision regions.


def alone_ber(bits: int, log_snr: NDArray) -> NDArray:
    """The BER of one symbol of `bits` bits at ln s: Σ_i w_i·Q((2i + 1)·d·√s)."""
    found = np.array(log_snr, order="C")
    weights = _alone_weights(bits).astype(found.dtype)
    log_spacing = found.dtype.type(np.log(half_spacing(bits)))
    _alone(found.reshape(-1), weights, log_spacing, np.empty((2, _LANES), found.dtype))
    return found


@cache
def _alone_weights(bits: int) -> NDArray:
    """w_i, as given by Cho and Yoon (2002): what noise beyond 2i + 1 half spacings adds."""
    levels = 1 << bits
    i, weights = np.arange(levels - 1), np.zeros(levels - 1)
    for bit in range(bits):
        turns = (i << bit) / levels
        counted = i < levels - (levels >> (bit + 1))
        weights += counted * (-1) ** np.floor(turns) * ((1 << bit) - np.floor(turns + 0.5))
    return 2 * weights / (levels * bits)


@float_kernel
def _alone(values: NDArray, weights: NDArray, log_spacing: Any, scratch: NDArray) -> None:
    """Replace each ln s by its BER."""
    for start in range(0, len(values), _LANES):
        tile, spacing, total = values[start : start + _LANES], scratch[0], scratch[1]
        for lane in range(len(tile)):
            spacing[lane] = exp_of(min(float32(0.5) * tile[lane] + log_spacing, float32(10)))
            total[lane] = 0
        for i in range(len(weights)):
            weight, odd, near = weights[i], float32(2 * i + 1), False
            for lane in range(len(tile)):
                near |= has_tail(odd * spacing[lane]) & (spacing[lane] > 0)
            if not near:
                break
            for lane in range(len(tile)):
                total[lane] += weight * tail_of(odd * spacing[lane])
        for lane in range(len(tile)):
            tile[lane] = min(total[lane], float32(0.5)) if spacing[lane] > 0 else float32(0.5)


def successive_ber(
    bits: tuple[int, ...], role: int, log_shares: NDArray, log_snr: NDArray
) -> NDArray:
    """The BER of a user at ln s, who decides the messages from the weakest up to `role`.

    Each decision is for the nearest level, and is subtracted, right or wrong. So the decisions cut
    the line into regions, one for each sequence of them, some of which are empty if constellations
    overlap. For each point that may be sent, the wrong bits of the user's own message are a step
    function of the noise, and a step of height Δ at z standard deviations adds Δ·Q(z).

    `log_snr` is by [case, slot], and `log_shares` by [role, case or 1, slot]. Slots that are alike
    should be neighbours, so that they can skip the same far steps.
    """
    found = np.empty_like(log_snr)
    scratch = np.empty((6, len(bits) + 1, _LANES), log_snr.dtype)
    _successive(log_snr, log_shares, role, *_symbols(bits, log_snr.dtype), scratch, found)
    return found


@cache
def _symbols(bits: tuple[int, ...], kind: np.dtype) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """By message: its bits, the bits of those after it, and ln d. Then wrong bits by two levels."""
    gray = np.arange(1 << max(bits)) ^ np.arange(1 << max(bits)) >> 1
    wrong = np.bitwise_count(gray[:, None] ^ gray).astype(float32)
    log_spacing = np.log([half_spacing(each) for each in bits]).astype(kind)
    return np.array(bits), sum(bits) - np.cumsum(bits), log_spacing, wrong


@inline
def _level(point: int, bits: NDArray, after: NDArray, message: int) -> int:
    """A point's number lists its messages' levels, the weakest role's in the highest bits."""
    return (point >> after[message]) & ((1 << bits[message]) - 1)


@float_kernel
def _successive(
    log_snr: NDArray,
    log_shares: NDArray,
    role: int,
    bits: NDArray,
    after: NDArray,
    log_spacing: NDArray,
    wrong: NDArray,
    scratch: NDArray,
    found: NDArray,
) -> None:
    spacing, rates = scratch[0], scratch[5, 0]
    for case in range(len(log_snr)):
        row = min(case, log_shares.shape[1] - 1)
        for start in range(0, log_snr.shape[1], _LANES):
            snr, own = log_snr[case, start : start + _LANES], log_shares[role, row, start:]
            for n in range(len(bits)):
                # Less s keeps the ratios. Past the cap only their order matters, and it keeps that.
                share, shift, cap = log_shares[n, row, start:], log_spacing[n], float32(80 - 3 * n)
                for lane in range(len(snr)):
                    power = share[lane] + min(snr[lane], float32(_CLEAR) - own[lane])
                    spacing[n, lane] = exp_of(min(float32(0.5) * power + shift, cap))
            _count_errors(role, bits, after, wrong, scratch, len(snr))
            tile = found[case, start:]
            for lane in range(len(snr)):
                tile[lane] = rates[lane] if snr[lane] + own[lane] > SOME else float32(0.5)


@inline
def _count_errors(
    role: int, bits: NDArray, after: NDArray, wrong: NDArray, scratch: NDArray, lanes: int
) -> None:
    """From the half spacings by message in `scratch[0]`, to the BER in `scratch[5, 0]`.

    Lengths are in standard deviations of the noise, from the point that was sent. Row n of
    `lower`, `upper` and `missed` is the state before message n is decided: the ends of the noise's
    range that leads there, and what wrong decisions have subtracted too much. `later` is what the
    messages after n add.
    """
    messages, points, step = len(bits), 1 << (bits[0] + after[0]), 1 << after[role]
    spacing, later, lower, upper = scratch[0], scratch[1], scratch[2], scratch[3]
    missed, edges = scratch[4], upper[role + 1]
    certain, chance = scratch[5, 0], scratch[5, 1]  # Apart, so that a small BER keeps its digits.
    for lane in range(lanes):
        certain[lane] = chance[lane] = missed[0, lane] = later[messages - 1, lane] = 0
        lower[0, lane], upper[0, lane] = -_FAR, _FAR
    first_wrong = float32(0)
    for sent in range(points // 2):  # The other half mirrors it.
        for n in range(messages - 1, 0, -1):
            level = float32(2 * _level(sent, bits, after, n) + 1 - (1 << bits[n]))
            for lane in range(lanes):
                later[n - 1, lane] = later[n, lane] + level * spacing[n, lane]
        errors = wrong[_level(sent, bits, after, role)]
        first_wrong += errors[0]
        for region in range(0, points - step, step):  # From left to right; the last has no end.
            for n in range(role + 1):
                if region & ((1 << after[n]) - 1):
                    continue  # This decision is that of the region before.
                decided = _level(region, bits, after, n)
                off = float32(2 * (decided - _level(sent, bits, after, n)))
                if n < role:
                    begins = lower[n] if decided == 0 else upper[n + 1]
                    for lane in range(lanes):
                        lower[n + 1, lane] = begins[lane]
                        missed[n + 1, lane] = missed[n, lane] + off * spacing[n, lane]
                beyond, outer = off + float32(1), _FAR if decided == (1 << bits[n]) - 1 else -_FAR
                for lane in range(lanes):
                    edge = missed[n, lane] + beyond * spacing[n, lane] - later[n, lane]
                    upper[n + 1, lane] = min(max(edge, outer, lower[n, lane]), upper[n, lane])
            rise = errors[_level(region + step, bits, after, role)]
            rise -= errors[_level(region, bits, after, role)]
            near = False
            for lane in range(lanes):
                certain[lane] += rise if edges[lane] < 0 else float32(0)
                near |= has_tail(abs(edges[lane]))
            for lane in range(lanes if near else 0):
                part = rise * tail_of(abs(edges[lane]))
                chance[lane] += -part if edges[lane] < 0 else part
    per_bit = certain.dtype.type(2 / (bits[role] * points))
    for lane in range(lanes):
        rate = (certain[lane] + first_wrong + chance[lane]) * per_bit
        certain[lane] = min(max(rate, float32(0)), float32(1))
