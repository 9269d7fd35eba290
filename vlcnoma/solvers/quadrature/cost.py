"""Rough times of the exact forms on one core, in seconds, fitted to the benchmark machine.

An integral costs in step with the pieces of the distributions, since each piece adds a panel.
"""

import math

from vlcnoma.model.scene import Distribution, Scene
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.solvers.protocol import Workload

_LEVELS = (
    1.5  # For each case and role: of its three thresholds, about half are in the range of gains.
)


def seconds(work: Workload) -> float:
    set_up = 0.0 if work.known_scene else _distributions_seconds(work.scene)
    return set_up + sum(_scheme_seconds(work, name) for name in work.schemes)


def population_seconds(scene: Scene, thresholds: int) -> float:
    return _distributions_seconds(scene) + _call(scene) + (thresholds + 1) * _integral(scene)


def _scheme_seconds(work: Workload, name: str) -> float:
    scene, scheme, roles = work.scene, SCHEMES[name], work.roles
    on_mean, thresholds = scheme.angle_in(scene) == "mean", _LEVELS * work.cases + 2
    if scheme.placed:
        cone = 8e-8 + (scene.geometry == "turned") * (3e-7 + 1e-8 * _tilt_pieces(scene))
        return roles * (2e-4 + work.positions * thresholds * cone) + 3e-4 * (
            scene.geometry == "turned"
        )
    if scheme.grouped:
        bands = work.designs(name) / work.distance_thresholds
        integral = _integral(scene) * (1 + work.distance_thresholds / 12)
        if on_mean:  # Each node is itself an integral over the mean angle.
            distributions = scene.mean_angle, scene.deviation
            pairs = math.prod(map(_pieces, distributions))
            integral *= (1 + math.sqrt(pairs) / 8) * (
                2 if pairs and any(map(_peaked, distributions)) else 1
            )
        return 2 * (_call(scene) + bands * thresholds * integral)
    if scheme.angle == "none":
        ranks = sum(min(count, scene.users) for count in work.ranks)
        if scene.geometry == "turned":  # The ranks share the integral over the heading.
            weighing = ranks * (1.5e-5 + 4e-6 * _pieces(scene.distance))
            return roles * _call(scene) + thresholds * (roles * _integral(scene) + weighing)
        return roles * _call(scene) + ranks * thresholds * _integral(scene)
    mixing = 2e-10 * scene.users * (scene.users + 8 * sum(work.ranks))
    mixing += 1e-8 * roles * work.designs(name)
    if on_mean:
        set_up = 0.0 if work.known_scene else _reports_seconds(scene)
        return set_up + 7e-4 + roles * thresholds * (_mean_threshold(scene) + mixing)
    return _call(scene) + 2e-4 + roles * thresholds * (_integral(scene) + mixing)


def _call(scene: Scene) -> float:
    """Of asking for some integrals, however few."""
    if scene.geometry == "plane":
        return 2.5e-4
    return 1e-3 if _tilt_pieces(scene) == 0 else 2e-3


def _integral(scene: Scene) -> float:
    """Of one band at one threshold."""
    tilts, distances = _tilt_pieces(scene), _pieces(scene.distance)
    if scene.geometry == "plane":
        return 1e-6 * (8 + 0.6 * distances + 1.1 * min(tilts, 220))
    cone = 1.2e-5 + 1.3e-5 * math.sqrt(min(tilts, 400))
    return cone * (1 + distances / 12) * (1 + 4 * _narrowing(scene))


def _mean_threshold(scene: Scene) -> float:
    """Of one threshold of `mean_angle`."""
    distributions = scene.mean_angle, scene.deviation
    pieces = sum(map(_pieces, distributions)) + 3 * sum(map(_peaked, distributions))
    inner = 1 + pieces / 8 * (1 + _pieces(scene.distance) / 64) + scene.users / 150
    return 2.5e-5 * inner * (1 + 30 * _narrowing(scene) ** 1.5)


def _reports_seconds(scene: Scene) -> float:
    """Of preparing a scene for `mean_angle`."""
    pieces = _pieces(scene.distance) + 1.8 * _pieces(scene.mean_angle)
    return (0.012 + 1e-3 * pieces * (pieces > 20)) * (1 + scene.users / 110)


def _distributions_seconds(scene: Scene) -> float:
    """Of making the tables of a scene's distributions."""
    pieces = _tilt_pieces(scene)
    joining = scene.geometry == "turned" and bool(scene.mean_angle.knots or scene.deviation.knots)
    return 4e-4 + 6e-5 * min(pieces, 30) + 6e-6 * pieces + joining * (0.012 + 1e-5 * pieces)


def _narrowing(scene: Scene) -> float:
    """The share of the path's range of ln g over which the cone that a threshold allows narrows."""
    near, far = (math.hypot(d, scene.height_m) for d in (scene.distance.low, scene.distance.high))
    fall = (scene.order + 2) * math.log(far / near)
    return min(-math.log(math.cos(math.radians(scene.half_fov_deg))) / max(fall, 1e-9), 1)


def _peaked(distribution: Distribution) -> bool:
    return distribution.kind in ("gaussian", "laplace")


def _pieces(distribution: Distribution) -> int:
    """About how many polynomial pieces a distribution's table has."""
    if _peaked(distribution):
        stds = (distribution.high - distribution.low) / distribution.std
        return round(min(2 + (stds**2 / 10 if distribution.kind == "gaussian" else stds * 0.6), 56))
    return (
        len(distribution.knots) - 1
        if distribution.knots
        else int(distribution.low < distribution.high)
    )


def _tilt_pieces(scene: Scene) -> int:
    """The same for the sum of the mean angle and the deviation."""
    mean, deviation = scene.mean_angle, scene.deviation
    if _peaked(mean) or _peaked(deviation):
        return 2 * (_pieces(mean) + _pieces(deviation))
    return (_pieces(mean) + 1) * (_pieces(deviation) + 1) - 1
