"""Choose the exact form for each scheme."""

from collections.abc import Sequence

import numpy as np

from vlcnoma.model.question import Advance, Answer, Question
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES, Scheme
from vlcnoma.solvers.quadrature import concomitant
from vlcnoma.solvers.quadrature.band import EVERYONE, Band
from vlcnoma.solvers.quadrature.groups import solve_groups
from vlcnoma.solvers.quadrature.integrals import failing, part_of
from vlcnoma.solvers.quadrature.laws import Laws, laws_of
from vlcnoma.solvers.quadrature.levels import distinct
from vlcnoma.solvers.quadrature.orders import mix, ranked_by_gain
from vlcnoma.solvers.quadrature.placed import solve_placed


def solve(
    scene: Scene, schemes: Sequence[str], question: Question, advance: Advance
) -> list[Answer]:
    """The answer to the first question for each scheme. All must have a quadrature here."""
    return [
        _answer(scene, SCHEMES[name], question, part_of(advance, 1 / len(schemes)))
        for name in schemes
    ]


def _answer(scene: Scene, scheme: Scheme, question: Question, advance: Advance) -> Answer:
    if not scheme.has_quadrature(scene):
        return _unknown(scheme.ranked, question)
    laws, angle = laws_of(scene), scheme.angle_in(scene)
    if scheme.placed:
        return solve_placed(scene, laws, question, advance)
    if scheme.grouped:
        return solve_groups(scene, laws, angle, question, advance)
    if angle == "none":
        return _by_distance(scene, laws, question, advance)
    return _by_gain(scene, laws, angle, question, advance)


def _unknown(ranked: bool, question: Question) -> Answer:
    designs = len(question.ranks if ranked else question.distance_thresholds)
    shapes = (), question.levels.shape, question.alone_levels.shape
    scheduled, outage, alone = (np.full((designs, *shape), np.nan) for shape in shapes)
    return Answer(scheduled, outage, alone)


def _by_gain(scene: Scene, laws: Laws, angle: str, question: Question, advance: Advance) -> Answer:
    levels, shared, own = distinct(laws, question.levels, question.alone_levels)
    if angle == "actual":
        below = failing(laws, [Band(0.0, laws.half_fov)], levels, advance=advance)[0, 0]
        eligible = below[-1]
        fails = ranked_by_gain(below / max(eligible, 1e-300), scene.users)
    else:
        eligible = concomitant.prepare(scene)[1].eligible
        fails = np.array([concomitant.ranked_by_mean(scene, level) for level in levels.tolist()])
        advance(1)
    return mix(fails, eligible, question.ranks, shared, own)


def _by_distance(scene: Scene, laws: Laws, question: Question, advance: Advance) -> Answer:
    """Everyone is eligible, so every slot is scheduled."""
    outage = np.empty((len(question.ranks), *question.levels.shape))
    farther = np.where(question.ranks > 0, question.ranks - 1, scene.users + question.ranks)
    roles = farther.shape[1]
    for role in range(roles):
        levels, shared, _ = distinct(laws, question.levels[:, role], np.empty(0))
        counts, design = np.unique(farther[:, role], return_inverse=True)
        bands = [Band(0.0, EVERYONE, False, scene.users - 1 - n, n) for n in counts.tolist()]
        fails = failing(laws, bands, levels, advance=part_of(advance, 1 / roles))[0]
        outage[:, :, role] = np.minimum(fails / fails[:, -1:], 1)[:, shared][design]
    return Answer(np.ones(len(outage)), outage, np.zeros(outage.shape[:-1]))
