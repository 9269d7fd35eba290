"""Bit error rates of Gray-coded PAM in closed form, as sums of Q functions.

A symbol of b bits has the M = 2^b levels (2i − M + 1)·d, where d = √(3/(M² − 1)) gives a mean
square of 1. The LED sends Σ √a_n·x_n, and a user adds Gaussian noise of variance 1/s.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy import float32
from numpy.typing import NDArray

from vlcnoma.jit import inline, kernel
from vlcnoma.model.constellation import half_spacing
from vlcnoma.solvers.links.special import SOME, exp_of, tail_of

_LANES = 256  # Slots that are worked side by side.
_CLEAR = 28.0  # ln(a·s) from which noise plays no part.
_FAR = float32(1e38)  # The outer edge of the outer decision regions.


def _kernels(function: Any) -> dict[Any, Any]:
    """One for each precision. Each is compiled when it is first used."""
    return {np.dtype(kind): kernel(function) for kind in (np.float32, np.float64)}


def alone_ber(bits: int, log_snr: NDArray) -> NDArray:
    """The BER of one symbol of `bits` bits at ln s: Σ_i w_i·Q((2i + 1)·d·√s)."""
    found = np.array(log_snr, order="C")
    weights = _alone_weights(bits).astype(found.dtype)
    log_spacing = found.dtype.type(np.log(half_spacing(bits)))
    _ALONE[found.dtype](found.reshape(-1), weights, log_spacing, np.empty((2, _LANES), found.dtype))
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


def _alone(values: NDArray, weights: NDArray, log_spacing: Any, scratch: NDArray) -> None:
    """Replace each ln s by its BER."""
    for start in range(0, len(values), _LANES):
        tile, spacing, total = values[start : start + _LANES], scratch[0], scratch[1]
        for lane in range(len(tile)):
            spacing[lane] = exp_of(min(float32(0.5) * tile[lane] + log_spacing, float32(10)))
            total[lane] = 0
        for i in range(len(weights) - 1, -1, -1):
            weight, odd = weights[i], float32(2 * i + 1)
            if weight != 0:
                for lane in range(len(tile)):
                    total[lane] += weight * tail_of(odd * spacing[lane])
        for lane in range(len(tile)):
            tile[lane] = min(total[lane], float32(0.5)) if spacing[lane] > 0 else float32(0.5)


def successive_ber(
    bits: tuple[int, ...], role: int, log_shares: Sequence[NDArray], log_snr: NDArray
) -> NDArray:
    """The BER of a user at ln s, who decides the messages from the weakest up to `role`.

    Each decision is for the nearest level, and is subtracted, right or wrong. So the decisions cut
    the line into regions, one for each sequence of them, some of which are empty if constellations
    overlap. For each point that may be sent, the wrong bits of the user's own message are a step
    function of the noise, and a step of height Δ at z standard deviations adds Δ·Q(z).
    """
    kind = log_snr.dtype
    powers = np.empty((len(bits), *log_snr.shape), kind)
    for power, share in zip(powers, log_shares, strict=True):
        np.add(share, log_snr, out=power)
    found = np.empty(log_snr.shape, kind)
    _SUCCESSIVE[kind](
        powers.reshape(len(bits), -1),
        role,
        *_symbols(bits, kind),
        np.empty((6, len(bits) + 1, _LANES), kind),
        found.reshape(-1),
    )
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


def _successive(
    log_powers: NDArray,
    role: int,
    bits: NDArray,
    after: NDArray,
    log_spacing: NDArray,
    wrong: NDArray,
    scratch: NDArray,
    found: NDArray,
) -> None:
    """`log_powers` is ln(a·s) by [message, slot].

    Lengths are in standard deviations of the noise, from the point that was sent. Row n of
    `lower`, `upper` and `missed` is the state before message n is decided: the ends of the noise's
    range that leads there, and what wrong decisions have subtracted too much.
    """
    messages, points, step = len(bits), 1 << (bits[0] + after[0]), 1 << after[role]
    spacing, later, lower, upper, missed = (
        scratch[0],
        scratch[1],
        scratch[2],
        scratch[3],
        scratch[4],
    )
    certain, chance = scratch[5, 0], scratch[5, 1]  # Apart, so that a small BER keeps its digits.
    for start in range(0, len(found), _LANES):
        tile, own = found[start : start + _LANES], log_powers[role, start : start + _LANES]
        lanes = len(tile)
        for n in range(messages):
            # Scaling keeps the ratios. Past the cap only their order matters, and it keeps that.
            power, cap, shift = log_powers[n, start : start + _LANES], 80 - 3 * n, log_spacing[n]
            for lane in range(lanes):
                scaled = power[lane] - max(own[lane] - float32(_CLEAR), float32(0))
                spacing[n, lane] = exp_of(min(float32(0.5) * scaled + shift, float32(cap)))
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
                    outer = _FAR if decided == (1 << bits[n]) - 1 else -_FAR
                    if n < role:
                        begins = lower[n] if decided == 0 else upper[n + 1]
                        for lane in range(lanes):
                            lower[n + 1, lane] = begins[lane]
                            missed[n + 1, lane] = missed[n, lane] + off * spacing[n, lane]
                    beyond = off + float32(1)
                    for lane in range(lanes):
                        edge = missed[n, lane] + beyond * spacing[n, lane] - later[n, lane]
                        upper[n + 1, lane] = min(max(edge, outer, lower[n, lane]), upper[n, lane])
                here, there = region, region + step
                rise = errors[_level(there, bits, after, role)]
                rise -= errors[_level(here, bits, after, role)]
                edges = upper[role + 1]
                for lane in range(lanes):
                    part = rise * tail_of(abs(edges[lane]))
                    certain[lane] += rise if edges[lane] < 0 else float32(0)
                    chance[lane] += -part if edges[lane] < 0 else part
        sent_bits = float32(bits[role] * points // 2)
        for lane in range(lanes):
            rate = max(certain[lane] + first_wrong + chance[lane], float32(0)) / sent_bits
            tile[lane] = min(rate, float32(1)) if own[lane] > float32(SOME) else float32(0.5)


_ALONE, _SUCCESSIVE = _kernels(_alone), _kernels(_successive)
