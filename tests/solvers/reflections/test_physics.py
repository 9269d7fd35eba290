"""What must hold of reflected light, with no reference to compare it with."""

from dataclasses import replace

import numpy as np
import pytest

from vlcnoma.api.gains import room_gain
from vlcnoma.model.question import silent
from vlcnoma.model.room import Lighting, Room
from vlcnoma.model.scene import lambertian_order
from vlcnoma.solvers.reflections import sources
from vlcnoma.solvers.reflections.exchange import Exchange, cell_area_m2
from vlcnoma.solvers.reflections.lookup import reflected
from vlcnoma.solvers.reflections.mesh import TEXELS, choose_nodes, room_box
from vlcnoma.solvers.reflections.radiosity import received_power, reflectivities
from vlcnoma.solvers.reflections.table import build, table_for
from vlcnoma.solvers.reflections.view import Viewer

LED, OTHER = (1.0, 0.7), (2.5, 2.0)
LIGHTING = Lighting(Room(4.0, 3.0, (LED,), False), 2.0, 0.85, 0.1, 1.0, 70.0, 0.7, 0.6, 0.2, 2)
RANDOM = np.random.default_rng(0)
POSES = (
    np.clip(RANDOM.uniform(-0.2, 4.2, 2000), 0, 4),
    np.clip(RANDOM.uniform(-0.2, 3.2, 2000), 0, 3),
    RANDOM.uniform(-90, 270, 2000),
    RANDOM.uniform(0, 360, 2000),
)


def lit_by(*leds, cells=False, **changes):
    return replace(LIGHTING, room=Room(4.0, 3.0, leds, cells), **changes)


def gains(lighting, poses=POSES):
    return reflected(table_for(lighting), *poses)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"order": lambertian_order(5), "receiver_height_m": 0.0, "height_m": 0.05},
        {"order": lambertian_order(89), "led_drop_m": 1.5},
        {"room": Room(4.0, 3.0, ((0.0, 3.0), (2.0, 0.0), (3.99, 1.0)), False)},
        {"room": Room(40.0, 1.0, (LED,), False), "wall_reflectivity": 0.3},
        {"wall_reflectivity": 0.95, "ceiling_reflectivity": 0.95, "floor_reflectivity": 0.95},
    ],
)
def test_the_faces_absorb_the_whole_power(changes):
    lighting = replace(LIGHTING, bounces=None, **changes)
    leds = lighting.room.leds_m
    received = received_power(lighting, leds, Exchange(room_box(lighting)), silent)
    rhos = reflectivities(lighting)
    absorbed = sum(np.sum((1 - rho) * each) for rho, each in zip(rhos, received, strict=True))
    assert absorbed == pytest.approx(len(leds), rel=1e-5)
    assert min(each.min() for each in received) >= 0


def test_faces_of_one_radiance_light_each_other_evenly():
    box = room_box(LIGHTING)
    sent = [
        np.full((2, *np.delete(box.patches, axis)), cell_area_m2(box, axis)) for axis in range(3)
    ]
    for received, each in zip(Exchange(box).received(sent), sent, strict=True):
        np.testing.assert_allclose(received, each, rtol=1e-9)


@pytest.mark.parametrize("half_fov", [1e-7, 0.3, 33, 90])
@pytest.mark.parametrize("height", [0.0, 0.85])
def test_a_receiver_amid_one_radiance_collects_it_over_its_fov(half_fov, height):
    lighting = replace(LIGHTING, half_fov_deg=half_fov, receiver_height_m=height)
    patches = np.array(room_box(lighting).patches)
    faces = [np.ones((2, *TEXELS * np.delete(patches, axis))) for axis in range(3)]
    seen = Viewer(lighting, choose_nodes(lighting)).irradiance(
        faces, 0.0, np.array([0.0, 1.3, 3.0])
    )
    np.testing.assert_allclose(seen, np.pi * np.sin(np.radians(half_fov)) ** 2, rtol=1e-9)


def test_mirroring_a_room_mirrors_its_gains():
    x, y, angle, heading = POSES
    expected = gains(LIGHTING)
    in_x = gains(lit_by((4 - LED[0], LED[1])), (4 - x, y, angle, 180 - heading))
    np.testing.assert_allclose(in_x, expected, rtol=2e-5)
    turned = replace(LIGHTING, room=Room(3.0, 4.0, (LED[::-1],), False))
    np.testing.assert_allclose(gains(turned, (y, x, angle, 90 - heading)), expected, rtol=2e-5)


def test_what_a_mirror_gives_is_what_would_be_computed(monkeypatch):
    lighting = lit_by((2.0, 0.5), (2.0, 2.5), (0.5, 1.5), cells=True)
    assert len(sources.sources_in(lighting.room)) == 2
    mirrored = table_for(lighting)["gain"]
    monkeypatch.setattr(sources, "_pattern", lambda room, *leds_and_flips: leds_and_flips)
    assert len(sources.sources_in(lighting.room)) == 3
    np.testing.assert_allclose(mirrored, build(lighting, silent)["gain"], rtol=1e-5)


@pytest.mark.parametrize("changes", [{}, {"bounces": 1, "order": 30.0}])
def test_one_more_led_adds_its_own_light_and_no_less(changes):
    one, both = gains(lit_by(LED, **changes))[0], gains(lit_by(LED, OTHER, **changes))[0]
    assert (one >= 0).all()
    assert (both >= one * (1 - 1e-6)).all()
    if not changes:
        apart = gains(lit_by(LED, OTHER, cells=True))
        np.testing.assert_allclose(apart[0], one, rtol=1e-6)
        np.testing.assert_allclose(apart.sum(axis=0), both, rtol=1e-6)


def test_many_leds_at_once_are_the_sum_of_their_own():
    grid = [(x, y) for x in (1.0, 2.0, 3.0) for y in (0.5, 1.5, 2.5)]
    apart = gains(lit_by(*grid, cells=True))
    np.testing.assert_allclose(gains(lit_by(*grid))[0], apart.sum(axis=0), rtol=1e-5)


def test_a_flat_receiver_has_no_heading():
    room = {"room_length_m": 4, "room_width_m": 3, "wall_reflectivity": 0.5, "bounces": 2}
    found = room_gain(POSES[0][:50, None], POSES[1][:50, None], 90, POSES[3][:40] * 7, **room)
    assert found.min() > 0
    assert (found == found[:, :1]).all()


def test_angles_and_headings_fold():
    x, y, angle, heading = POSES
    for same in [
        (180 - angle, heading + 180),
        (angle + 720, heading - 3600),
        (angle - 360, heading),
    ]:
        np.testing.assert_allclose(gains(LIGHTING, (x, y, *same)), gains(LIGHTING), rtol=2e-5)


def test_a_receiver_that_sees_only_unlit_faces_gets_exactly_nothing():
    """After one bounce the ceiling is dark, and a scheme must not take it for a faint gain."""
    lighting = lit_by((2.0, 1.5), bounces=1, height_m=0.4, half_fov_deg=65.0)
    flat, leaning = gains(lighting, (2.0, 1.5, [90, 130], 0))[0]
    assert flat == 0 < leaning
