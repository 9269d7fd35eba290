import numpy as np
import pytest
from conftest import cases

from vlcnoma import StudyError, channel_gain
from vlcnoma.api.gains import room_gain

ROOM = {"room_length_m": 5, "room_width_m": 4}
REFERENCE = cases("room_gains.jsonl")
FIRST, *DIFFUSE = [case for case in REFERENCE if case["diffuse"]]


def reflected_gain(case):
    return room_gain(**case["pose"], **case["parameters"]).item() - case["line_of_sight"]


def test_line_of_sight():
    for case in REFERENCE:
        found = room_gain(**case["pose"], **case["parameters"] | {"bounces": 0})
        assert found == pytest.approx([case["line_of_sight"]], rel=1e-8, abs=0)


@pytest.mark.parametrize(
    "case", [*DIFFUSE[:3], *(pytest.param(case, marks=pytest.mark.slow) for case in DIFFUSE[3:])]
)
def test_reflected_light(case):
    assert reflected_gain(case) == pytest.approx(case["diffuse"], rel=0.01, abs=0)


def test_one_bounce_against_its_integral():
    """The first reference line is 2.75% above its own integral, so it is held against that.

    Its receiver sees a strip of the wall y = 0, and 0.01% more from the other walls.
    """
    x, z = np.meshgrid((np.arange(800) + 0.5) * 7.8 / 800, (np.arange(800) + 0.5) * 3.4 / 800)
    order, tilt, heading = -1 / np.log2(np.cos(np.radians(39))), *np.radians([42, -53.4])
    to_led = np.sqrt((x - 3.3) ** 2 + 0.8**2 + (3.4 - z) ** 2)
    irradiance = (order + 1) / (2 * np.pi) * ((3.4 - z) / to_led) ** order * 0.8 / to_led**3
    away = np.sqrt((x - 0.6) ** 2 + 6**2 + (z - 1.1) ** 2)
    ahead = (x - 0.6) * np.cos(heading) - 6 * np.sin(heading)
    cosine = (ahead * np.sin(tilt) + (z - 1.1) * np.cos(tilt)) / away
    seen = 0.54 * irradiance / np.pi * 6 / away**3 * cosine * (cosine >= np.cos(np.radians(38)))
    integral = 1e-4 * seen.mean() * 7.8 * 3.4
    assert FIRST["diffuse"] / integral == pytest.approx(1.0275, abs=0.001)
    assert reflected_gain(FIRST) == pytest.approx(integral, rel=0.01, abs=0)


def test_poses_broadcast_and_leds_run_with_y_fastest():
    x, y = np.linspace(0, 5, 201)[:, None], np.linspace(0, 4, 161)
    grid = room_gain(x, y, 100, [[[0]], [[90]]], **ROOM, led_columns=2, led_rows=2)
    assert grid.shape == (2, 201, 161, 4)
    for index, led in enumerate([(1.25, 1), (1.25, 3), (3.75, 1), (3.75, 3)]):
        alone = room_gain(x, y, 100, 90, **ROOM, led_positions_m=np.array([led]))
        np.testing.assert_allclose(grid[1, ..., index], alone[..., 0], rtol=1e-14)
    assert room_gain(1, 1, **ROOM).shape == (1,)
    assert room_gain([], 1, **ROOM, led_rows=3, wall_reflectivity=0.5).shape == (0, 3)


def test_it_is_channel_gain_in_the_led_s_plane():
    optics = {"fov_half_angle_deg": 45, "concentrator_index": 1.5, "filter_gain": 0.8}
    distance, angle = np.array([[0], [1], [2], [2.5]]), np.arange(0, 181, 15)
    expected = channel_gain(distance, angle, **optics)
    np.testing.assert_allclose(
        room_gain(2.5 - distance, 2, angle, **ROOM, **optics)[..., 0], expected
    )
    np.testing.assert_allclose(expected, channel_gain(distance, angle, 90) * 0.8 * 1.5**2 * 2)


@pytest.mark.parametrize("top", [0.1, 0.75, 5])
def test_a_body_blocks_the_lines_that_pass_through_it(top):
    x, y, heading = np.random.default_rng(0).uniform(0, [5, 4, 360], (1000, 3)).T
    room, body = ROOM | {"fov_deg": 180}, {"body_radius_m": 0.2, "body_height_m": top}
    free, held = (room_gain(x, y, 90, heading, **room, **more)[:, 0] for more in ({}, body))
    way = np.linspace(0, min(top / 2, 1), 2000)[:, None]
    axis = 0.3 * np.exp(1j * np.radians(heading))
    inside = (abs(way * (2.5 - x + 1j * (2 - y)) - axis) < 0.2).any(axis=0)
    assert 10 < inside.sum() < 500
    np.testing.assert_array_equal(held, np.where(inside, 0, free))


def test_a_body_blocks_no_reflected_light():
    room = ROOM | {"wall_reflectivity": 0.5, "bounces": 2, "fov_deg": 160}
    direct = room_gain(0.5, 2, 120, 0, **room | {"bounces": 0})
    held = room_gain(0.5, 2, 120, 0, **room, body_radius_m=0.15)
    assert held > 0
    assert held == pytest.approx(room_gain(0.5, 2, 120, 0, **room) - direct, rel=1e-12, abs=0)


def test_units_may_be_typed():
    typed = {"room_length_m": "500 cm", "Room_Width_m": "4 m", "detector_area_cm2": "50 mm2"}
    assert room_gain(2, 2, **typed) == room_gain(2, 2, **ROOM, detector_area_cm2=0.5)


def test_a_likely_slip_is_logged(caplog):
    room_gain(2, 2, **ROOM, led_drop_m=0.1, body_radius_m=0.15)
    assert caplog.text == ""
    room_gain(2, 2, **ROOM, fov_deg=1.047)
    assert "radians" in caplog.text
    hall = {"room_length_m": 90, "room_width_m": 90, "led_columns": 8, "led_rows": 8}
    room_gain([], 2, **hall, wall_reflectivity=0.5)
    assert "coarse" in caplog.text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x_m": [-1, 1]}, r"x_m: -1 is outside the room.* add 2.5 to x_m"),
        ({"y_m": 4.5}, r"y_m: 4.5 is outside the room.*room_width_m \(4\)"),
        ({"angle_deg": [90, np.nan]}, "angle_deg: nan"),
        ({"heading_deg": np.inf}, "heading_deg: inf"),
        ({"x_m": "left"}, "x_m: must be a number"),
        ({"x_m": [1, 2], "y_m": [1, 2, 3]}, "do not broadcast"),
        ({"fov_deg": [60, 90]}, "fov_deg: takes one value"),
        ({"height_m": "1:3"}, "height_m: takes one value"),
        ({"users": 4}, "users: room_gain takes only"),
        ({"wall_reflectivty": 0.5}, "did you mean wall_reflectivity"),
        ({"room_width_m": None}, "room_width_m: is needed"),
        ({"wall_reflectivity": 80}, "wall_reflectivity: 80"),
        ({"led_positions_m": [[6, 1]]}, "led_positions_m"),
        ({"led_positions_m": [[1, 1]], "led_rows": 2}, "led_positions_m"),
        ({"fov_deg": 100, "fov_half_angle_deg": 60}, "fov_half_angle_deg"),
        ({"body_radius_m": 0.4}, "body_distance_m"),
        ({"led_columns": 100, "led_rows": 100}, "256"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(StudyError, match=message):
        room_gain(**{"x_m": 1, "y_m": 1} | ROOM | arguments)


def test_channel_gain_refuses_bad_optics():
    with pytest.raises(StudyError, match="only one"):
        channel_gain(1, 90, 100, fov_half_angle_deg=50)
    with pytest.raises(StudyError, match=r"concentrator_index: 0\.5"):
        channel_gain(1, 90, concentrator_index=0.5)
