"""Poses → gains → reports: the light that reaches each user, and what the LED learns of it.

Gains are relative, g = h/h₀, as in `physics.channel`. The long axis of poses is always the last.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma import physics
from vlcnoma.model.grid import Arrays
from vlcnoma.model.scene import Ring, Scene
from vlcnoma.model.schemes import Scheme
from vlcnoma.physics.channel import first_best, home_led, least_cosine, linear_gain, link_geometry
from vlcnoma.physics.channel import log_relative_gain as log_gain_along
from vlcnoma.physics.receiver import Detector, combined_gain, detector_layout
from vlcnoma.solvers.plain import fast
from vlcnoma.solvers.plain.light import Light, Picks, Seed, generator, shot_factor

_ONE_DETECTOR = Ring(0, 0.0, 0.0, True, "best")
_IF_LIT = np.array([-np.inf, 0.0])
_FAINT = 1e-290  # Below this a gain may have been raised to its floor, so its logarithm ranks it.


class Poses(NamedTuple):
    """By [pose]. In a room x and y count from its corner, and ω from +x.

    Without a room the LED is at the origin and a user at (d, 0), so ω = 180° faces the LED.
    """

    x_m: NDArray
    y_m: NDArray
    angle_deg: NDArray
    heading_deg: NDArray

    def at(self, which: slice | NDArray) -> "Poses":
        return Poses(*(each[which] for each in self))

    def as_typed(self, scene: Scene, name: str) -> NDArray:
        """One field as users' functions see it, with x and y from the study's origin."""
        origin = dict(zip(self._fields, scene.room.origin_m if scene.room else (), strict=False))
        values = np.asarray(getattr(self, name), float)
        return values % 360 if name == "heading_deg" else values - origin.get(name, 0.0)


def typed_leds_m(scene: Scene) -> NDArray:
    return np.array(scene.leds_m) - (scene.room.origin_m if scene.room else 0.0)


def _detectors(scene: Scene, poses: Poses) -> list[Detector]:
    ring = scene.ring or _ONE_DETECTOR
    return physics.detectors(
        *(np.asarray(each, float) for each in poses[2:]),
        ring_detectors=ring.count,
        ring_tilt_deg=ring.tilt_deg,
        ring_radius_m=ring.radius_m,
        center_detector=ring.center,
    )


def _body_sizes(scene: Scene) -> tuple[float, float, float]:
    body = scene.body
    return (body.radius_m, body.distance_m, body.height_m / scene.height_m) if body else (0, 0, 0)


def log_direct_gains(scene: Scene, poses: Poses) -> tuple[NDArray, NDArray]:
    """ln g of the line of sight by [LED, detector, pose], and cos θ likewise."""
    led_x, led_y = np.array(scene.leds_m).T[..., None]
    east, north, height = led_x - poses.x_m, led_y - poses.y_m, scene.height_m
    gains, cosines = [], []
    for normal, (x, y, z) in _detectors(scene, poses):
        to_led = (east - x) / height, (north - y) / height, 1 - z / height
        gains.append(log_gain_along(to_led, normal, scene.order, scene.half_fov_deg))
        cosines.append(link_geometry(to_led, normal)[0])
    log_gain = np.stack(gains, axis=1)
    if scene.body:
        heading = np.radians(poses.heading_deg, dtype=float)
        ahead = east * np.cos(heading) + north * np.sin(heading)
        blocked = physics.in_shadow(ahead, east * east + north * north, *_body_sizes(scene))
        log_gain = np.where(blocked[:, None], -np.inf, log_gain)
    return log_gain, np.stack(cosines, axis=1)


def direct_gains(
    scene: Scene, poses: Poses, cosines: bool = False, summed: bool = False
) -> tuple[NDArray, NDArray]:
    """The line of sight by [LED, detector, pose].

    With `cosines`, it also gives cos θ of the best detector by [LED, pose], and 0 where none sees.
    If `summed`, the first axis has only the sum over the LEDs.
    """
    if not fast.enabled():
        log_gain, cosine = log_direct_gains(scene, poses)
        gain = linear_gain(log_gain).sum(axis=0 if summed else (), keepdims=True)
        return gain, np.where(log_gain > -np.inf, cosine, 0).max(axis=1)
    from vlcnoma.solvers.plain.fast.line_of_sight import fill_direct_gains

    ring, leds, count = scene.ring or _ONE_DETECTOR, np.array(scene.leds_m, float), len(poses.x_m)
    layout = detector_layout(ring.count, ring.tilt_deg, ring.radius_m, ring.center)
    gain = np.empty((1 if summed else len(leds), len(layout), count))
    cosine = np.zeros((len(leds), count * cosines))
    optics = scene.height_m, scene.order, least_cosine(scene.half_fov_deg)
    fill_direct_gains(poses, leds, layout, optics, _body_sizes(scene), gain, cosine)
    return gain, cosine


def reflected_gains(scene: Scene, poses: Poses, table: Arrays) -> NDArray:
    """By [layer of the table, detector, pose]. Every detector takes it at the receiver's centre."""
    from vlcnoma.solvers.reflections.lookup import reflected

    directions = [poses[2:]]
    if scene.ring:
        directions = [
            (90 + np.degrees(np.arctan2(np.hypot(x, y), z)), np.degrees(np.arctan2(y, x)))
            for (x, y, z), _ in _detectors(scene, poses)
        ]
    return np.stack([reflected(table, *poses[:2], *each) for each in directions], axis=1)


def irradiance(scene: Scene, poses: Poses) -> NDArray:
    """The irradiance of a level surface at each pose's position, in W/m² for LEDs of 1 W."""
    bare = replace(scene, half_fov_deg=90.0, body=None, ring=None, channel=None, reflected=None)
    if scene.lighting:
        from vlcnoma.solvers.reflections.table import table_for

        room = replace(scene.lighting.room, cells=False)
        table = table_for(replace(scene.lighting, room=room, half_fov_deg=90.0))
        bare = replace(bare, reflected=table)
    level = poses._replace(angle_deg=np.full(len(poses.x_m), 90.0))
    per_square_metre = physics.channel.log_peak_gain(scene.order, scene.height_m, 1e4)
    return Gains(bare, level).all_light[0] * np.exp(per_square_metre)


class Gains:
    """The gains at some poses, true or reported. Each is worked out when it is first read."""

    def __init__(
        self,
        scene: Scene,
        poses: Poses,
        seed: Seed = (0,),
        reported: bool = False,
        cosines: bool = False,
    ) -> None:
        self.scene, self.poses, self._seed, self._reported = scene, poses, seed, reported
        self._combining = (scene.ring or _ONE_DETECTOR).combining
        # Where LEDs send as one, only the sum of their light is needed, but for the home LED.
        self._summed = len(scene.leds_m) > 1 and not (scene.cells or scene.channel or cosines)
        self._direct, self._cosine = direct_gains(scene, poses, cosines, self._summed)

    @cached_property
    def direct(self) -> NDArray:
        """The line of sight, by [LED, detector, pose]."""
        return direct_gains(self.scene, self.poses)[0] if self._summed else self._direct

    def as_report(self) -> "Gains":
        """What is reported of these very poses. Only a channel function can make that differ."""
        if not (self.scene.channel and "reported" in self.scene.channel.function.asks):
            return self
        report = object.__new__(Gains)
        report.__dict__ = self.__dict__ | {"_reported": True}
        for name in ("full", "all_light"):
            report.__dict__.pop(name, None)
        return report

    @cached_property
    def full(self) -> NDArray:
        """With reflections and the channel function, by [LED, detector, pose].

        Where LEDs send as one, the first axis may have only their sum.
        """
        scene, gain = self.scene, self._direct
        if scene.reflected is not None:
            diffuse = reflected_gains(scene, self.poses, scene.reflected)
            if len(diffuse) != len(gain):
                gain, diffuse = gain.sum(axis=0, keepdims=True), diffuse.sum(axis=0)
            gain = gain + diffuse
        if not scene.channel:
            return gain
        peak = np.exp(scene.budget[2])
        offers = {name: lambda n=name: self.poses.as_typed(scene, n) for name in Poses._fields}
        changed = scene.channel(
            np.moveaxis(gain * peak, -1, 0),
            offers
            | {"led_xy_m": lambda: typed_leds_m(scene), "reported": lambda: self._reported}
            | {"rng": lambda: generator(self._seed, "channel")},
        )
        return np.multiply(np.moveaxis(changed, 0, -1), 1 / peak, order="C")

    @property
    def by_led(self) -> NDArray:
        """`full`, always with each LED apart."""
        lighting = self.scene.lighting
        if len(self.full) == len(self.direct):
            return self.full
        if not lighting:
            return self.direct
        from vlcnoma.solvers.reflections.table import table_for

        table = table_for(replace(lighting, room=replace(lighting.room, cells=True)))
        return self.direct + reflected_gains(self.scene, self.poses, table)

    @cached_property
    def all_light(self) -> NDArray:
        """The sum over all LEDs, by [detector, pose]."""
        return self.full.sum(axis=0) if len(self.full) > 1 else self.full[0]

    def combined(self, gain: NDArray) -> NDArray:
        """Each LED's gain combined by itself: from [LED, detector, pose] to [LED, pose]."""
        return combined_gain(gain.swapaxes(0, 1), self._combining)

    @cached_property
    def distance_m2(self) -> NDArray:
        """The squared horizontal distance, by [LED, pose]."""
        led_x, led_y = np.array(self.scene.leds_m).T[..., None]
        return np.square(led_x - self.poses.x_m) + np.square(led_y - self.poses.y_m)

    @cached_property
    def nearest(self) -> NDArray:
        return first_best(-self.distance_m2)

    @cached_property
    def home(self) -> NDArray:
        """Each pose's LED: that with the best line of sight, or the nearest if none is in view."""
        if len(self.scene.leds_m) == 1:
            return np.zeros(len(self.poses.x_m), np.intp)
        gain = self.combined(self.direct)
        home = home_led(gain, self.distance_m2)
        if len(faint := _faint(gain.max(axis=0))):
            home[faint] = first_best(self._log_direct(faint))
        return home

    def _log_direct(self, which: NDArray) -> NDArray:
        """The logarithm of `combined(direct)`, for poses whose light is too faint for a float."""
        log_gain, _ = log_direct_gains(self.scene, self.poses.at(which))
        top = np.maximum(log_gain.max(axis=1), -1e300)
        with np.errstate(divide="ignore"):
            return np.log(self.combined(np.exp(log_gain - top[:, None]))) + top

    def cosine_to(self, led: NDArray) -> NDArray:
        """cos θ of the detector that faces this LED best, and 0 if none sees it."""
        return of_led(self._cosine, led)

    def key(self, serving: NDArray | None) -> NDArray:
        """What ranks a pose: its gain, that gain's logarithm if it is faint, or −inf for none."""
        wanted = self.all_light if serving is None else of_led(self.full, serving)
        gain = combined_gain(wanted, self._combining)
        key = gain + _IF_LIT.take(gain > 0)  # It is several times as fast as `np.where`.
        if len(faint := _faint(gain)):
            key[faint] = np.log(gain[faint])
            if not self.scene.channel:
                logs = self._log_direct(faint)
                key[faint] = (
                    np.logaddexp.reduce(logs) if serving is None else of_led(logs, serving[faint])
                )
        return key

    def light(self, serving: NDArray | None) -> Light:
        """What the receiver makes of it. `serving` is each pose's LED in `cells`, or else None."""
        if serving is None:
            return Light(self._joint_gain())
        wanted, total = of_led(self.full, serving), self.all_light
        others = (np.arange(len(self.full))[:, None] != serving)[:, None]
        if len(wanted) == 1 or self._combining == "best":
            each = Light(wanted, (np.square(self.full) * others).sum(axis=0), total)
            best = first_best(each.snr(self.scene.budget)) if len(wanted) > 1 else serving * 0
            return Light(*(of_led(values, best) for values in each if values is not None))
        weights = physics.combining_weights(wanted.T, self._combining).T
        by_led = (self.full * weights).sum(axis=1)
        interference = (np.square(by_led) * others[:, 0]).sum(axis=0)
        return Light(
            of_led(by_led, serving), interference, (np.square(weights) * total).sum(axis=0)
        )

    def _joint_gain(self) -> NDArray:
        """The gain with which one detector would have the s that the combined detectors have.

        The two differ only by shot noise: a combiner takes in less light than its gain says.
        """
        gain = combined_gain(self.all_light, self._combining)
        shot = shot_factor(self.scene.budget) if self.scene.budget else 0.0
        if self._combining == "best" or not shot:
            return gain
        weights = physics.combining_weights(self.all_light.T, self._combining).T
        plain = gain / np.sqrt(1 + shot * (np.square(weights) * self.all_light).sum(axis=0))
        return plain * (shot * plain / 2 + np.hypot(1, shot * plain / 2))


def _faint(gain: NDArray) -> NDArray:
    return np.flatnonzero((gain > 0) & (gain < _FAINT))


def of_led(values: NDArray, led: NDArray) -> NDArray:
    """values[led[pose], …, pose]."""
    if len(values) == 1:
        return values[0]
    count = values.shape[-1]
    first = led * (values.size // len(values)) + np.arange(count)
    rows = count * np.arange(values[0].size // max(count, 1)).reshape(*values.shape[1:-1], 1)
    return values.take(first + rows) if count else values[0]


class Observed:
    """Users as a scheme with roles sees them: what each reports, and what each truly receives.

    `reported` holds the reported poses, or None where those are the true ones. Schemes can share
    the gains at the true poses as `truth`, which must have the cosines if one forms groups.
    """

    def __init__(
        self,
        scene: Scene,
        scheme: Scheme,
        true: Poses,
        reported: Poses | None,
        seed: Seed = (0,),
        truth: Gains | None = None,
    ) -> None:
        self.scene, self._by_distance = scene, scheme.angle == "none" and not scheme.placed
        cosines = scheme.grouped and not self._by_distance
        self.gains = truth or Gains(scene, true, seed, cosines=cosines and reported is None)
        if reported is None:
            self._report = self.gains.as_report()
        else:
            self._report = Gains(scene, reported, seed, reported=True, cosines=cosines)

    @cached_property
    def led(self) -> NDArray:
        """The home LED, as reported."""
        return self._report.nearest if self._by_distance else self._report.home

    @property
    def serving(self) -> NDArray | None:
        return self.led if self.scene.cells else None

    @cached_property
    def distance_m(self) -> NDArray:
        """The reported horizontal distance to the home LED."""
        return np.sqrt(of_led(self._report.distance_m2, self.led))

    @cached_property
    def cosine(self) -> NDArray:
        """For the two-bit schemes: the reported cos θ to the home LED, and 0 if it is not seen."""
        return self._report.cosine_to(self.led)

    @cached_property
    def key(self) -> NDArray:
        """What a ranked scheme sorts by, as `Gains.key` or minus the distance."""
        return -self.distance_m if self._by_distance else self._report.key(self.serving)

    @property
    def log_key(self) -> NDArray:
        """The same order, with every gain as its logarithm."""
        return self.key if self._by_distance else _logarithm(self.key)

    @cached_property
    def light(self) -> Light:
        return self.gains.light(self.serving)

    def picks(self) -> Picks:
        """`light` as logarithms, which have no floor."""
        picks = self.light.logarithms()
        if len(faint := _faint(self.light.gain)):
            picks.gain[faint] = _logarithm(self.gains.key(self.serving)[faint])
        return picks


def _logarithm(key: NDArray) -> NDArray:
    return np.log(key, out=key.copy(), where=key > 0)
