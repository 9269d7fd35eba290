"""Placed users. Only their directions are random, so one set of those serves every position."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.question import Advance
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.solvers.cubature.axes import build_axis, values_at
from vlcnoma.solvers.cubature.cache import cached
from vlcnoma.solvers.cubature.cloud import SEED, batch_size
from vlcnoma.solvers.cubature.effort import SCRAMBLES, UNSEEN, draws_numbers, pose_points
from vlcnoma.solvers.cubature.estimate import Estimate, blank_answer, nudged
from vlcnoma.solvers.cubature.gain_bounds import gains_at
from vlcnoma.solvers.cubature.poses import heading_curve, tilt_curve
from vlcnoma.solvers.cubature.requirements import EVERY_WAY, Counted, Requirements
from vlcnoma.solvers.cubature.sobol import net
from vlcnoma.solvers.plain.gains import Observed, Poses
from vlcnoma.solvers.plain.light import Picks


class Directions(NamedTuple):
    """The directions of some users together. A last axis runs over all scrambles' points."""

    angles_deg: NDArray  # φ and ω, by [user, 2, point].
    weight: NDArray
    scrambles: int

    @property
    def unseen(self) -> float:
        """As `CloudSource.unseen`."""
        weight = self.weight.astype(float)
        return float(UNSEEN * (weight**2).mean() / len(weight))


def random_quantities(scene: Scene) -> int:
    """How many of a user's two angles are random and matter. A random channel counts as three."""
    return tilt_curve(scene).random + heading_curve(scene).random + 3 * draws_numbers(scene)


def draw_directions(scene: Scene, users: int, count: int, rough: bool) -> Directions:
    """`count` points of each scramble."""
    curves = [tilt_curve(scene), heading_curve(scene)] * users
    axes = [build_axis(curve) for curve in curves[:2] if curve.random] * users
    scrambles = 1 if rough else SCRAMBLES
    nets = (net(max(len(axes), 1), scramble, count) for scramble in range(scrambles))
    parts = [values_at(axes, each, range(count)) for each in nets]
    values, weight = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
    angles = np.repeat([[curve.value[0]] for curve in curves], len(weight), axis=1)
    angles[[curve.random for curve in curves]] = values
    angles[::2] += 90
    return Directions(angles.reshape(users, 2, -1), weight, scrambles)


cached_directions = cached(4)(draw_directions)


def light_at(scene: Scene, positions: NDArray, directions: Directions) -> Picks:
    """The light of users at `positions`, which is by [user, 2], in each of their directions.

    In `cells`, the last user's home LED serves them all.
    """
    users, _, count = directions.angles_deg.shape
    found, size = np.empty((3 if scene.cells else 1, users, count), np.float32), batch_size(scene)
    for start in range(0, count, size):
        some, home = slice(start, start + size), None
        for user in reversed(range(users)):
            angle, heading = directions.angles_deg[user, :, some]
            x_m, y_m = (np.full(len(angle), each) for each in positions[user])
            poses = Poses(x_m, y_m, angle, heading)
            seen = Observed(scene, SCHEMES["placed"], poses, None, (SEED, user, start))
            if scene.cells:
                seen.led = home = seen.led if home is None else home
            for row, values in zip(found, seen.picks(), strict=False):
                row[user, some] = values
    return Picks(*found)


def solve_placed(
    scene: Scene, positions: NDArray, requirements: Requirements, rough: bool, advance: Advance
) -> dict[str, Estimate]:
    """A role's outage depends on its own position, and in `cells` on the last role's too."""
    roles, random = positions.shape[1], random_quantities(scene)
    out = blank_answer(len(positions), requirements.thresholds.shape, 1 if rough else SCRAMBLES)
    out["scheduled"].value[:] = 1
    for role in range(roles):
        involved = [role, roles - 1] if scene.cells and role < roles - 1 else [role]
        distinct, index = np.unique(positions[:, involved], axis=0, return_inverse=True)
        count = pose_points(random * len(involved), rough)
        directions = (cached_directions if rough else draw_directions)(
            scene, len(involved), count, rough
        )
        scrambles, failing = directions.scrambles, []
        kind = np.repeat(np.arange(scrambles, dtype=np.int32), count)
        factor = np.full(scrambles, 1 / count)
        counted = Counted(directions.weight, kind, factor, np.arange(scrambles), scrambles)
        for each in distinct:
            light = light_at(scene, each, directions)
            prepared = requirements.prepare(Picks(*(x[0] for x in light if x is not None)))
            part, whole = requirements.failing(prepared, counted, role, EVERY_WAY)
            failing.append(part[..., :-1] / whole[:, None, None])
            advance(1 / len(distinct) / roles)
        outage = nudged(np.stack(failing, axis=1))[:, index.ravel()]
        doubt = requirements.in_doubt(
            role, *gains_at(scene, positions[:, role], len(involved) == 1)
        )
        floor = directions.unseen * doubt[..., :-1]
        out["outage"].put((slice(None), slice(None), role), outage, floor)
    return out
