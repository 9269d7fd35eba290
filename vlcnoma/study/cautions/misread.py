"""Values that a paper's table means otherwise than we read them."""

from collections.abc import Iterator

import numpy as np

from vlcnoma import physics
from vlcnoma.model.grid import columns, grid_size
from vlcnoma.model.parameters import of_topic, position_names
from vlcnoma.model.scene import scene_at
from vlcnoma.study.extent import Extent
from vlcnoma.study.problems import Caution

_TALLEST_ABOVE_A_PHONE_M = 1.4
_MOST_PLACEMENTS = 10**4


def all_slips(extent: Extent, written: set[str]) -> Iterator[Caution]:
    for slip in (_no_posture, _ceiling, _tall_body, _led_in_the_corner, _swapped_names):
        yield from slip(extent, written)


def _no_posture(extent: Extent, written: set[str]) -> Iterator[Caution]:
    """The default is the source paper's, which has no room, no watts and no placed users."""
    study = extent.study
    if written & {"posture", "tilt_deg", *of_topic("angles")} or study.metrics == ["illuminance"]:
        return
    if extent.has_room or extent.is_set("led_power_w") or "placed" in study.schemes:
        message = (
            "is not given, so receivers tilt at random, up to 90° from flat. In most papers they "
            "face up: write posture: flat, or posture: custom if random tilts are meant"
        )
        yield "posture", message


def _ceiling(extent: Extent, written: set[str]) -> Iterator[Caution]:
    """A round height beside a desk's height, which together make an odd room."""
    if not {"height_m", "receiver_height_m"} <= written or "height_m" in extent.study.over:
        return
    height, desk = extent.high("height_m"), extent.high("receiver_height_m")
    if len(extent.grid["height_m"]) == 1 and height >= 2.5 and height % 0.5 == 0 and desk % 0.5:
        top = height + desk + extent.high("led_drop_m")
        message = (
            f"is measured from the receivers, which are {desk:g} m above the floor, so the room is "
            f"{top:g} m high. For a room {height:g} m high, write room_height_m: {height:g} in its "
            f"place; room_height_m: {top:g} says that this one is meant"
        )
        yield "height_m", message


def _tall_body(extent: Extent, written: set[str]) -> Iterator[Caution]:
    if (
        "body_height_m" in written
        and (top := extent.low("body_height_m")) >= _TALLEST_ABOVE_A_PHONE_M
    ):
        phone = extent.low("receiver_height_m")
        message = (
            f"is measured from the receiver, not from the floor, so this person reaches {top:g} m "
            f"above the phone. For one who is {top:g} m tall, subtract the phone's height, as in "
            f"body_height_m: {top:g} - {phone:g}"
        )
        yield "body_height_m", message


def _led_in_the_corner(extent: Extent, written: set[str]) -> Iterator[Caution]:
    if "origin" not in written and [0, 0] in [position[:2] for position in extent.leds or ()]:
        message = (
            "has an LED at [0, 0], which is a corner of the room. If that is meant as the centre, "
            "set origin: center; origin: corner says that the corner is meant"
        )
        yield "led_positions_m", message


def _swapped_names(extent: Extent, written: set[str]) -> Iterator[Caution]:
    """Ergodic rates are by rising gain. Here that is the gain of receivers that face up."""
    study = extent.study
    if not ("placed" in study.schemes and "ergodic_rate" in study.metrics and study.served[1:]):
        return
    names = list(filter(extent.is_set, position_names(study.roles)))
    if {*names} & {*study.over}:
        return
    grid = {name: extent.grid[name] for name in names}
    if grid_size(grid) > _MOST_PLACEMENTS:
        grid = {name: sorted({*extent.ends(name)}) for name in names[:12]} | {
            name: grid[name][:1] for name in names[12:]
        }
    placed, scene = columns(grid, names), scene_at(extent.middle())
    origin = scene.room.origin_m if scene.room else (0.0, 0.0)
    x, y = (
        np.array([placed.get(role + ending, 0 * placed[names[0]]) for role in study.served]) + shift
        for ending, shift in zip(
            ("_x_m" if scene.room else "_distance_m", "_y_m"), origin, strict=True
        )
    )
    half_fov = 90 if extent.grid["posture"] != ["flat"] else scene.half_fov_deg
    optics = {"lambertian_order": scene.order, "fov_half_angle_deg": half_fov}
    each = physics.line_of_sight(x, y, 90, 0, scene.leds_m, height_m=scene.height_m, **optics)
    gain = each.sum(axis=-1)  # By [role, placement].
    if scene.cells:  # The last role's LED serves all.
        gain = each[:, np.arange(gain.shape[1]), each[-1].argmax(axis=-1)]
    for role, _ in np.argwhere(gain[:-1] > gain[1:] * (1 + 1e-9))[:1]:
        pair = study.served[role : role + 2]
        own = [name for each in pair for name in names if name.rsplit("_", 2)[0] == each]
        message = (
            f"{pair[0]} gets more light than {pair[1]}{' at some points' * (grid_size(grid) > 1)}. "
            "ergodic_rate is sorted by gain, so there it has each one's rate under the other's "
            "name. For results that follow the person, use served: all with user_positions_m"
        )
        yield ([name for name in own if len(grid[name]) > 1] or own)[-1], message
