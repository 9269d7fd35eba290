"""Choose the exact form for each scheme."""

from collections.abc import Sequence

import numpy as np

from vlcnoma.model.question import Advance, Answer, Question
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES, Scheme
from vlcnoma.solvers.quadrature import concomitant
from vlcnoma.solvers.quadrature.band import EVERYONE, Band
from vlcnoma.solvers.quadrature.distributions import (
    Distributions,
    reported_distributions,
    tabulate_distributions,
)
from vlcnoma.solvers.quadrature.groups import solve_groups
from vlcnoma.solvers.quadrature.integrals import failing, scaled_advance
from vlcnoma.solvers.quadrature.order_statistics import mix, ranked_by_gain
from vlcnoma.solvers.quadrature.placed import solve_placed
from vlcnoma.solvers.quadrature.thresholds import distinct


def solve(
    scene: Scene, schemes: Sequence[str], question: Question, advance: Advance
) -> list[Answer]:
    """Each scheme's outages at fixed shares. All schemes must have a quadrature here."""
    return [
        _answer(scene, SCHEMES[name], question, scaled_advance(advance, 1 / len(schemes)))
        for name in schemes
    ]


def _answer(scene: Scene, scheme: Scheme, question: Question, advance: Advance) -> Answer:
    angle = scheme.angle_in(scene)
    distributions = (
        reported_distributions(scene, False)
        if scheme.ranked and angle == "mean"
        else tabulate_distributions(scene)
    )
    if scheme.placed:
        return solve_placed(scene, distributions, question, advance)
    if scheme.grouped:
        return solve_groups(scene, distributions, angle, question, advance)
    if angle == "none":
        return _by_distance(scene, distributions, question, advance)
    return _by_gain(scene, distributions, angle, question, advance)


def _by_gain(
    scene: Scene, distributions: Distributions, angle: str, question: Question, advance: Advance
) -> Answer:
    """`full_csi` and `mean_angle`, by way of E(r, K): the chance that rank r of K fails."""
    thresholds = distinct(distributions, question.thresholds, question.alone_thresholds)
    if angle == "actual":
        below = failing(
            distributions, [Band(0.0, distributions.half_fov)], thresholds.values, advance=advance
        )[0, 0]
        eligible = below[-1]
        fails = ranked_by_gain(below / max(eligible, 1e-300), scene.users)
    else:
        eligible, fails = concomitant.ranked_by_mean(scene, thresholds.values, advance)
    return mix(fails, eligible, question.ranks, thresholds, advance)


def _by_distance(
    scene: Scene, distributions: Distributions, question: Question, advance: Advance
) -> Answer:
    """Everyone is eligible, so every slot is scheduled. A rank only weights the distances."""
    outage = np.empty((len(question.ranks), *question.thresholds.shape))
    farther = np.where(question.ranks > 0, question.ranks - 1, scene.users + question.ranks)
    roles = farther.shape[1]
    for role in range(roles):
        thresholds = distinct(distributions, question.thresholds[:, role])
        counts, design = np.unique(farther[:, role], return_inverse=True)
        bands = [Band(0.0, EVERYONE, False, scene.users - 1 - n, n) for n in counts.tolist()]
        fails = failing(
            distributions, bands, thresholds.values, advance=scaled_advance(advance, 1 / roles)
        )[0]
        outage[:, :, role] = np.minimum(fails / fails[:, -1:], 1)[:, thresholds.scheduled][design]
    return Answer(np.ones(len(outage)), outage, np.zeros(outage.shape[:-1]))
