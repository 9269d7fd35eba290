"""Histograms of the users that the simulation draws, before any is scheduled."""

import numpy as np
from numpy.typing import NDArray

from vlcnoma.jit import kernel
from vlcnoma.model.question import Population
from vlcnoma.model.scene import Scene
from vlcnoma.solvers.simulation.channel import Room, Scratch, Users, allocate, next_tile, room_of
from vlcnoma.solvers.simulation.random import BLOCK
from vlcnoma.solvers.simulation.vector import LANES, PER_DEGREE


@kernel
def _draw(room: Room, slot: int, users: Users, scratch: Scratch) -> None:
    next_tile(room, slot, users, scratch)


def sampled_population(
    scene: Scene, angles_deg: NDArray, levels: NDArray, slots: range, seed: int
) -> Population:
    """Users with φ and φ̄ up to each angle, slots by number in view, and users up to each level."""
    room, (users, scratch) = room_of(scene, seed), allocate(scene.users)
    tilts = ((angles_deg - 90) * PER_DEGREE).astype(np.float32)
    angle, mean_angle = np.zeros((2, len(tilts)), int)
    in_view, gain = np.zeros(scene.users + 1, int), np.zeros(len(levels), int)

    def up_to(edges: NDArray, values: NDArray) -> NDArray:
        return np.sort(values, axis=None).searchsorted(edges, side="right")

    for slot in range(slots.start - slots.start % BLOCK, slots.stop, LANES):
        _draw(room, slot, users, scratch)
        lanes = slice(max(slots.start - slot, 0), slots.stop - slot)
        mean, gains = scratch.mean[:, lanes], users.gain[:, lanes]
        seen = gains > -np.inf
        angle += up_to(tilts, mean + scratch.deviation[:, lanes])
        mean_angle += up_to(tilts, mean)
        in_view += np.bincount(seen.sum(axis=0), minlength=len(in_view))
        gain += up_to(levels, gains[seen])
    return Population(angle, mean_angle, in_view, gain)
