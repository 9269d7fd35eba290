"""Placed users. Only their directions are random, so one set of those serves every position."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.question import Advance
from vlcnoma.model.scene import Scene
from vlcnoma.solvers.cubature.axes import build_axis, values_at
from vlcnoma.solvers.cubature.cache import cached
from vlcnoma.solvers.cubature.cloud import heading_curve, tilt_curve
from vlcnoma.solvers.cubature.effort import SCRAMBLES, UNSEEN, pose_points
from vlcnoma.solvers.cubature.estimate import Estimate, blank_answer, nudged
from vlcnoma.solvers.cubature.facing import Facing, turn
from vlcnoma.solvers.cubature.gain_bounds import gains_at
from vlcnoma.solvers.cubature.light import Lamps, Light
from vlcnoma.solvers.cubature.requirements import EVERY_WAY, Counted, Requirements
from vlcnoma.solvers.cubature.sobol import net

_BATCH = 1 << 15  # Poses at a time.


class Directions(NamedTuple):
    """The directions of some users together. Arrays are by [scramble and point], flat."""

    users: list[Facing]
    weight: NDArray
    scrambles: int

    @property
    def unseen(self) -> float:
        """As `CloudSource.unseen`."""
        weight = self.weight.astype(float)
        return float(UNSEEN * (weight**2).mean() / len(weight))


def random_angles(scene: Scene) -> int:
    """How many of a user's two angles are random, and matter."""
    return tilt_curve(scene).random + heading_curve(scene).random


def draw_directions(scene: Scene, users: int, count: int, rough: bool) -> Directions:
    """`count` points of each scramble."""
    curves = [tilt_curve(scene), heading_curve(scene)] * users
    axes = [build_axis(curve) for curve in curves[:2] if curve.random] * users
    scrambles = 1 if rough else SCRAMBLES
    parts = [values_at(axes, net(len(axes), k, count), range(count)) for k in range(scrambles)]
    values, weight = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
    moving = iter(values)
    angles = [
        next(moving) if each.random else np.full_like(weight, each.value[0]) for each in curves
    ]
    turns = list(map(turn, angles))
    return Directions(list(map(Facing, turns[::2], turns[1::2])), weight, scrambles)


cached_directions = cached(4)(draw_directions)


def lights_at(scene: Scene, positions: NDArray, users: list[Facing]) -> list[Light]:
    """For each user, by [design and pose]. `positions` is by [design, user, 2].

    In `cells`, the last user's home LED serves them all.
    """
    lamps, found = Lamps(scene), list[Light]()
    for index in reversed(range(len(users))):
        own = users[index]
        x, y = (
            np.repeat(each, len(own.tilt.sin)) for each in positions[:, index].astype(np.float32).T
        )
        if len(positions) > 1:
            own = Facing(*(each.repeated(len(positions)) for each in own))
        serving = found[0].home if found else None
        found.append(lamps.light(x if scene.room else -x, y, own, serving=serving))
    return found[::-1]


def solve_placed(
    scene: Scene, positions: NDArray, requirements: Requirements, rough: bool, advance: Advance
) -> dict[str, Estimate]:
    """A role's outage depends on its own position, and in `cells` on the last role's too."""
    roles, random = positions.shape[1], random_angles(scene)
    out = blank_answer(len(positions), requirements.thresholds.shape, 1 if rough else SCRAMBLES)
    out["scheduled"].value[:] = 1
    for role in range(roles):
        involved = [role, roles - 1] if scene.cells and role < roles - 1 else [role]
        distinct, index = np.unique(positions[:, involved], axis=0, return_inverse=True)
        count = pose_points(random * len(involved), rough)
        directions = (cached_directions if rough else draw_directions)(
            scene, len(involved), count, rough
        )
        poses, scrambles = len(directions.weight), directions.scrambles
        size, failing = max(_BATCH // poses, 1), []
        weight = np.tile(directions.weight, size)
        kind = np.repeat(np.arange(size * scrambles, dtype=np.int32), poses // scrambles)
        for start in range(0, len(distinct), size):
            batch = distinct[start : start + size]
            prepared = requirements.prepare(lights_at(scene, batch, directions.users)[0])
            rows, used = len(batch) * scrambles, slice(len(batch) * poses)
            factor = np.full(rows, scrambles / poses)
            counted = Counted(weight[used], kind[used], factor, np.arange(rows), rows)
            part, whole = requirements.failing(prepared, counted, role, EVERY_WAY)
            shares = part[..., :-1] / whole[:, None, None]
            failing.append(shares.reshape(len(batch), scrambles, *shares.shape[1:]))
            advance(len(batch) / len(distinct) / roles)
        outage = nudged(np.concatenate(failing).swapaxes(0, 1))[:, index.ravel()]
        doubt = requirements.in_doubt(
            role, *gains_at(scene, positions[:, role], len(involved) == 1)
        )
        floor = directions.unseen * doubt[..., :-1]
        out["outage"].put((slice(None), slice(None), role), outage, floor)
    return out
