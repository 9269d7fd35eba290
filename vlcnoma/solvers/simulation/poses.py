"""The simulation's poses for the plain path, a block of slots at a time.

With roles they come from the very random words that the vector kernels use, so both see the same
users. Under `served: all` each user has streams of its own, so the first K users of a slot are the
same at every K.
"""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.question import silent
from vlcnoma.model.scene import Distribution, Scene
from vlcnoma.model.schemes import Angle
from vlcnoma.solvers.engine.arrays import rows_in
from vlcnoma.solvers.engine.lanes import WIDTH, count
from vlcnoma.solvers.engine.program import BLOCK, SLOT, Program, rows
from vlcnoma.solvers.engine.steps import Step
from vlcnoma.solvers.plain.gains import Poses
from vlcnoma.solvers.plain.picking import Draws
from vlcnoma.solvers.simulation.draw import (
    NOISE_DISTRIBUTION,
    Fixed,
    Sampler,
    draw,
    fast_sampler,
    quantile,
    sampler,
)
from vlcnoma.solvers.simulation.random import CELL, CHANGE, NOISE, OWN_STREAMS, USERS, stream

_NORMAL_REACH, _NORMAL_STEPS = 8.0, 1 << 12  # Of the table from a normal number to a deviation.


def aligned_blocks(slots: range, size: int) -> Iterator[tuple[range, slice]]:
    """The blocks that hold these slots, each with the part of it that counts.

    Blocks double from BLOCK up to `size`, and do not depend on the range. Each is worked whole, so
    a slot has the same company and the same random numbers however a study is cut.
    """
    start = slots.start - slots.start % size if slots.start >= size else 0
    while start < slots.stop:
        stop = start + min(max(start, BLOCK), size)
        if stop > slots.start:
            yield (
                range(start, stop),
                slice(max(slots.start - start, 0), min(slots.stop, stop) - start),
            )
        start = stop


class PoseSource:
    """It serves one thread. `roles` is the number of placed users, or 0 to draw the scene's."""

    def __init__(self, scene: Scene, seed: int, everyone: bool, roles: int = 0) -> None:
        self._scene, self._seed, self._everyone = scene, seed, everyone
        self._users, self._program, self._first = roles or scene.users, Program(), -1
        self._kept: dict[str, NDArray] = {}
        distributions, normal = self._pose_samplers(), sampler(NOISE_DISTRIBUTION, 0.0, 1.0)
        self._add(USERS, distributions)
        if scene.noisy and not roles:
            errors = (
                ("x_error", "y_error", "angle_error") if scene.room else ("x_error", "angle_error")
            )
            self._add(NOISE, dict.fromkeys(errors, normal))
        if scene.delay and scene.delay.correlation < 1 and not roles:
            # The words behind the deviations, read again as normal numbers.
            again = {
                "score" if name == "deviation" else name: distribution
                for name, distribution in distributions.items()
            }
            self._add(USERS, again | {"score": normal}, keep=["score"])
            self._add(CHANGE, {"change": normal})
        if scene.cells and not (everyone or roles):
            self._add(
                CELL,
                {"cell": sampler(Distribution("uniform", 0, len(scene.leds_m)), 0.0, 1.0)},
                users=1,
            )

    def _pose_samplers(self) -> dict[str, Sampler]:
        """In the order in which each geometry draws them. A `Fixed` value takes no word."""
        scene, room, spread = self._scene, self._scene.room, self._scene.heading_spread_deg
        plane, mean = scene.geometry == "plane", scene.mean_angle
        angle = sampler if plane else fast_sampler
        distributions: dict[str, Sampler] = {"x": sampler(scene.distance, scene.distance.low, 1.0)}
        if room:
            sides = {"x": room.length_m, "y": room.width_m}
            distributions = {
                name: sampler(Distribution("uniform", 0, side), 0.0, 1.0)
                for name, side in sides.items()
            }
        distributions["deviation"] = angle(scene.deviation, 0.0, 1.0)
        distributions["mean"] = (
            angle(mean, 90.0, 1.0) if plane or mean.low < mean.high else Fixed(np.float32(0))
        )
        return (
            distributions
            if plane
            else distributions
            | {"heading": sampler(Distribution("uniform", -spread, spread), 0.0, 1.0)}
        )

    def _add(
        self, use: int, distributions: dict[str, Sampler], keep: Sequence[str] = (), users: int = 0
    ) -> None:
        users, program = users or self._users, self._program
        kept = {name: rows(users, BLOCK // WIDTH) for name in keep or distributions}
        self._kept |= {name: each.reshape(users, BLOCK) for name, each in kept.items()}
        for user in range(users) if self._everyone else [None]:
            own = slice(None) if user is None else slice(user, user + 1)
            words = stream(
                program, self._seed, use if user is None else OWN_STREAMS * (user + 1) + use
            )
            drawn = draw(program, words, list(distributions.values()), users if user is None else 1)
            values = tuple(drawn[list(distributions).index(name)] for name in kept)
            program.add(_keep, program.tile, values, tuple(each[own] for each in kept.values()))

    def _numbers(self, block: range) -> dict[str, NDArray]:
        """Each random quantity by [pose]."""
        found = {name: np.empty((len(each), len(block))) for name, each in self._kept.items()}
        for start in range(block.start, block.stop, BLOCK):
            first, size = start - start % BLOCK, min(len(block), BLOCK)
            if first != self._first:
                self._program.run(range(first, first + BLOCK), silent)
                self._first = first
            for name, each in self._kept.items():
                found[name][:, start - block.start :][:, :size] = each[:, start - first :][:, :size]
        return {name: each.reshape(-1) for name, each in found.items()}

    def draws(self, block: range) -> Draws:
        scene, drawn = self._scene, self._numbers(block)
        count, (mean_law, deviation_law) = len(drawn["x"]), (scene.mean_angle, scene.deviation)
        mean = drawn["mean"] + 90 if mean_law.low < mean_law.high else np.full(count, mean_law.low)
        deviation = (
            drawn["deviation"] if deviation_law.low < deviation_law.high else deviation_law.low
        )
        if scene.positions_m:
            x, y = np.array(scene.positions_m).T.repeat(len(block), axis=1)
        elif scene.room:
            x, y = drawn["x"], drawn["y"]
        else:
            x, y = drawn["x"] + scene.distance.low, np.zeros(count)
        if scene.fixed_heading_deg is not None:
            heading = np.full(count, scene.fixed_heading_deg)
        else:
            heading = (
                drawn["heading"] if scene.room else drawn.get("heading", np.zeros(count)) + 180
            )
        true, cell = Poses(x, y, mean + deviation, heading), drawn.get("cell")
        return Draws(
            self._users,
            true,
            cache(lambda angle: _reported(scene, true, mean, drawn, angle)),
            None if cell is None else np.minimum(cell.astype(int), len(scene.leds_m) - 1),
            (self._seed, block.start),
        )


def _reported(
    scene: Scene, true: Poses, mean: NDArray, drawn: dict[str, NDArray], angle: Angle
) -> Poses | None:
    """The pose of the time of the report, with its errors."""
    room, delay, (x, y, angle_deg, heading) = scene.room, scene.delay, true
    if angle == "mean":
        angle_deg = mean
    elif delay and angle == "actual" and delay.correlation < 1:
        then = (
            delay.correlation * drawn["score"] + np.sqrt(1 - delay.correlation**2) * drawn["change"]
        )
        angle_deg = mean + _deviation_at(scene.deviation, then)
    if room and delay and delay.walk_m:
        turn = np.radians(heading).astype(np.float32)  # Its sine is ten times as fast so.
        x = np.clip(x + delay.walk_m * np.cos(turn), 0, room.length_m)
        y = np.clip(y + delay.walk_m * np.sin(turn), 0, room.width_m)
    if scene.distance_noise_m:
        x = np.clip(
            x + scene.distance_noise_m * drawn["x_error"], 0, room.length_m if room else np.inf
        )
        y = np.clip(y + scene.distance_noise_m * drawn["y_error"], 0, room.width_m) if room else y
    if scene.angle_noise_deg and angle != "none":
        angle_deg = angle_deg + scene.angle_noise_deg * drawn["angle_error"]
        if scene.geometry == "plane":  # There, a full turn does not bring the LED into view.
            angle_deg = np.clip(angle_deg, -90, 270)
    return (
        None if x is true.x_m and angle_deg is true.angle_deg else Poses(x, y, angle_deg, heading)
    )


def _deviation_at(distribution: Distribution, score: NDArray) -> NDArray:
    """Q(Φ(z)): the deviation whose quantile is that of a standard normal number."""
    values, slopes = _deviation_table(distribution)
    place = (score.clip(-_NORMAL_REACH, _NORMAL_REACH) + _NORMAL_REACH) * (
        _NORMAL_STEPS / 2 / _NORMAL_REACH
    )
    step = place.astype(np.intp)
    return values.take(step) + (place - step) * slopes.take(step)


@lru_cache(maxsize=16)
def _deviation_table(distribution: Distribution) -> tuple[NDArray, NDArray]:
    from scipy.special import ndtr

    below = ndtr(np.linspace(-_NORMAL_REACH, _NORMAL_REACH, _NORMAL_STEPS + 1))
    values = (
        distribution.low + below * (distribution.high - distribution.low)
        if distribution.kind == "uniform"
        else quantile(distribution, below, False)
    )
    return values, np.diff(values, append=values[-1])


@Step
def _keep(tile: NDArray, values: tuple[NDArray, ...], out: tuple[NDArray, ...]) -> None:
    place = tile[SLOT] % BLOCK // WIDTH
    for user in count(rows_in(values[0])):
        for own, kept in zip(values, out, strict=True):
            kept[user, place] = own[user]
