"""The distributions of users before any is scheduled: the paper's Lemmas 1 and 2, and Theorem 1."""

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.question import Advance, Population, silent
from vlcnoma.model.scene import Scene
from vlcnoma.solvers.quadrature.band import Band
from vlcnoma.solvers.quadrature.distributions import RADIAN, tabulate_distributions
from vlcnoma.solvers.quadrature.integrals import failing
from vlcnoma.solvers.quadrature.order_statistics import log_binomial
from vlcnoma.solvers.quadrature.piecewise import cdfs
from vlcnoma.solvers.quadrature.thresholds import distinct


def population(
    scene: Scene, angles_deg: NDArray, thresholds: NDArray, advance: Advance = silent
) -> Population:
    """The CDFs of φ and φ̄, the PMF of the number in view, and the CDF of ln g in view.

    With F(x) = P(in view, and ln g ≤ x), the number in view is Binomial(K, F(∞)), and the CDF of
    ln g is F(x)/F(∞).
    """
    distributions = tabulate_distributions(scene)
    unique = distinct(distributions, thresholds)
    below = failing(
        distributions, [Band(0.0, distributions.half_fov)], unique.values, advance=advance
    )[0, 0]
    in_view = np.exp(log_binomial(scene.users, below[-1]))
    gain = np.minimum(below[unique.scheduled] / (below[-1] or np.nan), 1)
    return Population(*angle_cdfs(scene, angles_deg), in_view, gain)


def angle_cdfs(scene: Scene, angles_deg: NDArray) -> tuple[NDArray, NDArray]:
    """P(φ ≤ angle) and P(φ̄ ≤ angle), which hold in every geometry."""
    distributions, tilts = tabulate_distributions(scene), (angles_deg - 90.0) * RADIAN
    return cdfs(distributions.tilt, tilts), cdfs(distributions.mean, tilts)
