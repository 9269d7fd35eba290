"""Bit error rates of Gray-coded PAM in closed form, as sums of Q functions.

A symbol of b bits has the M = 2^b levels (2i − M + 1)·d, where d = √(3/(M² − 1)) gives a mean
square of 1. The LED sends Σ √a_n·x_n, and a user adds Gaussian noise of variance 1/s.
"""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.constellation import half_spacing
from vlcnoma.solvers.engine.lanes import (
    Lanes,
    Value,
    Variable,
    count,
    greater,
    lesser,
    where,
)
from vlcnoma.solvers.engine.steps import Step
from vlcnoma.solvers.links.snr import Snr
from vlcnoma.solvers.links.special import SOME, exp, tail
from vlcnoma.solvers.links.tiles import Scratch, places, run

_CLEAR = 28.0  # ln(a·s) from which noise plays no part.
_FAR = 1e38  # The outer edge of the outer decision regions.


def alone_ber(bits: int, snr: Snr, scratch: Scratch) -> NDArray:
    """The BER of a user who has all the power for `bits` bits: Σ_i w_i·Q((2i + 1)·d·√s)."""
    found = scratch.array("values", *snr.shape)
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
            total.set(total + tail(spacing * (2 * i + 1)) * weights[i])
        found[place] = where(spacing > 0, lesser(total, 0.5), 0.5)


def successive_ber(
    bits: tuple[int, ...], role: int, log_shares: NDArray, snr: Snr, scratch: Scratch
) -> NDArray:
    """The BER of one user, who decides the messages from the weakest up to that of `role`.

    Each decision is for the nearest level, and is subtracted, right or wrong. So the decisions cut
    the line into regions, one for each sequence of them, some of which are empty if constellations
    overlap. For each point that may be sent, the wrong bits of the user's own message are a step
    function of the noise, and a step of height Δ at z standard deviations adds Δ·Q(z).

    It is fastest where neighbouring slots are alike.
    """
    found, spacing = scratch.array("values", *snr.shape), scratch.array("by role", len(bits))
    unrolled = bits == (1, 1) and found.dtype == np.float32  # More would take long to compile.
    known = tuple((None,) * each for each in bits) if unrolled else None
    # A step is compiled anew for each length of a tuple among its arguments.
    run(_successive, snr, log_shares, _table(bits), known, (None,) * role, spacing, found)
    return found


@cache
def _table(bits: tuple[int, ...]) -> NDArray:
    """By message: its bits, and those of the later messages."""
    return np.array([(each, sum(bits[n + 1 :])) for n, each in enumerate(bits)])


class _Symbols:
    """The messages' symbols, in plain numbers if they are known as the step compiles.

    Then its loops are unrolled, which saves a third of the time for a small constellation.
    """

    def __init__(self, table: Any, known: tuple[tuple[None, ...], ...] | None) -> None:
        self._table = _table(tuple(map(len, known))) if known else table
        self.messages: Lanes = self._table.shape[0]
        self.loop: Any = (lambda stop, start=0: range(start, stop)) if known else count
        self.points = 1 << (self.bits(0) + self._table[0, 1])

    def bits(self, message: Lanes) -> Lanes:
        return self._table[message, 0]

    def last(self, message: Lanes) -> Lanes:
        """M − 1."""
        return (1 << self.bits(message)) - 1

    def level(self, point: Lanes, message: Lanes) -> Lanes:
        """A point's number lists its messages' levels, the weakest role's in the highest bits."""
        return (point >> self._table[message, 1]) & self.last(message)

    def amplitude(self, point: Lanes, message: Lanes) -> Lanes:
        """2i − M + 1."""
        return 2 * self.level(point, message) - self.last(message)

    def log_spacing(self, message: Lanes) -> Lanes:
        """ln d."""
        one, two, three = (math.log(half_spacing(bits)) for bits in (1, 2, 3))
        return _choose(self.bits(message) == 1, one, _choose(self.bits(message) == 2, two, three))


def _choose(condition: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    """`where`, for a condition that may be known as the step compiles."""
    if isinstance(condition, Value):
        return where(condition, then, otherwise)
    return then if condition else otherwise


def _wrong_bits(first: Lanes, second: Lanes) -> Lanes:
    """The bits in which the Gray codes of two levels differ, for symbols of up to three bits."""
    differ = first ^ second
    gray = differ ^ (differ >> 1)
    return (gray & 1) + ((gray >> 1) & 1) + (gray >> 2)


@Step
def _successive(
    snr: Snr,
    log_shares: NDArray,
    table: NDArray,
    known: tuple[tuple[None, ...], ...] | None,
    earlier: tuple[None, ...],
    scratch: NDArray,
    found: NDArray,
) -> None:
    """Lengths are in standard deviations of the noise, from the point that was sent."""
    symbols, role = _Symbols(table, known), len(earlier)
    for place in places(found):
        own, log_snr = place.read(log_shares, role), snr.at(place, 0)
        spacing: Any = {} if known else scratch
        for n in symbols.loop(symbols.messages):
            # Less s keeps the ratios. Past the cap only their order matters, and it keeps that.
            power = place.read(log_shares, n) + lesser(log_snr, _CLEAR - own)
            spacing[n] = exp(lesser(power * 0.5 + symbols.log_spacing(n), 80 - 3 * n))
        errors = _Errors(symbols, role, spacing, found.dtype)
        for sent in symbols.loop(symbols.points // 2):  # The other half mirrors these.
            errors.add(sent)
        rate = (errors.certain + errors.chance) / (symbols.bits(role) * symbols.points // 2)
        found[place] = where(log_snr + own > SOME, lesser(greater(rate, 0), 1), 0.5)


class _Errors:
    """The mean number of wrong bits in a role's message, summed over points that are sent."""

    def __init__(self, symbols: _Symbols, role: int, spacing: Any, dtype: np.dtype) -> None:
        self._symbols, self._role, self._spacing, self._dtype = symbols, role, spacing, dtype
        # Those without noise, and what noise adds: apart, so that a small BER keeps its digits.
        self.certain, self.chance = Variable(0, dtype), Variable(0, dtype)

    def add(self, sent: Lanes) -> None:
        symbols, role, spacing = self._symbols, self._role, self._spacing
        beyond = Variable(0, self._dtype)
        for n in symbols.loop(symbols.messages, role + 1):
            beyond.set(beyond + spacing[n] * symbols.amplitude(sent, n))
        later = [beyond]  # What the messages after each one add to the signal.
        for n in range(role, 0, -1):
            later.insert(0, later[0] + spacing[n] * symbols.amplitude(sent, n))
        self.certain.set(self.certain + _wrong_bits(symbols.level(sent, role), 0))
        self._decide(sent, later, -_FAR, _FAR, missed=0)

    def _decide(
        self, sent: Lanes, later: list[Lanes], lower: Lanes, upper: Lanes, missed: Lanes
    ) -> None:
        """Try each decision on the next message, from left to right.

        The decisions so far follow from noise between `lower` and `upper`, and have subtracted
        `missed` too much. `later` begins at the next message.
        """
        symbols, n = self._symbols, self._role + 1 - len(later)
        true, last = symbols.level(sent, n), symbols.last(n)
        spacing, begins = self._spacing[n], Variable(lower, self._dtype)
        for decided in symbols.loop(last + 1):
            off = 2 * (decided - true)
            midway = spacing * (off + 1) + missed - later[0]
            ends = _choose(decided == last, upper, lesser(greater(midway, lower), upper))
            if n < self._role:
                self._decide(sent, later[1:], begins, ends, spacing * off + missed)
                begins.set(ends)
            elif ends is not _FAR:
                # After the last level comes the first one, of the next earlier decision.
                rise = _wrong_bits(true, (decided + 1) & last) - _wrong_bits(true, decided)
                self.certain.set(self.certain + rise, only=ends < 0)
                part = tail(abs(ends)) * rise
                self.chance.set(self.chance + where(ends < 0, -part, part))
