"""Choose the exact form for each scheme."""

from collections.abc import Callable, Sequence

import numpy as np

from vlcnoma.model.question import Answer, Question
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.solvers.quadrature import concomitant
from vlcnoma.solvers.quadrature.bands import EVERYONE, Band, failing
from vlcnoma.solvers.quadrature.groups import solve_groups
from vlcnoma.solvers.quadrature.laws import Laws, laws_of
from vlcnoma.solvers.quadrature.levels import distinct
from vlcnoma.solvers.quadrature.orders import mix, ranked_by_gain


def solve(
    scene: Scene, schemes: Sequence[str], question: Question, advance: Callable[[float], None]
) -> list[Answer]:
    """The answer for each scheme, which is NaN under noisy feedback."""
    answers = []
    for name in schemes:
        scheme = SCHEMES[name]
        angle = scheme.angle_in(scene)
        if scene.noisy:
            answers.append(_unknown(scheme.ranked, question))
        elif not scheme.ranked:
            answers.append(solve_groups(scene, laws_of(scene), angle, question))
        elif angle == "none":
            answers.append(_by_distance(scene, laws_of(scene), question))
        else:
            answers.append(_by_gain(scene, laws_of(scene), angle, question))
        advance(1 / len(schemes))
    return answers


def _unknown(ranked: bool, question: Question) -> Answer:
    designs = len(question.ranks if ranked else question.distance_thresholds)
    shapes = (), question.levels.shape, question.alone_levels.shape
    scheduled, outage, alone = (np.full((designs, *shape), np.nan) for shape in shapes)
    return Answer(scheduled, outage, alone)


def _by_gain(scene: Scene, laws: Laws, angle: str, question: Question) -> Answer:
    levels, shared, own = distinct(laws, question.levels, question.alone_levels)
    if angle == "actual":
        below = failing(laws, Band(0.0, laws.half_fov), levels)[0]
        eligible = below[-1]
        fails = ranked_by_gain(below / max(eligible, 1e-300), scene.users)
    else:
        eligible = concomitant.prepare(scene)[1].eligible
        fails = np.array([concomitant.ranked_by_mean(scene, level) for level in levels.tolist()])
    return mix(fails, eligible, question.ranks, shared, own)


def _by_distance(scene: Scene, laws: Laws, question: Question) -> Answer:
    """Everyone is eligible, so every slot is scheduled."""
    outage = np.empty((len(question.ranks), *question.levels.shape))
    farther = np.where(question.ranks > 0, question.ranks - 1, scene.users + question.ranks)
    for role in range(farther.shape[1]):
        levels, shared, _ = distinct(laws, question.levels[:, role], np.empty(0))
        for count in np.unique(farther[:, role]).tolist():
            band = Band(0.0, EVERYONE, False, scene.users - 1 - count, count)
            fails = failing(laws, band, levels)[0]
            outage[farther[:, role] == count, :, role] = np.minimum(fails / fails[-1], 1)[shared]
    return Answer(np.ones(len(outage)), outage, np.zeros(outage.shape[:-1]))
