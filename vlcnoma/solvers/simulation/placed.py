"""Stage 3 for `placed`, which has nothing to schedule: each role stands at its position.

Every design's roles become the users of one geometry, a few designs at a time. A role has the same
angles at every position, so a coverage map is smooth.
"""

import numpy as np
from numpy import int32
from numpy.typing import NDArray

from vlcnoma.model.question import Advance, Answer, Question
from vlcnoma.model.scene import Scene
from vlcnoma.solvers.engine.program import Program, constant_rows
from vlcnoma.solvers.plain.picking import SCHEDULED
from vlcnoma.solvers.simulation.bins import Bins, histograms
from vlcnoma.solvers.simulation.choices import Choices
from vlcnoma.solvers.simulation.geometry.base import Positions, Received
from vlcnoma.solvers.simulation.geometry.choice import received_at

_USERS_AT_ONCE = 32  # They share the cost of the draws, and their rows stay in the cache.


def _as_users(scene: Scene, designs: NDArray) -> tuple[Positions, NDArray]:
    """The distinct users at positions by [design, role, 2], and each one's by [design, role]."""
    size, roles = designs.shape[:2]
    role, places = np.tile(np.arange(roles), size), designs.reshape(-1, 2)
    if scene.cells and roles > 1:  # The last role's home LED serves the others of its design.
        user = np.arange(size * roles).reshape(size, roles)
        return Positions(roles, role, places, user[:, -1].repeat(roles)), user
    distinct, user = np.unique(np.column_stack([role, places]), axis=0, return_inverse=True)
    positions = Positions(
        roles, distinct[:, 0].astype(int), distinct[:, 1:], np.arange(len(distinct))
    )
    return positions, user.reshape(size, roles)


def count_placed(
    scene: Scene, question: Question, bins: Bins, advance: Advance, slots: range, seed: int
) -> Answer:
    positions, user = _as_users(scene, question.positions)
    size = (
        _USERS_AT_ONCE + -_USERS_AT_ONCE % positions.roles
    )  # A design's users stay with their leader.
    fails, users = bins.last_failing(question.thresholds), len(positions.role)
    outage = np.empty((users, len(fails), fails.shape[-1]), np.int64)  # By [user, case, access].
    for start in range(0, users, size):
        part, program = slice(start, start + size), Program()
        role = positions.role[part]
        some = Positions(
            positions.roles, role, positions.place_m[part], positions.leader[part] - start
        )
        counts = histograms(program, bins, received_at(program, scene, seed, some).gain)
        program.run(slots, advance, share=len(role) / users)
        own = np.arange(len(role))[:, None, None]
        outage[part] = counts.cumsum(axis=1)[own, fails.swapaxes(0, 1)[role]]
    return Answer(
        scheduled=np.full(len(user), len(slots)),
        outage=outage[user].swapaxes(1, 2),
        alone=np.zeros((len(user), *question.alone_thresholds.shape), np.int64),
    )


def choose_placed(
    program: Program, scene: Scene, seed: int, designs: NDArray
) -> tuple[Received, Choices]:
    """For positions by [design, role, 2]."""
    positions, user = _as_users(scene, designs)
    served = constant_rows(np.full(len(designs), SCHEDULED), int32)
    return received_at(program, scene, seed, positions), Choices(constant_rows(user, int32), served)
