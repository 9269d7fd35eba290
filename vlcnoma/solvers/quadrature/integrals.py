"""The integrals of `band.py`, in whichever geometry the scene has."""

from collections.abc import Sequence

from numpy.typing import NDArray

from vlcnoma.model.question import Advance, silent
from vlcnoma.solvers.quadrature import plane, turned
from vlcnoma.solvers.quadrature.band import Band
from vlcnoma.solvers.quadrature.distributions import Distributions


def failing(
    distributions: Distributions,
    bands: Sequence[Band],
    thresholds: NDArray,
    limits: NDArray | None = None,
    beyond: bool = False,
    advance: Advance = silent,
) -> NDArray:
    """P(in the band, r ≤ limit or r > limit if `beyond`, and failing) by [limit, band, threshold].

    The limits ascend. Without any, there is one row, for all distances. A value does not depend
    on the other bands, thresholds or limits that are asked with it.
    """
    geometry = turned if distributions.spread > 0 else plane
    return geometry.failing(distributions, bands, thresholds, limits, beyond, advance)


def scaled_advance(advance: Advance, share: float) -> Advance:
    """The `Advance` of a step that is this share of the work."""
    return lambda done: advance(done * share)
