"""The one question that both solvers answer: how likely is each role to be filled above a level?"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Question:
    """Designs and levels to try on one scene. A level is the ln g that a role must exceed.

    A ranked scheme's designs are the rows of `ranks`. A two-bit scheme's are all pairs of
    thresholds, distance first; `one_bit` has one for each distance threshold.
    """

    ranks: NDArray  # [design, role]
    distance_thresholds: NDArray
    angle_thresholds: NDArray
    levels: NDArray  # [case, role, access], in a scheduled slot
    alone_levels: NDArray  # [case, role], when served alone


class Answer(NamedTuple):
    """Probabilities from the analytic solver, or counts of slots from the simulation."""

    scheduled: NDArray  # [design]
    outage: NDArray  # [design, case, role, access], among the scheduled slots
    alone: NDArray  # [design, case, role]: served alone, and successful


def users_needed(ranks: NDArray) -> NDArray:
    """The fewest eligible users that schedule a slot, for each row of ranks."""
    return np.maximum(ranks.max(axis=-1), 0) + np.maximum(-ranks.min(axis=-1), 0)


def in_order(ranks: NDArray) -> NDArray:
    """Whether each row has positive ranks before negative ones, each increasing, and no 0."""
    place = np.where(ranks > 0, ranks, ranks + (1 << 30))
    return (np.diff(place, axis=-1) > 0).all(axis=-1) & (ranks != 0).all(axis=-1)
