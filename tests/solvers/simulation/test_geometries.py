"""Turned receivers, rooms and placed users, against the plain path and an independent one."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from asking import asked
from conftest import GROUPS, RANKED, simulated
from scipy import stats

from vlcnoma.model.parameters import parameters
from vlcnoma.model.question import Question, silent
from vlcnoma.model.scene import scene_at
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.solvers.engine.lanes import WIDTH
from vlcnoma.solvers.engine.program import Program
from vlcnoma.solvers.reflections.lookup import reflected
from vlcnoma.solvers.simulated import Simulation
from vlcnoma.solvers.simulation.cells import count_in_cells
from vlcnoma.solvers.simulation.geometry.base import Tilt
from vlcnoma.solvers.simulation.geometry.leds import Position
from vlcnoma.solvers.simulation.geometry.reflections import Reflections
from vlcnoma.solvers.simulation.links import solve_plainly
from vlcnoma.solvers.simulation.picks import kernel_picks, plain_picks
from vlcnoma.solvers.simulation.vector import PER_DEGREE

ROOM = {"room_length_m": 6, "room_width_m": 4, "height_m": 1.7}
THREE = {"led_positions_m": "[[0.5, 0.5], [4, 1], [3, 4]]"}
TILTED = {"mean_angle_min_deg": 40, "mean_angle_max_deg": 170, "deviation_deg": 35}
BODY = {"body_radius_m": 0.25, "body_distance_m": 0.3, "body_height_m": 0.4}
NOISE = {"distance_noise_m": 2.0, "angle_noise_deg": 20}
CELLS = {"led_mode": "cells", "users": 9}
SCENES = {
    "plane": {"distance_max_m": 3, "distance_noise_m": 4},
    "turned": {"heading_spread_deg": 130, "distance_min_m": 0.5, "distance_max_m": 3} | NOISE,
    "tall body": {"heading_spread_deg": 180, "distance_max_m": 1, **BODY, "body_height_m": 9},
    "turned, narrow": {"heading_spread_deg": 60, "led_half_angle_deg": 5},
    "joint": ROOM | THREE | BODY | NOISE | {"led_half_angle_deg": 35},
    "joint, narrow": ROOM | THREE | {"led_half_angle_deg": 5},
    "cells": ROOM | THREE | BODY | NOISE | CELLS | {"led_half_angle_deg": 35},
    "cells, narrow": ROOM | THREE | CELLS | {"led_half_angle_deg": 5},
}
SIX = RANKED + GROUPS
SLOTS = 10_000


def scene_of(**keys):
    defaults = {name: each.default for name, each in parameters().items()}
    return scene_at(defaults | TILTED | {"users": 5, "fov_deg": 130, "bounces": np.inf} | keys)


def question_of(thresholds=(0.0,), **designs):
    thresholds = np.array(thresholds)[:, None].repeat(2, axis=1)
    usual = {
        "ranks": np.array([[2, -1]]),
        "distance_thresholds": np.array([0.35]),
        "angle_thresholds": np.array([0.6]),
        "positions": np.array([[[2.5, 3.0], [0.7, 1.0]]]),
    }
    return Question(
        thresholds=thresholds[..., None], alone_thresholds=thresholds, **usual | designs
    )


def gather_picks(scene, schemes, question, slots=range(SLOTS), source=kernel_picks):
    """By (scheme, design): who is served, and ln g by [kind, role, slot]; −inf if not served."""
    found = {}
    for scheme, design, picked, counted, _ in source(scene, schemes, question, silent, slots, 1):
        served, gains = picked.served[counted], picked.light.logarithms().at(counted)
        used = (served == -1) | (served == np.arange(len(gains.gain))[:, None])
        gains = np.where(used, [kind for kind in gains if kind is not None], -np.inf)
        found.setdefault((schemes[scheme], design), []).append((served, gains))
    return {
        key: [np.concatenate(arrays, axis=-1) for arrays in zip(*blocks, strict=True)]
        for key, blocks in found.items()
    }


def line_of_sight(scene, leds, xy, angle, heading):
    """ln g, θ in degrees (inf if blocked) and d, by [slot, user, LED], from the definitions."""
    phi, omega, offset = np.radians(angle), np.radians(heading), leds - xy[..., None, :]
    ahead = np.stack([np.cos(omega), np.sin(omega)], axis=-1)[..., None, :]
    distance, along = np.linalg.norm(offset, axis=-1), (offset * ahead).sum(axis=-1)
    slant = np.hypot(distance, scene.height_m)
    cosine = (np.sin(phi)[..., None] * scene.height_m - np.cos(phi)[..., None] * along) / slant
    theta = np.degrees(np.arccos(np.clip(cosine, -1, 1)))
    if body := scene.body:
        share = along * body.distance_m / np.maximum(distance, 1e-12) ** 2
        share = np.clip(share, 0, min(body.height_m / scene.height_m, 1))[..., None]
        miss = np.linalg.norm(share * offset - body.distance_m * ahead, axis=-1)
        theta[miss <= body.radius_m] = np.inf
    gain = np.log(np.abs(cosine)) + (scene.order + 2) * np.log(scene.height_m / slant)
    return np.where(theta <= scene.half_fov_deg, gain, -np.inf), theta, distance


def independent_picks(scene, schemes):
    """As `gather_picks` for `question_of()`, with real random choices and nothing shared."""
    rng, room, found = np.random.default_rng(5), scene.room, {}
    shape, slot = (SLOTS, scene.users), np.arange(SLOTS)
    mean = rng.uniform(scene.mean_angle.low, scene.mean_angle.high, shape)
    actual = mean + rng.uniform(scene.deviation.low, scene.deviation.high, shape)
    heading = rng.uniform(-1, 1, shape) * scene.heading_spread_deg
    error = rng.normal(0, scene.distance_noise_m, (*shape, 2))
    angle_error, positions = rng.normal(0, scene.angle_noise_deg, shape), question_of().positions[0]
    if room:
        leds, sides = np.array(room.leds_m), [room.length_m, room.width_m]
        xy = rng.random((*shape, 2)) * sides
        told = np.clip(xy + error, 0, sides)
    else:
        leds, positions = np.zeros((1, 2)), positions * [-1, 0]
        xy = rng.uniform(scene.distance.low, scene.distance.high, (*shape, 1)) * [-1, 0]
        told = np.minimum(xy + error * [1, 0], 0)

    def at(values, home):
        return np.take_along_axis(values, home[..., None], axis=-1)[..., 0]

    def received(gains, home):
        total = np.logaddexp.reduce(gains, axis=-1)
        others = np.where(np.arange(len(leds)) == home[..., None], -np.inf, 2 * gains)
        parts = at(gains, home), np.logaddexp.reduce(others, axis=-1), total
        return np.array(parts if scene.cells else [total])

    def home_of(gains, distance):
        return np.where(gains.max(axis=-1) > -np.inf, gains.argmax(-1), distance.argmin(-1))

    true, cell = (
        line_of_sight(scene, leds, xy, actual, heading)[0],
        rng.integers(len(leds), size=(SLOTS, 1)),
    )
    reports = {
        kind: line_of_sight(scene, leds, told, angle + angle_error, heading)
        for kind, angle in (("actual", actual), ("mean", mean))
    }
    for name in schemes:
        scheme, luck = SCHEMES[name], rng.random(shape)
        if scheme.placed:
            gains, _, distance = line_of_sight(
                scene, leds, positions, actual[:, :2], heading[:, :2]
            )
            home = home_of(gains, distance)[:, [1, 1]]
            found[name, 0] = np.full(SLOTS, -1), received(gains, home).swapaxes(1, 2)
            continue
        gains, theta, distance = reports.get(scheme.angle, reports["mean"])
        blind = scheme.angle == "none"
        home = distance.argmin(axis=-1) if blind else home_of(gains, distance)
        competes, theta = (home == cell) | (not scene.cells), at(theta, home)
        if scheme.ranked:
            key = -at(distance, home) if blind else received(gains, home)[0]
            key = np.where(competes, key, -np.inf)
            order, number = np.lexsort((luck, key)), (key > -np.inf).sum(axis=1)
            users = order[slot, np.minimum(scene.users - number + 1, scene.users - 1)], order[:, -1]
            served = np.select([number >= 3, number >= 1], [-1, 1], -2)
        else:
            near, aimed = at(distance, home) <= scene.threshold_m(0.35), 0.6 * scene.half_fov_deg
            weak = competes & ~near & (blind | (theta > aimed) & (theta <= scene.half_fov_deg))
            strong = competes & near & (blind | (theta <= aimed))
            users = (luck * weak).argmax(axis=1), (luck * strong).argmax(axis=1)
            served = np.array([-2, 0, 1, -1])[weak.any(axis=1) + 2 * strong.any(axis=1)]
        on = (served == -1) | (served == np.arange(2)[:, None])
        found[name, 0] = served, np.where(on, received(true, home)[:, slot, users], -np.inf)
    return found


def assert_same_distribution(ours, theirs, where):
    """Compare the two CDFs at some of their quantiles."""
    edges = np.quantile(theirs, np.linspace(0, 1, 12), method="nearest")
    own, other = ((each[:, None] <= edges).mean(axis=0) for each in (ours, theirs))
    both = (own + other) / 2
    assert (np.abs(own - other) <= 4.7 * np.sqrt(2 * both * (1 - both) / SLOTS) + 1e-3).all(), where


@pytest.mark.parametrize("name", SCENES)
def test_picks_have_the_distributions_of_an_independent_simulation(name):
    scene, schemes = scene_of(**SCENES[name]), [*SIX, "placed"]
    ours, theirs = gather_picks(scene, schemes, question_of()), independent_picks(scene, schemes)
    assert ours.keys() == theirs.keys()
    for key, (served, gains) in ours.items():
        plain_served, plain_gains = theirs[key]
        assert_same_distribution(served, plain_served, key)
        for index in np.ndindex(gains.shape[:2]):
            assert_same_distribution(gains[index], plain_gains[index], (key, index))
        # The roles together: two users who tie must still be two users.
        for together in (np.greater, np.equal):
            assert_same_distribution(1 * together(*gains[0]), 1 * together(*plain_gains[0]), key)


@pytest.mark.parametrize("name", SCENES)
def test_the_kernels_pick_the_plain_path_s_users_slot_by_slot(name):
    """Single precision may put a user on the other side of an edge, in one slot of a thousand."""
    scene, schemes = scene_of(**SCENES[name]), [*SIX, "placed"]
    if scene.noisy:  # Clipped reports would tie, and each path breaks a tie in its own way.
        scene = replace(scene, distance_noise_m=0.05)
    question = question_of(positions=question_of().positions * [1, bool(scene.room)])
    ours, theirs = (
        gather_picks(scene, schemes, question, range(4096), source)
        for source in (kernel_picks, plain_picks)
    )
    for key, (served, gains) in theirs.items():
        close = np.isclose(ours[key][1], gains, rtol=1e-4, atol=1e-3).all(axis=(0, 1))
        assert np.isfinite(gains[0]).mean() > 0.02
        assert (close & (ours[key][0] == served)).mean() >= 0.999, key


@pytest.mark.parametrize("name", ["tall body", "joint, narrow", "cells, narrow"])
def test_the_first_question_counts_the_same_picks(name):
    """With more designs than one pass takes, and enough thresholds for a map."""
    scene, schemes, slots = scene_of(**SCENES[name]), [*SIX, "placed"], range(4000, 4300)
    thresholds = np.array([-150, -20, -3, -1, -0.3, 0.1], np.float32)
    question = question_of(
        thresholds,
        ranks=np.array([[1, 2], [2, -1], [1, 4], [-3, -2]]),
        distance_thresholds=np.linspace(1, 0, 9),
        angle_thresholds=np.linspace(0, 1, 8),
        positions=np.random.default_rng(1).random((70, 2, 2)) * 4,
    )
    answers = Simulation(slots, 1).solve(scene, schemes, question, silent)
    found = gather_picks(scene, schemes, question, slots)
    assert len(found) == sum(len(answer.scheduled) for answer in answers)
    for (scheme, design), (served, gains) in found.items():
        answer, fails = answers[schemes.index(scheme)], gains[0] <= thresholds[:, None, None]
        assert answer.scheduled[design] == (served == -1).sum()
        assert (answer.outage[design, ..., 0] == (fails & (served == -1)).sum(axis=-1)).all()
        assert (answer.alone[design] == (~fails & (served == [[0], [1]])).sum(axis=-1)).all()


@pytest.mark.parametrize(
    "keys",
    [
        {"snr_db": [-3000, 100, 110, 125, 3000], "sic_residual": [0, 0.05]},
        {"led_power_w": [0.01, 0.1, 300], "noise_model": "receiver"},
        {"led_power_w": [0.01, 0.1, 300], "modulation_index": [0.2, 0.7], "led_model": "clipped"},
        {"snr_db": [110, 125], "led_half_angle_deg": 5, "weak_time_share": 0.7},
    ],
)
def test_the_kernel_counts_the_plain_path_s_outages_in_cells(keys):
    usual = ROOM | THREE | CELLS | {"posture": "sitting", "fov_deg": 160, "strong_rank": -1}
    usual |= {"weak_target_rate": 0.3, "strong_target_rate": 0.5, "strong_power_share": 0.2}
    scene, question = asked("full_csi", **usual | keys)
    (found,), (plain,) = (
        solve(scene, ["full_csi"], question, silent, range(100, 2100), 1)
        for solve in (count_in_cells, solve_plainly)
    )
    assert 0.05 < plain.outage.mean() / plain.scheduled[0] < 0.95
    assert plain.alone.any()
    for name, counts in found.arrays().items():
        np.testing.assert_allclose(counts, plain.arrays()[name], atol=1, err_msg=name)


@pytest.mark.parametrize("name", ["turned", "joint", "cells"])
def test_counts_depend_on_no_cut_and_no_other_scheme(name):
    scene, question = scene_of(**SCENES[name]), question_of([-3, -1])
    schemes, angles = [*SIX, "placed"], np.array([70.0, 120.0])
    whole = Simulation(range(9000), 1)
    parts = [Simulation(range(*ends), 1) for ends in ((0, 1), (1, 4133), (4133, 9000))]
    for scheme, answer in zip(schemes, whole.solve(scene, schemes, question, silent), strict=True):
        pieces = [part.solve(scene, [scheme], question, silent)[0].arrays() for part in parts]
        for key, values in answer.arrays().items():
            assert (sum(piece[key] for piece in pieces) == values).all()
    laws = [each.population(scene, angles, np.array([-1.0]), silent) for each in (whole, *parts)]
    for values, *pieces in zip(*(law[:4] for law in laws), strict=True):
        assert (sum(pieces) == values).all()


def test_the_population_of_one_cell():
    scene, thresholds = scene_of(**SCENES["cells"]), np.array([-3.0, -1.0, 5.0])
    found = Simulation(range(SLOTS), 1).population(scene, np.array([105.0]), thresholds, silent)
    rng = np.random.default_rng(2)
    xy, heading = rng.random((10**5, 2)) * [6, 4], rng.uniform(0, 360, 10**5)
    angle = rng.uniform(40, 170, 10**5) + rng.uniform(-35, 35, 10**5)
    best = line_of_sight(scene, np.array(scene.room.leds_m), xy, angle, heading)[0].max(axis=-1)
    seen, counted = best[best > -np.inf], found.in_view_pmf @ np.arange(10)
    assert found.in_view_pmf.sum() == SLOTS
    assert counted / SLOTS == pytest.approx(9 / 3 * len(seen) / len(best), rel=0.025)
    assert found.gain_cdf / counted == pytest.approx(
        (seen <= thresholds[:, None]).mean(1), abs=0.015
    )
    for law in found.angle_cdf, found.mean_angle_cdf:
        assert law / (9 * SLOTS) == pytest.approx(0.5, abs=0.007)


@pytest.mark.parametrize("fov", [0.2, 100, 180])
def test_a_tiny_heading_spread_is_the_plane(fov):
    """One user has the same draws in both, so hardly a slot may differ."""
    keys = {"users": 1, "served": ["user"], "user_rank": 1, "schemes": RANKED, "trials": 256}
    keys |= {"fov_deg": fov, "snr_db": [130, 160], "distance_min_m": 2, "distance_max_m": 2.01}
    keys |= {
        "mean_angle_min_deg": 135 - fov / 2,
        "mean_angle_max_deg": 135,
        "deviation_deg": fov / 4,
    }
    found = simulated(heading_spread_deg=[0, 1e-6], user_target_rate=3, **keys).throughput
    assert 0 < found.mean() < 3
    xr.testing.assert_equal(*(found.isel(heading_spread_deg=i, drop=True) for i in (0, 1)))


def test_a_placed_user_follows_its_distribution():
    """Straight below the LED, θ is the tilt, so the outage is the Laplace law's tail."""
    keys = {"served": ["user"], "user_distance_m": 0, "snr_db": 300, "posture": "sitting"}
    found = simulated(fov_half_angle_deg=[30, 45, 60], trials=1e5, **keys).outage.sel(access="noma")
    law = stats.laplace(41.39, 7.68 / np.sqrt(2))
    expected = (law.cdf(82.78) - law.cdf([30, 45, 60])) / (law.cdf(82.78) - law.cdf(0))
    assert found.values.ravel() == pytest.approx(expected, abs=0.006)


def test_a_position_does_not_depend_on_the_map_around_it():
    keys = ROOM | {"served": ["user"], "posture": "walking", "led_columns": 2, "trials": 2000}
    grid = {"user_x_m": np.linspace(0, 6, 13), "user_y_m": np.linspace(0, 4, 9)}
    whole = simulated(snr_db=np.arange(150, 190), **keys, **grid).outage
    one = simulated(snr_db=170, user_x_m=5.5, user_y_m=1, **keys).outage
    assert 0 < one.mean() < 1
    assert (whole.sel(snr_db=170, user_x_m=5.5, user_y_m=1).values == one.values).all()


@pytest.mark.parametrize("keys", [{}, {"body_radius_m": 1e-6}, ROOM | {"led_columns": 2}])
def test_a_flat_user_on_the_edge_of_the_view_is_in_view(keys):
    """With nothing random, the trials cost nothing."""
    spot = {"user_x_m": 1.5, "user_y_m": [0.3, 0.299]} if "led_columns" in keys else {}
    spot = spot or {"user_distance_m": [1.7, 1.701]}
    fixed = {"served": ["user"], "posture": "flat", "fov_deg": 90, "snr_db": 300, "height_m": 1.7}
    trials = 100 if "body_radius_m" in keys else 1e12
    found = simulated(trials=trials, **fixed | keys, **spot).outage.sel(access="noma")
    assert found.values.ravel().tolist() == [0, 1]


@pytest.mark.parametrize(("angle", "share"), [(90, 0), (103, 0.2), (142, 0.8), (155, 1)])
def test_a_report_that_is_clipped_to_a_limit_is_within_it(angle, share):
    """Half of the users report d = 0, where θ is the tilt. That is exactly the threshold."""
    fixed = {"mean_angle_min_deg": angle, "mean_angle_max_deg": angle, "deviation_deg": 0}
    scene = scene_of(users=1, heading_spread_deg=180, distance_noise_m=1e6, **fixed)
    question = question_of(distance_thresholds=np.zeros(1), angle_thresholds=np.array([share]))
    served, _ = gather_picks(scene, ["two_bit"], question)["two_bit", 0]
    assert (served == 1).mean() == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("layers", [1, 3])
@pytest.mark.parametrize("fixed_deg", [None, -130.0, 0.0, 41.39, 180.0])
def test_reflected_light_is_that_of_the_tables_own_lookup(layers, fixed_deg):
    """Any table will do, and a rough one shows a wrong node or weight best."""
    rng = np.random.default_rng(4)
    gain = rng.random((9, 7, 6, 5, layers), np.float32)
    gain[:, -1] = gain[:, 0]
    arrays = {"gain": gain, "sides_m": np.array([6.0, 4.0])}
    x, y, tilt, heading = rng.uniform(-1.2, 1.2, (4, 11, WIDTH)).clip(-1, 1).astype(np.float32)
    tilt = tilt * 500 if fixed_deg is None else np.full_like(tilt, fixed_deg)
    program, position = Program(), Position(3 * x, 2 * y)
    light = Reflections(program, arrays, position, False, heading * 180 * PER_DEGREE)
    found = light.gains(Tilt((tilt * PER_DEGREE,), fixed_deg))
    program.run(range(1), silent)
    expected = reflected(arrays, 3 * x + 3, 2 * y + 2, tilt + 90, heading * 180)
    np.testing.assert_allclose(found.reshape(layers, -1), expected, atol=2e-5)


@pytest.mark.parametrize("mode", ["joint", "cells"])
@pytest.mark.parametrize("beam", [5, 60])
def test_reflected_light_adds_to_gains_and_reports(mode, beam):
    """A table of one value for each layer adds that value, and makes everyone eligible."""
    dark = scene_of(**ROOM | THREE | NOISE, led_mode=mode, led_half_angle_deg=beam, users=30)
    layers = np.array([0.01, 0.02, 0.04] if dark.cells else [0.07], np.float32)
    table = {"gain": np.tile(layers, (5, 3, 3, 3, 1)), "sides_m": np.array([6.0, 4.0])}
    schemes, question = ["placed", "distance", "mean_angle"], question_of()
    before, after = (
        gather_picks(scene, schemes, question, range(300))
        for scene in (dark, replace(dark, reflected=table))
    )
    for key in ("placed", 0), ("distance", 0):
        (served, direct), lit = before[key], after[key][1]
        added = (np.exp(lit) - np.exp(direct))[..., served == -1]
        np.testing.assert_allclose(added[-1], 0.07, atol=1e-5)
        assert np.abs(added[0, ..., None] - layers).min(axis=-1).max() < 1e-5
    assert (after["mean_angle", 0][0] == -1).mean() > 0.95
