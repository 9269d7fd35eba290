"""The table against a path tracer. With -s, the slow test prints the manual's figures."""

import numpy as np
import pytest
from path_tracer import traced_gain

from vlcnoma.api.gains import room_gain

ROOM = {
    "room_length_m": 6.0,
    "room_width_m": 5.0,
    "led_positions_m": [[2.0, 1.5]],
    "led_drop_m": 0.1,
    "wall_reflectivity": 0.7,
    "ceiling_reflectivity": 0.8,
    "floor_reflectivity": 0.3,
    "fov_deg": 120,
}
HALL = {"room_length_m": 30.0, "room_width_m": 20.0, "led_positions_m": [[12.0, 8.0]]}
HUGE = {"room_length_m": 100.0, "room_width_m": 100.0, "led_positions_m": [[50.0, 50.0]]}

# By name: changes to ROOM, the poses' least and most distance to the nearest wall, and the most
# that the median and the largest error may be. Paths from an LED are noisy close to a wall.
SETTINGS = {
    "ordinary": ({}, (0.3, 3), 0.003, 0.01),
    "0.05 to 0.3 m from a wall": ({}, (0.05, 0.3), 0.004, 0.02),
    "within 0.05 m of a wall": ({}, (0, 0.05), 0.004, 0.02),
    "LED 0.2 m from a wall": ({"led_positions_m": [[2.0, 0.2]]}, (0.2, 3), 0.01, 0.03),
    "one bounce": ({"bounces": 1}, (0.2, 3), 0.003, 0.02),
    "one bounce, FOV 60°": ({"bounces": 1, "fov_deg": 60}, (0.2, 3), 0.005, 0.05),
    "FOV 40°": ({"fov_deg": 40}, (0.2, 3), 0.004, 0.02),
    "FOV 10°": ({"fov_deg": 10}, (0.2, 3), 0.01, 0.2),
    "beam 15°": ({"led_half_angle_deg": 15}, (0.5, 3), 0.01, 0.03),
    "beam 5°": ({"led_half_angle_deg": 5}, (0.5, 3), 0.01, 0.05),
    "beam 89°": ({"led_half_angle_deg": 89}, (0.2, 3), 0.003, 0.02),
    "30 × 20 m": (HALL, (0.2, 10), 0.01, 0.03),
    "100 × 100 m, within 10 m of the LED": (HUGE, (40, 50), 0.05, 0.2),
}


def reflected_gain(*pose, **room):
    return (room_gain(*pose, **room) - room_gain(*pose, **room | {"bounces": 0})).sum(axis=-1)


def poses_in(room, from_wall, count):
    random, sides = np.random.default_rng(1), [room["room_length_m"], room["room_width_m"]]
    spots = random.uniform(0, sides, (10**4, 2))
    nearest = np.minimum(spots, sides - spots).min(axis=1)
    spots = spots[(from_wall[0] <= nearest) & (nearest <= from_wall[1])][:count]
    return *spots.T, random.uniform(70, 160, count), random.uniform(0, 360, count)


def errors(room, poses, paths):
    """Relative, but for poses below a twentieth of the mean: as a share of that twentieth."""
    traced = [traced_gain(*pose, paths, **room) for pose in zip(*poses, strict=True)]
    return abs(reflected_gain(*poses, **room) - traced) / np.maximum(traced, np.mean(traced) / 20)


def test_any_way_of_facing_near_and_far_from_the_walls():
    poses = [(0.2, 0.2, 140, 225), (5.9, 2, 90, 0), (3, 4.8, 40, 270), (4, 1, 180, 170)]
    poses += [(1, 3, 215, 30), (3, 2, -70, 100), (4.5, 3.5, 500, -700)]  # Two face the floor.
    assert errors(ROOM, np.transpose(poses), 2**14).max() < 0.02


def test_a_narrow_beam_s_spot_is_seen_from_across_the_room():
    room = ROOM | {"led_half_angle_deg": 5, "bounces": 2}
    poses = [(5.5, 4.5, 170, 220), (3.5, 1.5, 160, 180), (4, 3, 90, 0), (0.3, 4, 150, 300)]
    assert errors(room, np.transpose(poses), 2**15).max() < 0.02


def test_a_receiver_on_the_floor_under_a_hanging_led():
    room = ROOM | {"receiver_height_m": 0, "led_drop_m": 0.8, "fov_deg": 180, "bounces": 3}
    poses = [(1, 1, 90, 0), (2.5, 2, 150, 45), (5.8, 4.8, 120, 10)]
    assert errors(room, np.transpose(poses), 2**14).max() < 0.02


@pytest.mark.slow
@pytest.mark.parametrize("name", SETTINGS)
def test_hard_settings(name):
    changes, from_wall, median, largest = SETTINGS[name]
    room = ROOM | changes
    found = errors(room, poses_in(room, from_wall, 30), 2**16)
    print(f"\n| {name} | {np.median(found):.1%} | {found.max():.1%} |")
    assert np.median(found) < median
    assert found.max() < largest
