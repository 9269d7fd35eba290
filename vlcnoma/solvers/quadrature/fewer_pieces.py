"""A distribution with fewer pieces and nearly the same integrals.

The sum of two measured distributions has thousands of pieces, and with a heading each would be
visited at every distance. Here runs of them are joined. On a run, the density becomes the cubic
with the same first four moments, so the integral of anything smooth under it hardly changes.
"""

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from vlcnoma.solvers.quadrature.gauss_rules import gauss
from vlcnoma.solvers.quadrature.piecewise import LEFT, densities, split_cdfs, tabulate

_DEGREE = 3
_FEW_PIECES = 65  # So few are left as they are.
_MISS = 3e-7  # The most that the CDF's error on a run, times the root of its width, may be.
_TAIL_MISS = 1e-3  # And the most that it may be as a share of the nearer tail.


def coarse(table: NDArray) -> NDArray:
    """The table of an angle in radians, with its pieces joined where that changes little."""
    if len(table) <= _FEW_PIECES + 1:
        return table
    knots = table[:, LEFT]
    whole, part = split_cdfs(table, knots)
    kept = np.array([0, len(knots) - 1])
    while True:
        joined = _joined(table, knots[kept])
        own_whole, own_part = split_cdfs(joined, knots)
        miss = np.abs(own_whole - whole + (own_part - part))
        poor = np.maximum.reduceat(miss, kept[:-1]) * np.sqrt(np.diff(knots[kept])) > _MISS
        poor |= np.logical_or.reduceat(miss > _TAIL_MISS * np.abs(part) + 1e-15, kept[:-1])
        poor &= np.diff(kept) > 1
        if not poor.any():
            return joined if len(joined) < len(table) else table
        kept = np.union1d(kept, ((kept[:-1] + kept[1:]) // 2)[poor])


def _joined(table: NDArray, breaks: NDArray) -> NDArray:
    """The table with one piece between each two breaks, which are among its knots."""
    knots, (nodes, weights) = table[:, LEFT], gauss(7)

    def place(z: NDArray) -> tuple[NDArray, NDArray]:
        """The run of each z, and where it is in that run, from −1 to 1."""
        run = np.searchsorted(breaks[1:-1], z, "right")
        return run, 2 * (z - breaks[run]) / np.diff(breaks)[run] - 1

    z = (knots[:-1, None] + np.diff(knots)[:, None] * nodes).ravel()
    masses = densities(table, z) * np.outer(np.diff(knots), weights).ravel()
    run, x = place(z)
    series = [
        np.bincount(run, masses * values, len(breaks) - 1) * (degree + 0.5)
        for degree, values in enumerate(legendre.legvander(x, _DEGREE).T)
    ]
    whole, part = split_cdfs(table, breaks)

    def tail(z: NDArray, upper: NDArray) -> NDArray:
        run, x = place(z)
        below, above = (
            legendre.legval(x, legendre.legint(series, lbnd=end)[:, run], tensor=False)
            for end in (-1, 1)
        )
        from_left = whole[run] + part[run] + below
        return np.where(upper, 1 - whole[run + 1] - part[run + 1] - above, from_left)

    return tabulate(tail, breaks, _DEGREE + 1)
