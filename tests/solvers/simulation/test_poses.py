"""Each fast copy of the gain and the shadow against `vlcnoma.physics`, pose by pose.

Single precision cannot settle a pose on the very edge of the view or of the shadow. So the plain
physics gives a least and a greatest gain for each pose, which are nearly equal for all the others.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest
from numpy.typing import NDArray
from scipy.interpolate import RegularGridInterpolator

from vlcnoma import physics
from vlcnoma.model.parameters import parameters
from vlcnoma.model.question import silent
from vlcnoma.model.scene import scene_at
from vlcnoma.physics.channel import home_led, link_geometry, log_relative_gain
from vlcnoma.solvers.cubature.gain_bounds import gains_at
from vlcnoma.solvers.engine.lanes import WIDTH
from vlcnoma.solvers.engine.program import Program
from vlcnoma.solvers.plain import gains as plain_path
from vlcnoma.solvers.reflections import mesh
from vlcnoma.solvers.reflections.lookup import reflected
from vlcnoma.solvers.simulation.geometry.base import Geometry, Positions
from vlcnoma.solvers.simulation.geometry.choice import build_geometry, received_at
from vlcnoma.solvers.simulation.rare.users import Poses
from vlcnoma.solvers.simulation.vector import PER_DEGREE
from vlcnoma.study import preview

POSES = 4096
SIDES = np.array([6.0, 4.0])
ROOM = {"room_length_m": 6, "room_width_m": 4, "led_positions_m": "[[0.5, 0.5], [4, 1], [3, 4]]"}
CELLS = ROOM | {"led_mode": "cells"}
TURNED = {"heading_spread_deg": 180}
BODY = {"body_radius_m": 0.25, "body_distance_m": 0.3, "body_height_m": 0.4}
TALL_BODY = BODY | {"body_height_m": 9}
NARROW, WIDE = {"led_half_angle_deg": 5}, {"led_half_angle_deg": 35}
ONE_LED = {
    "plane": {},
    "plane, narrow": NARROW,
    "turned": TURNED,
    "turned, body": TURNED | BODY | WIDE,
    "turned, tall body": TURNED | TALL_BODY,
    "turned, narrow": TURNED | BODY | NARROW,
}
ROOMS = {
    "joint": ROOM | TALL_BODY,
    "joint, body": ROOM | BODY | WIDE,
    "joint, narrow": ROOM | NARROW,
    "cells": CELLS,
    "cells, body": CELLS | BODY | WIDE,
    "cells, narrow": CELLS | BODY | NARROW,
}
SCENES = ONE_LED | ROOMS


class Pose(NamedTuple):
    """Without a room, the LED is at the origin and x is minus the distance."""

    x: NDArray
    y: NDArray
    mean_deg: NDArray
    deviation_deg: NDArray
    heading_deg: NDArray


def build_scene(**keys):
    defaults = {name: each.default for name, each in parameters().items()}
    usual = {"users": POSES // WIDTH, "height_m": 1.7, "distance_max_m": 5}
    return scene_at(defaults | usual | keys)


def leds_in(scene):
    return np.array(scene.room.leds_m if scene.room else [[0.0, 0.0]])


def awkward_poses(scene):
    """Random poses, of which many lie on an edge or just beside one."""
    rng = np.random.default_rng(1)

    def mixed(low, high, *edges):
        drawn = rng.uniform(low, high, POSES)
        return np.where(rng.random(POSES) < 0.2, rng.choice([low, high, *edges], POSES), drawn)

    x, y = (mixed(0, 6), mixed(0, 4)) if scene.room else (-mixed(0, 5), np.zeros(POSES))
    heading = mixed(-180, 180, 0, 90) * (scene.geometry != "plane")
    mean, deviation = mixed(0, 180, 90), mixed(-90, 90, 0)
    x[:40], y[:40] = leds_in(scene)[0]
    east, north = leds_in(scene)[0, :, None] - [x, y]
    distance, bearing = np.hypot(east, north), np.degrees(np.arctan2(north, east))
    beside = rng.choice([-0.02, 0, 0.02], POSES)
    # These face the first LED, or have it on the edge of their view.
    some, theta = slice(20, 320), rng.choice([-1, 0, 1], POSES) * scene.half_fov_deg + beside
    heading[some], deviation[some] = bearing[some], 0
    mean[some] = (90 + np.degrees(np.arctan2(distance, scene.height_m)) + theta)[some]
    if body := scene.body:  # Their line of sight grazes the body's side.
        tangent = np.degrees(np.arcsin(body.radius_m / body.distance_m))
        heading[320:500] = ((bearing + tangent + beside + 180) % 360 - 180)[320:500]
    return Pose(x, y, mean, deviation, heading)


class Plain(NamedTuple):
    """By [LED, pose]."""

    bounds: NDArray  # The least and the greatest ln g, along a first axis of their own.
    theta_deg: NDArray
    distance_m: NDArray


def plain_physics(scene, pose, slack=2e-6):
    east, north = leds_in(scene).T[..., None] - np.array([pose.x, pose.y])[:, None]
    to_led = np.array(np.broadcast_arrays(east, north, scene.height_m)) / scene.height_m
    ((normal, _),) = physics.detectors(pose.mean_deg + pose.deviation_deg, pose.heading_deg)
    cosine, distance = link_geometry(to_led, normal)[0], np.hypot(east, north)
    facing = log_relative_gain(to_led, to_led / np.linalg.norm(to_led, axis=0), scene.order, 90)
    bounds, omega = [], np.radians(pose.heading_deg)
    for more in (-slack, slack):
        seen = cosine + more > np.cos(np.radians(scene.half_fov_deg))
        if body := scene.body:
            shape = body.radius_m - 5 * more, body.distance_m, body.height_m / scene.height_m
            ahead = east * np.cos(omega) + north * np.sin(omega)
            seen &= ~physics.in_shadow(ahead, distance**2, *shape)
        gain = np.log(np.where(seen, cosine + more, 1)) + facing
        bounds.append(np.where(seen, gain + more * (3 + scene.order + abs(gain)), -np.inf))
    return Plain(np.array(bounds), np.degrees(np.arccos(cosine.clip(-1, 1))), distance)


def added(log_gains):
    return np.logaddexp.reduce(log_gains, axis=-2)


def assert_within(found, bounds):
    found, (least, greatest) = found.ravel(), bounds
    assert np.flatnonzero(~((least <= found) & (found <= greatest))).tolist() == []
    assert np.isclose(least, greatest, rtol=1e-4, atol=1e-3).mean() > 0.9
    assert (least > -np.inf).mean() > 0.01


def as_rows(values):
    return np.ascontiguousarray(values, np.float32).reshape(-1, WIDTH)


@pytest.fixture
def given(monkeypatch):
    """A geometry whose users have the given poses, and errors, in place of random ones."""

    def build(scene, pose, errors=()):
        angles = [pose.deviation_deg, pose.mean_deg - 90, pose.heading_deg]
        place = [pose.x - 3, pose.y - 2] if scene.room else [-pose.x / scene.height_m]
        drawn = [as_rows(each) for each in (*place, *np.multiply(angles, PER_DEGREE))]
        monkeypatch.setattr(Geometry, "draw_users", lambda _, used, *more: drawn[: len(used)])
        monkeypatch.setattr(Geometry, "draw_errors", lambda *_: tuple(map(as_rows, errors)))
        return build_geometry(Program(), scene, 1)

    return build


def home_and_doubt(plain):
    """Each pose's home LED, and whether a rounding could make it another."""
    least, greatest = plain.bounds
    gain = np.exp(least - np.maximum(least.max(axis=0), -1e300))
    home = home_led(gain, plain.distance_m**2)
    is_home = np.arange(len(least))[:, None] == home
    rival = np.where(is_home, -np.inf, greatest).max(axis=0)
    as_near = (plain.distance_m < plain.distance_m.min(axis=0) + 1e-5).sum(axis=0) > 1
    dark = greatest.max(axis=0) == -np.inf
    return is_home, np.where(dark, as_near, rival >= least.max(axis=0))


@pytest.mark.parametrize("fov", [70, 180])
@pytest.mark.parametrize("name", SCENES)
def test_true_gains(given, name, fov):
    scene = build_scene(fov_deg=fov, **SCENES[name])
    geometry = given(scene, pose := awkward_poses(scene))
    of_picks = geometry.picked_gains("actual", lambda *arrays: arrays)
    found, plain = geometry.received("actual"), plain_physics(scene, pose)
    geometry.program.run(range(1), silent)
    np.testing.assert_array_equal(of_picks, found.gain)
    assert_within(found.total if scene.cells else found.gain, added(plain.bounds))
    if scene.cells:
        is_home, doubt = home_and_doubt(plain)
        own, others = (
            np.where(each, plain.bounds, -np.inf)[..., ~doubt] for each in (is_home, ~is_home)
        )
        assert doubt.mean() < 0.03
        assert_within(found.gain.ravel()[~doubt], added(own))
        assert_within(found.interference.ravel()[~doubt], added(2 * others))


@pytest.mark.parametrize("name", [name for name in SCENES if "body" in name])
def test_the_gains_of_the_plain_path_which_the_cubature_shares(name):
    scene = build_scene(fov_deg=130, **SCENES[name])
    pose = awkward_poses(scene)
    poses = plain_path.Poses(*pose[:2], pose.mean_deg + pose.deviation_deg, pose.heading_deg)
    bounds = plain_physics(scene, pose, slack=1e-8).bounds.reshape(2, -1)
    assert_within(plain_path.log_direct_gains(scene, poses)[0], bounds)
    with np.errstate(divide="ignore"):
        assert_within(np.log(plain_path.direct_gains(scene, poses)[0]), bounds)


@pytest.mark.parametrize("name", [name for name in SCENES if "body" in name])
def test_the_gains_with_which_a_study_is_checked(name):
    scene = build_scene(fov_deg=130, **SCENES[name])
    pose = awkward_poses(scene)
    angle = pose.mean_deg + pose.deviation_deg
    found = preview.light_at(scene, preview.Poses(*pose[:3], angle, pose.heading_deg), angle)
    with np.errstate(divide="ignore"):
        assert_within(np.log(found.total), added(plain_physics(scene, pose, slack=1e-8).bounds))


def test_the_cubature_is_sure_of_light_just_where_no_heading_is_shadowed():
    """The body's top hides the LED from (0.3 − 0.25)·1.7/0.4 = 0.2125 m on."""
    scene, distance = build_scene(posture="flat", fov_deg=180, **BODY), np.array([0.21, 0.215])
    least, _ = gains_at(scene, np.column_stack([distance, [0, 0]]), own_led=True)
    np.testing.assert_allclose(least, [-2 * np.log1p((0.21 / 1.7) ** 2), -np.inf])


@pytest.mark.parametrize("angle", ["actual", "mean"])
@pytest.mark.parametrize("name", ["plane", "turned, body", "joint, body", "joint, narrow"])
def test_reports_are_the_physics_at_the_reported_pose(given, name, angle):
    scene = build_scene(fov_deg=130, distance_noise_m=0.7, angle_noise_deg=9, **SCENES[name])
    pose = awkward_poses(scene)
    errors = np.random.default_rng(2).normal(size=(3 if scene.room else 2, POSES))
    geometry = given(scene, pose, errors)
    gains, reports = geometry.logarithms(geometry.keys(angle)), geometry.reports(angle)
    geometry.program.run(range(1), silent)

    x, y = np.minimum(pose.x - 0.7 * errors[0], 0), pose.y
    if scene.room:
        x, y = np.clip([pose.x, pose.y] + 0.7 * errors[:2], 0, SIDES[:, None])
    deviation = pose.deviation_deg * (angle == "actual")
    told = Pose(x, y, pose.mean_deg + 9 * errors[-1], deviation, pose.heading_deg)
    plain = plain_physics(scene, told)
    assert_within(gains, added(plain.bounds))

    (is_home, doubt), shares = home_and_doubt(plain), np.linspace(0.1, 1, 10)
    seen, cuts = (plain.bounds > -np.inf).any(axis=1), geometry.cuts(shares, shares)
    assert (reports.angle.ravel()[~seen[1]] > cuts.widest).all()
    for reported, limits, values, edges in (
        (reports.distance, cuts.distances, plain.distance_m, scene.threshold_m(shares)),
        (reports.angle, cuts.angles, plain.theta_deg, shares * scene.half_fov_deg),
    ):
        beyond = (values * is_home).sum(axis=0) - edges[:, None]
        agree = (reported.ravel() > limits[:, None]) == (beyond > 0)
        assert (agree | (abs(beyond) < 1e-3))[:, seen[0] & ~doubt].all()


@pytest.mark.parametrize("name", ["plane", "plane, narrow", "joint, narrow", "cells"])
def test_placed_users_with_a_fixed_tilt(name):
    fixed = {"mean_angle_min_deg": 115, "mean_angle_max_deg": 115, "deviation_deg": 0}
    scene = build_scene(**SCENES[name] | ({"posture": "flat"} if name in ROOMS else fixed))
    pose = awkward_poses(scene)._replace(mean_deg=90 if scene.room else 115, deviation_deg=0)
    place = np.column_stack([abs(pose.x), pose.y])
    program, users = Program(), Positions(1, np.zeros(POSES, int), place, np.arange(POSES))
    found = received_at(program, scene, 1, users)
    program.run(range(1), silent)
    gains = found.total if scene.cells else found.gain
    assert_within(gains[:, 0], added(plain_physics(scene, pose).bounds))


@pytest.mark.parametrize("room", [{}, ROOM | {"led_positions_m": "[[4, 1]]"}])
@pytest.mark.parametrize("name", ONE_LED)
def test_the_users_of_rare_events(name, room):
    """They are in double precision, and their heading counts from the LED's direction."""
    scene = build_scene(fov_deg=130, **ONE_LED[name] | room)
    pose, poses = awkward_poses(scene), Poses(scene)
    east, north = leds_in(scene)[0, :, None] - [pose.x, pose.y]
    turn = np.radians(pose.heading_deg) - np.arctan2(north, east)
    values = np.array([east, north, *np.radians(pose[2:4]), turn])
    sight, plain = (
        poses.line_of_sight(values[poses.varying]),
        plain_physics(scene, pose, slack=1e-8),
    )
    assert_within(sight.log_gain(scene.order, scene.half_fov_deg), plain.bounds[:, 0])
    paths = np.array([poses.log_path(each) for each in sight.distance_m[::8]])
    facing = sight.cosine()[::8]
    gains = np.where(facing >= poses.least_cosine, np.log(abs(facing) + 1e-300) + paths, -np.inf)
    assert_within(gains, plain.bounds[:, 0, ::8])


def plain_lookup(gain, pose):
    """SciPy's interpolation between the table's nodes, by [layer, pose]."""
    ((normal, _),) = physics.detectors(pose.mean_deg + pose.deviation_deg, pose.heading_deg)
    tilt = np.degrees(np.arctan2(np.hypot(*normal[:2]), normal[2]))
    toward = np.degrees(np.arctan2(normal[1], normal[0])) % 360
    step = mesh.DOWNWARD_STEP
    shares = [np.interp(tilt, [0, 90, 180], [0, step / (step + 1), 1]), toward / 360]
    shares += [mesh.node_share(each / side) for each, side in zip(pose[:2], SIDES, strict=True)]
    nodes = [np.linspace(0, 1, size) for size in gain.shape[:4]]
    return RegularGridInterpolator(nodes, gain)(np.clip(np.transpose(shares), 0, 1)).T


@pytest.mark.parametrize("name", ["joint", "joint, narrow", "cells", "cells, narrow"])
def test_reflected_light(given, name):
    """A rough table shows a wrong node best. Facing straight up or down, no heading matters."""
    scene = build_scene(**SCENES[name])
    shape = 3 * mesh.DOWNWARD_STEP + 4, 7, 6, 5, 3 if scene.cells else 1
    gain = np.random.default_rng(3).uniform(0.1, 0.2, shape).astype(np.float32)
    gain[:, -1] = gain[:, 0]
    gain[[0, -1]] = gain[[0, -1], :1]
    table, pose = {"gain": gain, "sides_m": SIDES}, awkward_poses(scene)
    expected = plain_lookup(gain, pose)
    angle = pose.mean_deg + pose.deviation_deg
    np.testing.assert_allclose(reflected(table, *pose[:2], angle, pose[4]), expected, rtol=2e-5)

    geometry = given(replace(scene, reflected=table), pose)
    found = geometry.received("actual")
    geometry.program.run(range(1), silent)
    diffuse = np.log(expected.sum(axis=0)) + np.array([[-2e-5], [2e-5]])
    bounds = np.logaddexp(added(plain_physics(scene, pose).bounds), diffuse)
    assert_within(found.total if scene.cells else found.gain, bounds)
