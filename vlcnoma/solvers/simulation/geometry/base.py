"""What scheduling and counting know of a geometry, and what all geometries have in common."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numpy import float32, int32
from numpy.typing import NDArray

from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import Angle
from vlcnoma.solvers.engine.arrays import rows_in
from vlcnoma.solvers.engine.lanes import count, fma, greater, lesser, where
from vlcnoma.solvers.engine.program import Program, rows
from vlcnoma.solvers.engine.steps import Step
from vlcnoma.solvers.simulation.draw import (
    NOISE_DISTRIBUTION,
    Fixed,
    Sampler,
    draw,
    fast_sampler,
    sampler,
)
from vlcnoma.solvers.simulation.geometry.receiver import Direction, build_direction
from vlcnoma.solvers.simulation.random import NOISE, USERS, stream
from vlcnoma.solvers.simulation.vector import PER_DEGREE, log

HIDDEN = int32(2**31 - 1)  # In place of the angle of a user who may join no group.
ANY_ANGLE = int32(2**31 - 2)  # No other angle is larger.
_LEEWAY_DEG = 4e-5  # An angle that equals a limit is within it, whatever the rounding.
# Takes arrays by [user, lane], the first of float32, and gives the picked users' rows of each.
Pick = Callable[..., tuple[NDArray, ...]]
Method = TypeVar("Method", bound=Callable[..., Any])


class Received(NamedTuple):
    """The true relative gains by [user, lane], as in `Picks`: logarithms, and −inf for none."""

    gain: NDArray  # ln g, from the serving LEDs.
    interference: NDArray | None = None  # ln Σ g_other², in `cells`.
    total: NDArray | None = None  # ln Σ g over all LEDs, in `cells`.


class Reports(NamedTuple):
    """What users report to group schemes, by [user, lane], in the units of `Cuts`."""

    distance: NDArray  # float32; it rises with d.
    angle: NDArray  # int32 ≥ 0; it rises with |θ|.


class Cuts(NamedTuple):
    """Thresholds in the units of `Reports`. Rounding must not fill a group of probability 0."""

    distances: NDArray
    angles: NDArray
    widest: int32  # The largest angle that is in view.


class Tilt(NamedTuple):
    """φ − 90° or φ̄ − 90°, in the angle units of `vector.py`."""

    parts: tuple[NDArray, ...]  # It is their sum, by [user, lane].
    fixed_deg: float | None  # Its value, if that is the same for all users and slots.


class Positions(NamedTuple):
    """Placed users, who stand in for the scene's. All with one role share that role's angles."""

    roles: int
    role: NDArray  # By [user].
    place_m: NDArray  # By [user, 2], as `Question.positions`.
    leader: NDArray  # By [user]: whose home LED serves this user, in `cells`.


def once(method: Method) -> Method:
    """Add a method's steps to the program only the first time that its result is asked for."""

    @functools.wraps(method)
    def remembered(geometry: "Geometry", *arguments: Any) -> Any:
        key = method.__name__, *arguments
        if key not in geometry.formed:
            geometry.formed[key] = method(geometry, *arguments)
        return geometry.formed[key]

    return cast(Method, remembered)


class Geometry(ABC):
    """Each method adds steps to a program, and returns the arrays that those will fill.

    So nothing is compiled or computed that no scheme reads. `angle` is what a scheme's users
    report besides their position. Angles are in the units of `vector.py`.
    """

    mean_tilt: NDArray  # φ̄ − 90°, by [user, lane].
    deviation: NDArray  # φ − φ̄.
    linear = False  # Whether `true_gains` is g itself. That is faster, where it cannot underflow.

    def __init__(
        self, program: Program, scene: Scene, seed: int, positions: Positions | None
    ) -> None:
        self.program, self.scene, self.seed, self.positions = program, scene, seed, positions
        self.users = len(positions.role) if positions else scene.users
        self.formed: dict[tuple, Any] = {}
        self._drawn_for_roles: dict[int, NDArray] = {}  # By the `id` of the placed users' copy.
        self.leeway_deg = _LEEWAY_DEG if self.angles_can_tie() else 0.0
        self.half_fov_deg = min(scene.half_fov_deg + self.leeway_deg, 90.0)

    def angles_can_tie(self) -> bool:
        """Whether θ can equal a limit: a fixed tilt, at a placed or a clipped position."""
        scene = self.scene
        clipped = scene.distance_noise_m > 0 and scene.angle_noise_deg == 0
        return scene.mean_angle.low == scene.mean_angle.high and (clipped or bool(self.positions))

    @abstractmethod
    def true_gains(self, angle: Angle) -> NDArray:
        """The true g if the geometry is `linear`, or else ln g; either is −inf for none.

        It depends on `angle` only in `cells`, where the report chooses the serving LED.
        """

    @abstractmethod
    def keys(self, angle: Angle) -> NDArray:
        """What ranked schemes sort by: the reported gain, or −distance; −inf if not eligible."""

    @abstractmethod
    def reports(self, angle: Angle) -> Reports:
        """Without an angle to report, it is 0 for all who compete."""

    @abstractmethod
    def cuts(self, distance_thresholds: NDArray, angle_thresholds: NDArray) -> Cuts:
        """From the shares that a study gives."""

    def received(self, angle: Angle) -> Received:
        return Received(self.logarithms(self.true_gains(angle)))

    def picked_gains(self, angle: Angle, pick: Pick) -> NDArray:
        """ln g of a few users, which costs less than that of all."""
        return self.logarithms(*pick(self.true_gains(angle)))

    def logarithms(self, light: NDArray) -> NDArray:
        if not self.linear:
            return light
        logs = rows(len(light))
        self.program.add(_logarithms, light, logs)
        return logs

    def has_formed(self, method: str, *arguments: Any) -> bool:
        return (method, *arguments) in self.formed

    def angle_cuts(self, shares: NDArray, measure: Callable[[NDArray], NDArray]) -> NDArray:
        """For angles that are the bits of a float32 `measure` of degrees, or else HIDDEN."""
        degrees = shares * self.scene.half_fov_deg + self.leeway_deg
        cuts = np.where(shares < 1, measure(degrees).astype(float32).view(int32), ANY_ANGLE)
        return np.where(degrees > 0, cuts, -1).astype(int32)

    def tilt_samplers(self) -> tuple[Sampler, Sampler]:
        """Of the deviation and the mean tilt, by the fastest samplers."""
        deviation, mean = fast_sampler(self.scene.deviation, 0.0, PER_DEGREE), self.scene.mean_angle
        if mean.low == mean.high:
            return deviation, Fixed(float32((mean.low - 90) * PER_DEGREE))
        return deviation, fast_sampler(mean, 90.0, PER_DEGREE)

    def tilt(self, mean_tilt: NDArray, angle: Angle) -> Tilt:
        """From the true mean tilt or a reported one. A posture fixes the true one."""
        parts, ranges = (mean_tilt, self.deviation), (self.scene.mean_angle, self.scene.deviation)
        used = 1 if angle == "mean" else 2
        fixed = mean_tilt is self.mean_tilt and all(x.low == x.high for x in ranges[:used])
        return Tilt(parts[:used], sum(x.low for x in ranges[:used]) - 90 if fixed else None)

    def draw_users(
        self, samplers: Sequence[Sampler], words: NDArray | None = None
    ) -> list[NDArray]:
        """As `draw`, for the scene's users or the placed ones."""
        source = stream(self.program, self.seed, USERS)
        if self.positions is None:
            return list(draw(self.program, source, samplers, self.users, words))
        of_roles = None if words is None else rows(self.positions.roles, dtype=int32)
        drawn = draw(self.program, source, samplers, self.positions.roles, of_roles)
        if words is not None:
            self.program.add(_choose_rows, of_roles, self.positions.role.astype(int32), words)
        copies = [self.chosen_rows(each, self.positions.role) for each in drawn]
        self._drawn_for_roles |= zip(map(id, copies), drawn, strict=True)
        return copies

    def direction(self, parts: tuple[NDArray, ...], fixed_deg: float | None = None) -> Direction:
        """Of a sum of angles, as in `Tilt`. Placed users with one role share it."""
        if self.positions is None or fixed_deg is not None:
            return build_direction(self.program, parts, fixed_deg)
        of_roles = tuple(self._drawn_for_roles[id(part)] for part in parts)
        shared = build_direction(self.program, of_roles, None)
        return Direction(*(self.chosen_rows(each, self.positions.role) for each in shared))

    def draw_errors(self, number: int) -> tuple[NDArray, ...]:
        """So many standard Gaussian errors for each user."""
        samplers = [sampler(NOISE_DISTRIBUTION, 0.0, 1.0)] * number
        return draw(self.program, stream(self.program, self.seed, NOISE), samplers, self.users)

    def misreported(
        self, values: NDArray, errors: NDArray, std: float, low: float, high: float
    ) -> NDArray:
        """values + std·errors, clipped to [low, high]."""
        reported, numbers = rows(self.users), map(float32, (min(std, 1e30), low, high))
        self.program.add(_misreport, values, errors, *numbers, reported)
        return reported

    def negated(self, values: NDArray) -> NDArray:
        negative = rows(self.users)
        self.program.add(_negate, values, negative)
        return negative

    def chosen_rows(self, values: NDArray, chosen: NDArray) -> NDArray:
        """values[chosen]."""
        copies = rows(len(chosen), dtype=values.dtype)
        self.program.add(_choose_rows, values, chosen.astype(int32), copies)
        return copies


@Step
def _misreport(
    values: NDArray, errors: NDArray, std: float32, low: float32, high: float32, out: NDArray
) -> None:
    for user in count(rows_in(out)):
        out[user] = lesser(greater(fma(errors[user], std, values[user]), low), high)


@Step
def _logarithms(light: NDArray, out: NDArray) -> None:
    for row in count(rows_in(out)):
        out[row] = where(light[row] > 0, log(light[row]), -np.inf)


@Step
def _negate(values: NDArray, out: NDArray) -> None:
    for user in count(rows_in(out)):
        out[user] = -values[user]


@Step
def _choose_rows(values: NDArray, chosen: NDArray, out: NDArray) -> None:
    for row in count(rows_in(out)):
        out[row] = values[chosen[row]]
