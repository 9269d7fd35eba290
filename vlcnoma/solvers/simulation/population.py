"""Histograms of the users that the simulation draws, before any is scheduled."""

import numpy as np
from numpy import float32
from numpy.typing import NDArray

from vlcnoma.model.grid import Arrays
from vlcnoma.model.question import Advance, Population
from vlcnoma.model.scene import Scene
from vlcnoma.solvers.engine.arrays import rows_in
from vlcnoma.solvers.engine.lanes import Variable, count
from vlcnoma.solvers.engine.program import Program, rows
from vlcnoma.solvers.engine.steps import Step
from vlcnoma.solvers.plain.distributions import Counter
from vlcnoma.solvers.plain.path import block_slots
from vlcnoma.solvers.simulation.bins import Bins, histograms
from vlcnoma.solvers.simulation.geometry.choice import build_geometry
from vlcnoma.solvers.simulation.poses import PoseSource, aligned_blocks
from vlcnoma.solvers.simulation.vector import PER_DEGREE


def sum_over_slots(
    scene: Scene, counter: Counter, advance: Advance, slots: range, seed: int, everyone: bool
) -> Arrays:
    """What the plain path counts in these slots, whose users are those of the other results."""
    source, totals = PoseSource(scene, seed, everyone), Arrays()
    for block, counted in aligned_blocks(slots, block_slots(scene, scene.users)):
        found = counter(source.draws(block), counted)
        totals = {name: totals.get(name, 0) + counts for name, counts in found.items()}
        advance((counted.stop - counted.start) / len(slots))
    return totals


def sampled_population(
    scene: Scene,
    angles_deg: NDArray,
    thresholds: NDArray,
    advance: Advance,
    slots: range,
    seed: int,
) -> Population:
    """Users with φ and φ̄ up to each angle, slots by number in view, and users up to each gain."""
    program = Program()
    geometry = build_geometry(program, scene, seed)
    # The true ln g, and −inf for those out of view or in another cell.
    gains = geometry.logarithms(geometry.keys("actual"))
    tilts, in_view = rows(scene.users), rows(1)
    program.add(_describe, geometry.mean_tilt, geometry.deviation, gains, tilts, in_view)
    tilt_edges = (angles_deg - 90) * PER_DEGREE
    quantities = [
        (tilts, tilt_edges),
        (geometry.mean_tilt, tilt_edges),
        (in_view, np.arange(scene.users + 1)),
        (gains, _rounded_down(thresholds)),
    ]
    readers = []
    for values, edges in quantities:
        bins = Bins(edges)
        readers.append((histograms(program, bins, values), bins.last_failing(edges)))
    program.run(slots, advance)
    angle, mean_angle, at_most, gain = (
        counts.sum(axis=0).cumsum()[last] for counts, last in readers
    )
    by_number = np.diff(at_most, prepend=0)
    unseen = len(slots) * scene.users - by_number @ np.arange(scene.users + 1)
    return Population(angle, mean_angle, by_number, gain - unseen)


def _rounded_down(thresholds: NDArray) -> NDArray:
    """A float32 is at most a threshold exactly when it is at most this."""
    single = np.clip(thresholds, -1e30, 1e30).astype(float32)
    return np.where(single > thresholds, np.nextafter(single, float32(-np.inf)), single)


@Step
def _describe(
    mean_tilt: NDArray, deviation: NDArray, gains: NDArray, tilts: NDArray, in_view: NDArray
) -> None:
    seen = Variable(0)
    for user in count(rows_in(gains)):
        tilts[user] = mean_tilt[user] + deviation[user]
        seen.set(seen + 1, only=gains[user] > -np.inf)
    in_view[0] = seen
