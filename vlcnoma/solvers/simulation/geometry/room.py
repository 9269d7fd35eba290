"""A room: users anywhere on the floor, under LEDs that serve them jointly or in cells."""

from typing import NamedTuple

import numpy as np
from numpy import float32, int32
from numpy.typing import NDArray

from vlcnoma.model.scene import Distribution, Scene
from vlcnoma.model.schemes import Angle
from vlcnoma.solvers.engine.program import Program, constant_rows, rows
from vlcnoma.solvers.simulation.draw import draw, sampler
from vlcnoma.solvers.simulation.geometry import leds
from vlcnoma.solvers.simulation.geometry.base import (
    ANY_ANGLE,
    HIDDEN,
    Cuts,
    Geometry,
    Positions,
    Received,
    Reports,
    Tilt,
    once,
)
from vlcnoma.solvers.simulation.geometry.beam import build_beam
from vlcnoma.solvers.simulation.geometry.leds import Home, LinesOfSight, Optics, Position
from vlcnoma.solvers.simulation.geometry.receiver import (
    MOST_ANGLE_NOISE_DEG,
    build_shadow,
    heading_sampler,
)
from vlcnoma.solvers.simulation.geometry.reflections import Reflections
from vlcnoma.solvers.simulation.random import CELL, stream
from vlcnoma.solvers.simulation.shortcuts import is_narrow
from vlcnoma.solvers.simulation.vector import PER_DEGREE


class MeanPose(NamedTuple):
    """A position and the mean tilt: the part of a pose that noise changes."""

    position: Position
    mean_tilt: NDArray


class InRoom(Geometry):
    """Methods that take `noisy` form the true values, or else those at the reported pose."""

    def __init__(
        self, program: Program, scene: Scene, seed: int, positions: Positions | None
    ) -> None:
        super().__init__(program, scene, seed, positions)
        assert scene.room is not None
        # From the centre, mirrored positions round alike, so reports that tie do so exactly.
        self._centre = np.array([scene.room.length_m, scene.room.width_m]) / 2
        floor = [sampler(Distribution("uniform", -half, half), 0.0, 1.0) for half in self._centre]
        drawn = self.draw_users([*floor, *self.tilt_samplers(), heading_sampler(scene)])
        x, y, self.deviation, self.mean_tilt, self._heading_angle = drawn
        if positions:
            x, y = map(constant_rows, (positions.place_m - self._centre).T)
        self._position, self._heading = (
            Position(x, y),
            self.direction((self._heading_angle,)),
        )
        per_height = min(1 / scene.height_m, 1e15)  # Keeps |v|² within float32.
        self._optics = Optics(
            leds=(np.array(scene.room.leds_m) - self._centre).astype(float32),
            per_height=float32(per_height),
            least_cosine_squared=float32(np.cos(np.radians(self.half_fov_deg)) ** 2),
            beam=build_beam(scene.order, is_narrow(scene)),
            shadow=build_shadow(scene.body, scene.height_m, unit_m=1.0),
        )
        self.linear = not scene.cells and not is_narrow(scene)

    def true_gains(self, angle: Angle) -> NDArray:
        return self.received(angle).gain if self.scene.cells else self._joint(False, "actual")

    def received(self, angle: Angle) -> Received:
        if self.scene.cells:
            return self._in_cells(False, "actual", angle)
        return super().received(angle)

    @once
    def keys(self, angle: Angle) -> NDArray:
        if angle == "none":
            keys = self.negated(self._home(angle).distance)
        elif self.scene.cells:
            keys = self._in_cells(self.scene.noisy, angle, angle).gain
        else:
            keys = self._joint(self.scene.noisy, angle)
        return self._of_competitors(angle, keys, float32(-np.inf))

    @once
    def reports(self, angle: Angle) -> Reports:
        home = self._home(angle)
        return Reports(home.distance, self._of_competitors(angle, home.angle, HIDDEN))

    def cuts(self, distance_thresholds: NDArray, angle_thresholds: NDArray) -> Cuts:
        # A report that is clipped to a corner may be exactly d_th away. It is near.
        distances = self.scene.threshold_m(distance_thresholds) ** 2 * (1 + 5e-7)
        angles = self.angle_cuts(angle_thresholds, lambda degrees: np.sin(np.radians(degrees)) ** 2)
        return Cuts(distances.astype(float32), angles, ANY_ANGLE)

    @once
    def _mean_pose(self, noisy: bool) -> MeanPose:
        if not noisy:
            return MeanPose(self._position, self.mean_tilt)
        scene, (*in_position, in_angle) = self.scene, self.draw_errors(3)
        x, y = (
            self.misreported(values, errors, scene.distance_noise_m, -half, half)
            for values, errors, half in zip(self._position, in_position, self._centre, strict=True)
        )
        std = min(scene.angle_noise_deg, MOST_ANGLE_NOISE_DEG) * PER_DEGREE
        tilt = self.misreported(self.mean_tilt, in_angle, std, -np.inf, np.inf)
        return MeanPose(Position(x, y), tilt)

    def _tilt(self, noisy: bool, angle: Angle) -> Tilt:
        return self.tilt(self._mean_pose(noisy).mean_tilt, angle)

    def _empty_home(self) -> Home:
        return Home(rows(self.users, dtype=int32), rows(self.users), rows(self.users, dtype=int32))

    @once
    def _home(self, angle: Angle) -> Home:
        """As reported."""
        if angle != "none":
            home = self._lines_of_sight(self.scene.noisy, angle, True).home
            assert home is not None
            return home
        position, nearest = self._mean_pose(self.scene.noisy).position, self._empty_home()
        self.program.add(leds.find_nearest, position, self._optics.leds, nearest)
        return nearest

    def _direct(self, noisy: bool, angle: Angle) -> NDArray:
        """The direct gains. Finding the home LED too is slower, so it is done only if needed."""
        with_home = self.scene.cells or self.has_formed("_lines_of_sight", noisy, angle, True)
        return self._lines_of_sight(noisy, angle, with_home).direct

    @once
    def _lines_of_sight(self, noisy: bool, angle: Angle, with_home: bool) -> LinesOfSight:
        cells, position = self.scene.cells, self._mean_pose(noisy).position
        direct = rows(len(self._optics.leds), self.users) if cells else rows(self.users)
        found = LinesOfSight(direct, self._empty_home() if with_home else None)
        nearest = self._home("none").led if cells else None
        directions = self.direction(*self._tilt(noisy, angle)), self._heading
        self.program.add(
            leds.find_lines_of_sight, position, *directions, self._optics, nearest, found
        )
        return found

    @once
    def _reflections(self, noisy: bool) -> Reflections:
        assert self.scene.reflected is not None
        position, placed = self._mean_pose(noisy).position, self.positions is not None
        return Reflections(
            self.program, self.scene.reflected, position, placed, self._heading_angle
        )

    @once
    def _reflected(self, noisy: bool, angle: Angle) -> NDArray | None:
        if self.scene.reflected is None:
            return None
        return self._reflections(noisy).gains(self._tilt(noisy, angle))

    @once
    def _joint(self, noisy: bool, angle: Angle) -> NDArray:
        """As `true_gains`, at any pose."""
        direct, reflected = self._direct(noisy, angle), self._reflected(noisy, angle)
        light = rows(self.users)
        self.program.add(leds.serve_jointly, direct, reflected, self._optics.beam.scale, light)
        return light

    @once
    def _in_cells(self, noisy: bool, angle: Angle, home_by: Angle) -> Received:
        """The gains at a pose. The report `home_by` chooses the serving LED."""
        direct, reflected = self._direct(noisy, angle), self._reflected(noisy, angle)
        scale, received = self._optics.beam.scale, Received(*rows(3, self.users))
        serving = self._home(home_by).led
        if self.positions:
            serving = self.chosen_rows(serving, self.positions.leader)
        self.program.add(leds.serve_in_cells, direct, reflected, scale, serving, received)
        return received

    @once
    def _chosen_cell(self) -> NDArray:
        uniform = sampler(Distribution("uniform", 0, len(self._optics.leds)), 0.0, 1.0)
        return draw(self.program, stream(self.program, self.seed, CELL), [uniform], 1)[0]

    def _of_competitors(self, angle: Angle, values: NDArray, otherwise: np.number) -> NDArray:
        """In `cells`, only the users of one LED compete in a slot."""
        if not self.scene.cells:
            return values
        cell, kept = (
            (self._chosen_cell(), len(self._optics.leds)),
            rows(self.users, dtype=values.dtype),
        )
        self.program.add(leds.keep_one_cell, *cell, self._home(angle).led, values, otherwise, kept)
        return kept
