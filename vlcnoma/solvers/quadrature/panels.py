"""Many integrals over distance at once, each split at its own kinks and halved until it settles.

Between two kinks a and b the rule runs in s ∈ [0, 1], with r = a + (b − a)·(3s² − 2s³), which
makes a square root at either end smooth. Each step treats each integral by itself, and no sum goes
through BLAS, so that a value has the same bits whatever is integrated with it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from vlcnoma.solvers.quadrature.gauss_rules import kronrod

_NODES, _WEIGHTS, _ERRORS = kronrod(7)
# From the values at the nodes to the Chebyshev series of their integral from the panel's start.
_TO_RUNNING = (
    chebyshev.chebint(np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, 14)), lbnd=-1) / 2
)
_MOST_HALVINGS = 60  # Between two kinks.

# Given which integral each panel belongs to, and r by [panel, node]: the integrand there, and how
# much of it may be rounding.
Integrand = Callable[[NDArray, NDArray], tuple[NDArray, NDArray]]


class Panels(NamedTuple):
    """By [panel]: the part from s = `low` to `high` of the stretch between two kinks."""

    owner: NDArray  # The integral that it belongs to.
    start: NDArray
    stop: NDArray
    low: NDArray
    high: NDArray

    def pick(self, which: NDArray) -> "Panels":
        return Panels(*(column[which] for column in self))

    def distance_at(self, s: NDArray) -> NDArray:
        share = s * s * (3 - 2 * s)
        return self.start * (1 - share) + self.stop * share

    def nodes(self) -> tuple[NDArray, NDArray]:
        """r, and dr per unit of the rule's own variable, by [panel, node]."""
        width, length = (self.high - self.low)[:, None], (self.stop - self.start)[:, None]
        s = self.low[:, None] + width * _NODES
        return self.start[:, None] + length * (s * s * (3 - 2 * s)), 6 * length * width * s * (
            1 - s
        )

    def halves(self) -> "Panels":
        halves = Panels(*(np.repeat(column, 2) for column in self))
        halves.high[::2] = halves.low[1::2] = (self.low + self.high) / 2
        return halves


class _Leaves(NamedTuple):
    """Panels that have settled, ordered by integral and then by distance."""

    panels: Panels
    terms: NDArray  # The integrand times dr, by [panel, node].
    value: NDArray
    excess: NDArray  # The estimate of the error, less what rounding explains.


def totals(integrand: Integrand, cuts: NDArray, tolerance: float) -> NDArray:
    """Each integral from its first cut to its last. `cuts` ascends, by [integral, cut]."""
    leaves = _settle(integrand, _between(cuts), tolerance, running=False)
    return np.bincount(leaves.panels.owner, leaves.value, len(cuts))


def up_to(integrand: Integrand, cuts: NDArray, limits: NDArray, tolerance: float) -> NDArray:
    """Each integral from its first cut to each of the ascending limits, by [integral, limit].

    The panels do not depend on the limits. Of the one that holds a limit, the polynomial through
    its nodes is integrated, so that a further limit costs no further value of the integrand.
    """
    panels = _between(cuts)
    panels = panels.pick(panels.start < limits[-1])
    out = np.zeros((len(cuts), len(limits)))
    if not len(panels.owner):
        return out
    panels, terms, value, excess = _settle(integrand, panels, tolerance, running=True)
    out += np.where(limits > cuts[:, :1], np.bincount(panels.owner, value, len(cuts))[:, None], 0)
    starts, stops = panels.distance_at(panels.low), panels.distance_at(panels.high)
    first = np.searchsorted(limits, starts)
    held = np.maximum(np.searchsorted(limits, stops) - first, 0)  # How many limits a panel holds.
    leaf = np.repeat(np.arange(len(held)), held)
    column = first[leaf] + np.arange(len(leaf)) - np.repeat(np.cumsum(held) - held, held)
    before, holder, limit = (
        _sums_before(panels.owner, value)[leaf],
        panels.pick(leaf),
        limits[column],
    )

    products = np.multiply(terms[held > 0, None], _TO_RUNNING, order="C")
    series = products.sum(axis=-1).repeat(held[held > 0], axis=0)
    share = np.clip((limit - holder.start) / (holder.stop - holder.start), 0, 1)
    place = (0.5 - np.sin(np.arcsin(1 - 2 * share) / 3) - holder.low) / (holder.high - holder.low)
    part = chebyshev.chebval(2 * place - 1, series.T, tensor=False)
    # Where the integral so far is small beside that polynomial's error, the part is done afresh.
    error = np.maximum(excess, 1e-14 * value)[leaf]
    afresh = np.flatnonzero(error > tolerance * np.maximum(before + part, 0))
    if len(afresh):
        owner, ends = holder.owner[afresh], np.column_stack([starts[leaf], limit])[afresh]
        part[afresh] = totals(lambda own, r: integrand(owner[own], r), ends, tolerance)
    out[holder.owner, column] = before + np.maximum(part, 0) * (limit > starts[leaf])
    return out


def _between(cuts: NDArray) -> Panels:
    owner, index = np.nonzero(cuts[:, 1:] > cuts[:, :-1])
    ends = cuts[owner, index], cuts[owner, index + 1]
    return Panels(owner, *ends, np.zeros(len(owner)), np.ones(len(owner)))


def _sums_before(owner: NDArray, values: NDArray) -> NDArray:
    """For each value, the sum of the earlier ones with the same owner. Owners ascend."""
    place = np.arange(len(owner)) - np.searchsorted(owner, owner)
    padded = np.zeros((owner[-1] + 1, place.max() + 2))
    padded[owner, place + 1] = values
    return np.cumsum(padded, axis=1)[owner, place]


def _settle(integrand: Integrand, panels: Panels, tolerance: float, running: bool) -> _Leaves:
    """Halve until the two rules agree, to a share of the whole or of the running integral."""
    stretch = np.arange(len(panels.owner))  # Which of the first panels each one is a part of.
    halvings = np.zeros(len(stretch), int)
    found: list[list[NDArray]] = []
    while True:
        r, slope = panels.nodes()
        values, rounding = integrand(panels.owner, r)
        terms = values * slope
        value = (terms * _WEIGHTS).sum(axis=1)
        excess = np.abs((terms * _ERRORS).sum(axis=1)) - (rounding * slope * _WEIGHTS).sum(axis=1)
        if not found and running:
            scale = _sums_before(panels.owner, value) + value
        elif not found:
            scale = np.bincount(panels.owner, value)[panels.owner]
        poor = excess > tolerance * np.maximum(scale[stretch], value) + 1e-40
        poor &= halvings[stretch] < _MOST_HALVINGS
        found.append([column[~poor] for column in (stretch, terms, value, excess, *panels)])
        if not poor.any():
            break
        halvings += np.bincount(stretch[poor], minlength=len(halvings))
        panels, stretch = panels.pick(poor).halves(), stretch[poor].repeat(2)
    stretch, terms, value, excess, *columns = map(np.concatenate, zip(*found, strict=True))
    panels = Panels(*columns)
    order = np.lexsort((panels.low, stretch))
    return _Leaves(panels.pick(order), terms[order], value[order], excess[order])
