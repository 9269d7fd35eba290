"""Choose the exact form for each scheme."""

from collections.abc import Sequence

import numpy as np

from vlcnoma.model.question import Advance, Answer, Question
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES, Scheme
from vlcnoma.solvers.quadrature import concomitant
from vlcnoma.solvers.quadrature.band import EVERYONE, Band
from vlcnoma.solvers.quadrature.groups import solve_groups
from vlcnoma.solvers.quadrature.integrals import failing, scaled_advance
from vlcnoma.solvers.quadrature.laws import Laws, reported_laws, tabulate_distributions
from vlcnoma.solvers.quadrature.levels import distinct
from vlcnoma.solvers.quadrature.orders import mix, ranked_by_gain
from vlcnoma.solvers.quadrature.placed import solve_placed


def solve(
    scene: Scene, schemes: Sequence[str], question: Question, advance: Advance
) -> list[Answer]:
    """The answer to the first question for each scheme. All must have a quadrature here."""
    return [
        _answer(scene, SCHEMES[name], question, scaled_advance(advance, 1 / len(schemes)))
        for name in schemes
    ]


def _answer(scene: Scene, scheme: Scheme, question: Question, advance: Advance) -> Answer:
    angle = scheme.angle_in(scene)
    laws = (
        reported_laws(scene, False)
        if scheme.ranked and angle == "mean"
        else tabulate_distributions(scene)
    )
    if scheme.placed:
        return solve_placed(scene, laws, question, advance)
    if scheme.grouped:
        return solve_groups(scene, laws, angle, question, advance)
    if angle == "none":
        return _by_distance(scene, laws, question, advance)
    return _by_gain(scene, laws, angle, question, advance)


def _by_gain(scene: Scene, laws: Laws, angle: str, question: Question, advance: Advance) -> Answer:
    """`full_csi` and `mean_angle`, by way of E(r, K): the chance that rank r of K fails."""
    levels = distinct(laws, question.levels, question.alone_levels)
    if angle == "actual":
        below = failing(laws, [Band(0.0, laws.half_fov)], levels.values, advance=advance)[0, 0]
        eligible = below[-1]
        fails = ranked_by_gain(below / max(eligible, 1e-300), scene.users)
    else:
        eligible, fails = concomitant.ranked_by_mean(scene, levels.values, advance)
    return mix(fails, eligible, question.ranks, levels, advance)


def _by_distance(scene: Scene, laws: Laws, question: Question, advance: Advance) -> Answer:
    """Everyone is eligible, so every slot is scheduled. A rank only weights the distances."""
    outage = np.empty((len(question.ranks), *question.levels.shape))
    farther = np.where(question.ranks > 0, question.ranks - 1, scene.users + question.ranks)
    roles = farther.shape[1]
    for role in range(roles):
        levels = distinct(laws, question.levels[:, role])
        counts, design = np.unique(farther[:, role], return_inverse=True)
        bands = [Band(0.0, EVERYONE, False, scene.users - 1 - n, n) for n in counts.tolist()]
        fails = failing(laws, bands, levels.values, advance=scaled_advance(advance, 1 / roles))[0]
        outage[:, :, role] = np.minimum(fails / fails[:, -1:], 1)[:, levels.scheduled][design]
    return Answer(np.ones(len(outage)), outage, np.zeros(outage.shape[:-1]))
