"""Reports → who is served: each scheme fills the roles of a slot from what the users report."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.question import Question, users_needed
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import Angle, Scheme
from vlcnoma.physics.channel import least_cosine
from vlcnoma.solvers.plain.decoding import flat_index, rising_order
from vlcnoma.solvers.plain.gains import Gains, Observed, Poses
from vlcnoma.solvers.plain.light import Light, Seed
from vlcnoma.solvers.plain.people import People

SCHEDULED, NOBODY = -1, -2  # In place of the role that is served alone.


class Draws(NamedTuple):
    """A block of slots, as a solver hands it over. Poses run through one user's slots first."""

    users: int
    true: Poses
    reported: Callable[[Angle], Poses | None]  # None where the report is of the true pose.
    cell: NDArray | None  # With roles in `cells`: the LED whose users compete, by [slot].
    seed: Seed

    @property
    def slots(self) -> int:
        return len(self.true.x_m) // self.users


class Picked(NamedTuple):
    """The users that one design picks in a block of slots."""

    light: Light  # By [role, slot]. A role that is not served has any value.
    served: NDArray  # By [slot]: SCHEDULED, NOBODY, or the role that is served alone.
    people: People | None = None


def pick(
    scene: Scene, scheme: Scheme, question: Question, draws: Draws, truth: Gains | None = None
) -> Iterator[Picked]:
    """For each design in turn. `truth` are the gains at the true poses, if they are at hand."""
    if scheme.placed:
        for positions in question.positions:
            x, y = (each.repeat(draws.slots) for each in positions.T)
            yield place(scene, draws.true._replace(x_m=x, y_m=y), draws.users, draws.seed)
        return
    reported = draws.reported(scheme.angle_in(scene))
    users = Observed(scene, scheme, draws.true, reported, draws.seed, truth)
    shape = draws.users, draws.slots
    competing = users.led.reshape(shape) == draws.cell if scene.cells else np.True_
    if scheme.ranked:
        key = users.key.reshape(shape)
        choices = _by_rank(
            np.where(competing, key, -np.inf) if scene.cells else key, question.ranks
        )
    else:
        choices = _by_group(scene, scheme, users, competing, shape, question)
    people = People(
        users.gains,
        draws.true,
        lambda: users.key,
        lambda: users.led * scene.cells,
        np.empty(0),
        draws.slots,
        known=False,
    )
    for chosen, served in choices:
        index = flat_index(chosen)
        yield Picked(users.light.map(partial(np.take, indices=index)), served, people.at(index))


def place(scene: Scene, poses: Poses, roles: int, seed: Seed) -> Picked:
    """Users at given poses. In `cells`, the last role's home LED serves them all."""
    gains, slots = Gains(scene, poses, seed), len(poses.x_m) // roles
    led = np.tile(gains.home[-slots:], roles) if scene.cells else np.zeros(roles * slots, np.intp)
    light, index = gains.light(led if scene.cells else None), np.arange(roles * slots)
    people = People(gains, poses, lambda: light.gain, lambda: led, index.reshape(roles, -1), slots)
    return Picked(
        light.map(lambda each: each.reshape(roles, -1)), np.full(slots, SCHEDULED), people
    )


def _by_rank(key: NDArray, designs: NDArray) -> Iterator[tuple[NDArray, NDArray]]:
    """The user of each role by [role, slot], and who is served. Users without a key sort first."""
    users, order = len(key), rising_order(key)
    eligible, counts = (key > -np.inf).sum(axis=0, dtype=np.int16), np.arange(users + 1)
    for ranks in designs:
        served = np.full(users + 1, NOBODY)  # By the number of eligible users.
        for role, rank in enumerate(ranks):
            served[counts >= abs(rank)] = role
        served[counts >= users_needed(ranks)] = SCHEDULED
        column = ranks[:, None]
        places = np.where(column > 0, users - eligible + column - 1, users + column)
        yield order.take(flat_index(places.clip(0, users - 1))), served[eligible]


def _by_group(
    scene: Scene,
    scheme: Scheme,
    users: Observed,
    competing: NDArray | np.bool_,
    shape: tuple[int, int],
    question: Question,
) -> Iterator[tuple[NDArray, NDArray]]:
    """As `_by_rank`. Users are exchangeable, so a group's first member is a fair random pick."""
    distance_m, blind = users.distance_m.reshape(shape), scheme.angle == "none"
    cosine = np.ones(1) if blind else users.cosine.reshape(shape)
    seen = competing & (cosine > 0)
    for share in question.distance_thresholds:
        near = distance_m <= scene.threshold_m(share) * (1 + 1e-9)
        for angle in [1.0] if blind else question.angle_thresholds:
            # In the paper's plane an angle threshold of 0 makes nobody strong.
            nobody = angle == 0 and scene.geometry == "plane"
            aimed = cosine >= (2 if nobody else least_cosine(angle * scene.half_fov_deg))
            weak, strong = map(_first, (seen & ~near & (blind | ~aimed), seen & near & aimed))
            filled = (weak < shape[0]) + 2 * (strong < shape[0])
            chosen = np.minimum([weak, strong], shape[0] - 1).astype(np.intp)
            yield chosen, np.array([NOBODY, 0, 1, SCHEDULED])[filled]


def _first(member: NDArray) -> NDArray:
    """Each slot's first member, or the number of users if it has none."""
    found, missing = np.zeros(member.shape[1], np.int16), np.ones(member.shape[1], bool)
    for each in ~member:
        missing &= each
        found += missing
    return found
