"""A picture of a study's set-up: a plan and a side view, with LEDs, beams, FOV and users."""

import math
from dataclasses import replace
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, Polygon, Rectangle, Wedge
from numpy.typing import NDArray

from vlcnoma import physics
from vlcnoma.model.derived import derived
from vlcnoma.model.grid import Point
from vlcnoma.model.scene import Scene, is_possible, scene_at
from vlcnoma.presentation.figures.canvas import StyledFigure
from vlcnoma.presentation.figures.fonts import families_for, without_glyph_warnings
from vlcnoma.presentation.figures.style import PAGE_IN, Look
from vlcnoma.presentation.reading import dimension_labels
from vlcnoma.study.extent import Extent
from vlcnoma.study.preview import Poses, light_at, sample_poses
from vlcnoma.study.study import Study

_MOST_IN_PLAN, _MOST_IN_SIDE_VIEW = 60, 4  # Users.
_RING = "ring_detectors", "ring_tilt_deg", "ring_radius_m", "center_detector"
_BEAM: Any = {"facecolor": "#FCEBC0", "edgecolor": "#E69F00", "linewidth": 0.5}
_FOV: Any = {"facecolor": "#CFE8F7", "edgecolor": "#0072B2", "linewidth": 0.5}
_BODY: Any = {"facecolor": "#BBBBBB", "edgecolor": "#777777", "linewidth": 0.5}
_LED: Any = {"linestyle": "", "marker": "X", "markersize": 7, "clip_on": False, "zorder": 5}
_LED |= {"markerfacecolor": "#E69F00", "markeredgecolor": "black", "markeredgewidth": 0.5}
_USER: Any = {"linestyle": "", "marker": "o", "markersize": 4, "color": "#0072B2", "zorder": 4}


def draw_scene(study: Study, style: str | None = None) -> StyledFigure:
    """The first case, at the point that `describe` puts into words. No user's function is run."""
    case, setup = study.setups[0]
    point = Extent(setup).middle()
    if not is_possible(point):  # The middle of an optimiser's bounds need not be.
        point = {name: values[0] for name, values in setup.grid.items()}
    scene, look = scene_at(point), Look(style or study.style or "default")
    names, poses = _users(scene, setup, point)
    point, in_view = (
        derived(point, setup.roles),
        light_at(scene, poses, poses.angle_deg).total > 0,
    )
    half_angle = point["led_half_angle_deg"]
    with mpl.rc_context(look.rc):
        settings = look.rc | {"font.family": families_for("".join(names))}
    with mpl.rc_context(settings), without_glyph_warnings():
        figure = StyledFigure((PAGE_IN * look.scale, 3 * look.scale), layout="constrained")
        plan, side = figure.subplots(1, 2, width_ratios=[1, 1.5])
        _plan(plan, scene, poses, in_view, half_angle, [look.text(name) for name in names])
        _side_view(side, scene, point, poses, placed=bool(names))
        for letter, ax, title in (("a", plan, "Plan"), ("b", side, "Side view")):
            ax.set_title(f"({letter}) {title}" if look.journal else title)
            ax.set_aspect("equal")
            ax.grid(False)
        entries: list[Artist] = [
            Line2D([], [], label="LED", **_LED),
            Patch(label=f"Beam to half power, ±{half_angle:.3g}°", **_BEAM),
            Patch(label=f"FOV, ±{scene.half_fov_deg:.3g}°", **_FOV),
        ]
        entries += [Line2D([], [], label="User with an LED in view", **_USER)] * bool(in_view.any())
        if not in_view.all():
            entries.append(Line2D([], [], label="User with none", mfc="white", **_USER))
        entries += [Patch(label="Body", **_BODY)] * bool(scene.body)
        figure.legend_below([entries])
        figure.settle(compress=False)
    figure.settings, figure.caption = settings, _caption(setup, case, scene, len(in_view))
    return figure


def selected_study(study: Study, dataset: xr.Dataset) -> Study:
    """The study of a selection: with only the cases and the swept values that are left."""
    left = {name: dimension_labels(dataset, name) for name in study.swept if name in dataset.coords}
    cases = dimension_labels(dataset, "case") if "case" in dataset.coords else study.cases
    kept = {case: study.cases[case] for case in cases}
    return replace(study, parameters=study.parameters | left, cases=kept)


def _users(scene: Scene, study: Study, point: Point) -> tuple[list[str], Poses]:
    """The users of one typical slot, with the names of those whose positions are given."""
    names, places = [str(k + 1) for k in range(len(scene.positions_m))], list(scene.positions_m)
    for role in study.roles if "placed" in study.schemes else ():
        x, y, distance = (point.get(f"{role}_{end}") for end in ("x_m", "y_m", "distance_m"))
        if scene.room and x is not None and y is not None:
            places += scene.room.from_corner([(x, y)])
        elif distance is not None:
            places.append((-distance, 0.0))
        names += [role] * (len(places) - len(names))
    count = min(len(places) or scene.users, _MOST_IN_PLAN)
    # The sample's first user is at the lower end of every distribution.
    poses = Poses(*(part[1 : count + 1] for part in sample_poses(scene, most=128)))
    if places:
        x_m, y_m = np.array(places[:count]).T
        poses = poses._replace(x_m=x_m, y_m=y_m)
    return names, poses


def _as_typed(scene: Scene, x_m: Any, y_m: Any) -> tuple[NDArray, NDArray]:
    """From the study's `origin`. Without a room, x is the distance from the LED."""
    if scene.room:
        return np.subtract(x_m, scene.room.origin_m[0]), np.subtract(y_m, scene.room.origin_m[1])
    return -np.asarray(x_m), -np.asarray(y_m)


def _overlapping(ax: Axes, shapes: list[Any], look: Any) -> None:
    """Every outline stays in sight without transparency, which EPS lacks."""
    ax.add_collection(PatchCollection(shapes, **look))
    ax.add_collection(PatchCollection(shapes, **look | {"facecolor": "none"}))


def _plan(
    ax: Axes, scene: Scene, poses: Poses, in_view: NDArray, half_angle: float, names: list[str]
) -> None:
    leds = _as_typed(scene, *np.transpose(scene.leds_m))
    x, y = _as_typed(scene, poses.x_m, poses.y_m)
    heading = np.radians(poses.heading_deg)
    if room := scene.room:
        (left, right), (near, far) = _as_typed(scene, (0, room.length_m), (0, room.width_m))
    else:
        # Only the distance matters, so users are spread all around the LED.
        right = far = 1.1 * (max(x.max(), scene.height_m) if names else scene.distance.high)
        left = near = -right
        around = np.arange(len(x)) * math.pi * (3 - math.sqrt(5))
        x, y, heading = x * np.cos(around), x * np.sin(around), heading + math.pi + around
    radius = scene.height_m * math.tan(math.radians(half_angle))
    beams = [Circle(at, radius) for at in zip(*leds, strict=True)]
    _overlapping(ax, beams, _BEAM)
    if body := scene.body:
        axes = x + body.distance_m * np.cos(heading), y + body.distance_m * np.sin(heading)
        bodies = [Circle(at, body.radius_m) for at in zip(*axes, strict=True)]
        ax.add_collection(PatchCollection(bodies, **_BODY))
    # A stroke shows which way a receiver leans, and how far.
    lean = -np.cos(np.radians(poses.angle_deg)) * 0.08 * max(right - left, far - near)
    ax.plot(
        [x, x + lean * np.cos(heading)], [y, y + lean * np.sin(heading)], color="#0072B2", lw=0.7
    )
    ax.plot(x[in_view], y[in_view], **_USER)
    ax.plot(x[~in_view], y[~in_view], mfc="white", **_USER)
    ax.plot(*leds, **_LED)
    for name, place in zip(names, zip(x, y, strict=True), strict=False):
        ax.annotate(name, place, (4, 4), textcoords="offset points", zorder=6, in_layout=False)
    ax.set(xlim=(left, right), ylim=(near, far), xlabel="x (m)", ylabel="y (m)")


def _side_view(ax: Axes, scene: Scene, point: Point, poses: Poses, placed: bool) -> None:
    """Each receiver is turned into the plane of the picture, so that its tilt is the true one."""
    level = point["receiver_height_m"] if scene.room else 0.0
    top, leds = level + scene.height_m, np.unique(_as_typed(scene, *np.transpose(scene.leds_m))[0])
    x = _as_typed(scene, poses.x_m, poses.y_m)[0]
    if room := scene.room:
        left, right = _as_typed(scene, (0, room.length_m), (0, 0))[0]
        ax.set(ylim=(0, point["room_height_m"]), ylabel="Height above the floor (m)")
        ax.set_xlabel("x (m)")
    else:
        right = 1.1 * max(x.max(), scene.height_m, 0 if placed else scene.distance.high)
        left = -0.12 * right
        ax.set(ylim=(-0.1 * right, top + 0.06 * right), ylabel="Height above the receivers (m)")
        ax.set_xlabel("Distance from the LED (m)")
    reach = scene.height_m * math.tan(math.radians(point["led_half_angle_deg"]))
    beams = [Polygon([(at, top), (at - reach, level), (at + reach, level)]) for at in leds]
    _overlapping(ax, beams, _BEAM)
    ax.axhline(level, color="#777777", linewidth=0.5, linestyle=(0, (6, 3)))
    shares = (np.arange(_MOST_IN_SIDE_VIEW) + 0.5) / _MOST_IN_SIDE_VIEW
    shown = np.argsort(x)[np.unique((shares * len(x)).astype(int))]
    size = min(0.1 * (right - left), 0.5 * scene.height_m)
    for user in shown:
        toward = 1 if (math.cos(math.radians(poses.heading_deg[user])) >= 0) == bool(room) else -1
        if body := scene.body:
            near = x[user] + toward * body.distance_m - body.radius_m
            ax.add_patch(
                Rectangle((near, -top), 2 * body.radius_m, top + level + body.height_m, **_BODY)
            )
        ring = {name: point[name] for name in _RING}
        normals = [each.normal for each in physics.detectors(poses.angle_deg[user], 0, **ring)]
        facing = [math.degrees(math.atan2(up, toward * ahead)) for ahead, _, up in normals]
        half = scene.half_fov_deg
        _overlapping(
            ax, [Wedge((x[user], level), size, at - half, at + half) for at in facing], _FOV
        )
        angle = math.radians(poses.angle_deg[user])
        along = np.array([-0.3, 0.3]) * size
        screen = x[user] + along * toward * math.sin(angle), level + along * math.cos(angle)
        ax.plot(*screen, color=mpl.rcParams["text.color"], linewidth=2, zorder=4)
    ax.plot(leds, np.full(len(leds), top), **_LED)
    ax.set_xlim(left, right)


def _caption(study: Study, case: str | None, scene: Scene, users: int) -> str:
    sentences = [
        "The set-up, to scale. The plan has the users of a typical slot; a stroke shows which way "
        "a receiver leans. The side view has a few of them, each turned to show its whole tilt.",
        f"Only {users} of the {scene.users} users are drawn."
        * (users == _MOST_IN_PLAN < scene.users),
        f"This is the case {case}." * bool(case),
        "A sweep stands at its middle number, or at its first choice." * bool(study.swept),
    ]
    return " ".join(filter(None, sentences))
