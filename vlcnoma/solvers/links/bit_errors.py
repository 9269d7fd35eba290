"""Bit error rates of Gray-coded PAM in closed form, as sums of Q functions.

A symbol of b bits has the M = 2^b levels (2i − M + 1)·d, where d = √(3/(M² − 1)) gives a mean
square of 1. The LED sends Σ √a_n·x_n, and a user adds Gaussian noise of variance 1/s.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.constellation import half_spacing
from vlcnoma.solvers.links.snr import Snr
from vlcnoma.solvers.links.special import SOME, exp, has_tail, tail
from vlcnoma.solvers.links.tiles import blank, places, run
from vlcnoma.solvers.simulation.engine.lanes import (
    Lanes,
    Variable,
    count,
    greater,
    how_many,
    lesser,
    when,
    where,
)
from vlcnoma.solvers.simulation.engine.steps import Step

_CLEAR = 28.0  # ln(a·s) from which noise plays no part.
_FAR = 1e38  # The outer edge of the outer decision regions.


def alone_ber(bits: int, snr: Snr) -> NDArray:
    """The BER of a user who has all the power for `bits` bits: Σ_i w_i·Q((2i + 1)·d·√s)."""
    found = snr.blank()
    run(_alone, snr, _alone_weights(bits), np.log(half_spacing(bits)), found)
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


@Step
def _alone(snr: Snr, weights: NDArray, log_spacing: Lanes, found: NDArray) -> None:
    for place in places(found):
        spacing = exp(lesser(snr.at(place, 0) * 0.5 + log_spacing, 10))
        total = Variable(0, found.dtype)
        for i in count(weights.shape[0]):
            z = spacing * (2 * i + 1)
            with when(how_many(has_tail(z)) > 0):
                total.set(total + tail(z) * weights[i])
        found[place] = where(spacing > 0, lesser(total, 0.5), 0.5)


class _Symbols(NamedTuple):
    """By [message]."""

    bits: NDArray
    after: NDArray  # The bits of the later messages.
    log_spacing: NDArray  # ln d.
    wrong: NDArray  # By [level, level]: the bits in which their Gray codes differ.

    def level(self, point: Lanes, message: Lanes) -> Lanes:
        """A point's number lists its messages' levels, the weakest role's in the highest bits."""
        return (point >> self.after[message]) & ((1 << self.bits[message]) - 1)

    def amplitude(self, point: Lanes, message: Lanes) -> Lanes:
        """2i − M + 1."""
        return 2 * self.level(point, message) - (1 << self.bits[message]) + 1


@cache
def _symbols(bits: tuple[int, ...]) -> _Symbols:
    gray = np.arange(1 << max(bits)) ^ np.arange(1 << max(bits)) >> 1
    wrong = np.bitwise_count(gray[:, None] ^ gray).astype(int)
    log_spacing = np.log([half_spacing(each) for each in bits])
    return _Symbols(np.array(bits), sum(bits) - np.cumsum(bits), log_spacing, wrong)


def successive_ber(bits: tuple[int, ...], role: int, log_shares: NDArray, snr: Snr) -> NDArray:
    """The BER of one user, who decides the messages from the weakest up to that of `role`.

    Each decision is for the nearest level, and is subtracted, right or wrong. So the decisions cut
    the line into regions, one for each sequence of them, some of which are empty if constellations
    overlap. For each point that may be sent, the wrong bits of the user's own message are a step
    function of the noise, and a step of height Δ at z standard deviations adds Δ·Q(z).

    Steps that are too far for a whole tile are skipped, so slots that are alike should be together.
    """
    found = snr.blank()
    spacing, earlier = blank(len(bits), dtype=found.dtype), (None,) * role
    run(_successive, snr, log_shares, _symbols(bits), earlier, spacing, found)
    return found


@Step
def _successive(
    snr: Snr,
    log_shares: NDArray,
    symbols: _Symbols,
    earlier: tuple[None, ...],
    spacing: NDArray,
    found: NDArray,
) -> None:
    """It is compiled for the number of `earlier` messages. Lengths are in units of the noise."""
    role, messages = len(earlier), spacing.shape[0]
    points = 1 << (symbols.bits[0] + symbols.after[0] - 1)  # The other half mirrors them.
    for place in places(found):
        own, log_snr = place.read(log_shares, role), snr.at(place, 0)
        for n in count(messages):
            # Less s keeps the ratios. Past the cap only their order matters, and it keeps that.
            power = place.read(log_shares, n) + lesser(log_snr, _CLEAR - own)
            spacing[n] = exp(lesser(power * 0.5 + symbols.log_spacing[n], 80 - 3 * n))
        errors = _Errors(symbols, role, spacing)
        for sent in count(points):
            errors.add(sent)
        rate = (errors.certain + errors.chance) / (symbols.bits[role] * points)
        found[place] = where(log_snr + own > SOME, lesser(greater(rate, 0), 1), 0.5)


class _Errors:
    """The mean number of wrong bits in a role's message, summed over points that are sent."""

    def __init__(self, symbols: _Symbols, role: int, spacing: NDArray) -> None:
        self._symbols, self._role, self._spacing = symbols, role, spacing
        # Those without noise, and what noise adds: apart, so that a small BER keeps its digits.
        self.certain, self.chance = Variable(0, spacing.dtype), Variable(0, spacing.dtype)

    def add(self, sent: Lanes) -> None:
        symbols, role, spacing = self._symbols, self._role, self._spacing
        beyond = Variable(0, spacing.dtype)
        for n in count(spacing.shape[0], role + 1):
            beyond.set(beyond + spacing[n] * symbols.amplitude(sent, n))
        later = [beyond]  # What the messages after each one add to the signal.
        for n in range(role, 0, -1):
            later.insert(0, later[0] + spacing[n] * symbols.amplitude(sent, n))
        self.certain.set(self.certain + symbols.wrong[symbols.level(sent, role), 0])
        self._decide(sent, later, -_FAR, _FAR, missed=0)

    def _decide(
        self, sent: Lanes, later: list[Lanes], lower: Lanes, upper: Lanes, missed: Lanes
    ) -> None:
        """Try each decision on the next message, from left to right.

        The decisions so far follow from noise between `lower` and `upper`, and have subtracted
        `missed` too much. `later` begins at the next message.
        """
        symbols, n = self._symbols, self._role + 1 - len(later)
        true, last = symbols.level(sent, n), (1 << symbols.bits[n]) - 1
        spacing, begins = self._spacing[n], Variable(lower, self._spacing.dtype)
        for decided in count(last + 1):
            off = 2 * (decided - true)
            midway = missed + spacing * (off + 1) - later[0]
            ends = lesser(where(decided == last, _FAR, greater(midway, lower)), upper)
            if n < self._role:
                self._decide(sent, later[1:], begins, ends, missed + spacing * off)
                begins.set(ends)
            else:  # After the last level comes the first one, of the next earlier decision.
                rise = symbols.wrong[true, (decided + 1) & last] - symbols.wrong[true, decided]
                self._step(ends, rise)

    def _step(self, z: Lanes, rise: Lanes) -> None:
        self.certain.set(self.certain + rise, only=z < 0)
        with when(how_many(has_tail(abs(z))) > 0):
            part = tail(abs(z)) * rise
            self.chance.set(self.chance + where(z < 0, -part, part))
