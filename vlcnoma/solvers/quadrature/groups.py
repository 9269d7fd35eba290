"""Group schemes. A random pick from a group has the distribution of any one member."""

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.question import Advance, Answer, Question
from vlcnoma.model.scene import Scene
from vlcnoma.solvers.quadrature.band import EVERYONE, Band
from vlcnoma.solvers.quadrature.distributions import Distributions
from vlcnoma.solvers.quadrature.integrals import failing, scaled_advance
from vlcnoma.solvers.quadrature.thresholds import distinct


def solve_groups(
    scene: Scene, distributions: Distributions, angle: str, question: Question, advance: Advance
) -> Answer:
    """A role fails with the chance P(in its group and failing)/P(in its group).

    The weak group is beyond the distance threshold, and the strong one within it. `angle` is the
    reported one, on which the angle threshold parts the field of view between them.
    """
    limits = scene.threshold_m(question.distance_thresholds) * (1 / scene.height_m)
    ascending = np.unique(limits)
    place = np.searchsorted(ascending, limits)
    on_mean = angle == "mean"
    cuts = (question.angle_thresholds * distributions.half_fov).tolist()
    weak = [Band(cut, distributions.half_fov, on_mean) for cut in cuts]
    strong = [Band(0.0, cut, on_mean) for cut in cuts]
    if angle == "none":
        weak = strong = [Band(0.0, EVERYONE)]

    designs = len(limits) * len(weak)
    member = np.empty((designs, 2))
    outage = np.empty((designs, *question.thresholds.shape))
    alone = np.empty((designs, *question.alone_thresholds.shape))
    for role, bands in enumerate((weak, strong)):
        thresholds = distinct(
            distributions, question.thresholds[:, role], question.alone_thresholds[:, role]
        )
        fails = failing(
            distributions,
            bands,
            thresholds.values,
            ascending,
            role == 0,
            scaled_advance(advance, 1 / 2),
        )
        fails = fails[place].reshape(designs, -1)
        member[:, role] = fails[:, -1]
        chance = np.minimum(fails / np.maximum(fails[:, -1:], 1e-300), 1)
        outage[:, :, role] = chance[:, thresholds.scheduled]
        alone[:, :, role] = 1 - chance[:, thresholds.alone]
    scheduled, lonely = occupancy(member, scene.users)
    outage[(member.min(axis=1) == 0) | (scene.users == 1)] = np.nan
    return Answer(scheduled, outage, alone * lonely[:, None])


def occupancy(member: NDArray, users: int) -> tuple[NDArray, NDArray]:
    """P(both groups have a user) and P(only this group has), from P(a user is in this group).

    The plain 1 − (1 − p)^K − (1 − q)^K + (1 − p − q)^K would lose small values to rounding.
    """
    member = np.minimum(member, 1)
    outside_other = np.maximum(1 - member[:, ::-1], 1e-300)
    with np.errstate(divide="ignore"):
        log_empty = users * np.log1p(-member)
        given_other_empty = -np.expm1(users * np.log1p(-np.minimum(member / outside_other, 1)))
    # NumPy's exp of a reversed array can round otherwise, depending on its length.
    lonely = np.exp(log_empty)[:, ::-1] * given_other_empty
    rarer = member.argmin(axis=1), np.arange(len(member))
    both = (-np.expm1(log_empty) - lonely).T[rarer]
    possible = (users > 1) & (member.min(axis=1) > 0)
    return np.where(possible, np.maximum(both, 0), 0.0), lonely
