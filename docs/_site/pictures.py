"""Make the manual's pictures again: the drawing of the angles, and the figures of its examples."""

import contextlib
import shutil
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Circle, Polygon, Wedge

from examples import run_page

DOCS = Path(__file__).resolve().parents[1]
# By picture: the page whose examples draw it, and the file that they write.
DRAWN_BY = {
    "own_rule.png": ("../README.md", "own_rule.png"),
    "first_study.png": ("start/first-study.md", "results/figures/office/throughput.png"),
    "paper_ber.png": ("how-to/enter-a-paper.md", "results/figures/paper/ber.png"),
    "pairs.png": ("how-to/serve-everyone.md", "results/figures/pairs/ergodic_sum_rate.png"),
    "fair.png": ("how-to/compare.md", "fair.png"),
    "journal.png": ("how-to/figures.md", "outage.png"),
}
BLUE, ORANGE, GREEN, GREY = "#0072b2", "#d55e00", "#007a5a", "#555555"
Point = tuple[float, float]


def towards(start: Point, degrees: float, length: float) -> Point:
    angle = np.radians(degrees)
    return start[0] + length * np.cos(angle), start[1] + length * np.sin(angle)


def write(ax: Axes, at: Point, text: str, color: str = "black", size: int = 10) -> None:
    ax.text(*at, text, color=color, size=size, ha="center", va="center")


def line(ax: Axes, start: Point, end: Point, color: str = GREY, style: str = ":") -> None:
    ax.plot(*zip(start, end, strict=True), color=color, linestyle=style, linewidth=1.2)


def arrow(ax: Axes, start: Point, end: Point, color: str = "black", heads: str = "-|>") -> None:
    ax.annotate("", end, start, arrowprops={"arrowstyle": heads, "color": color, "shrinkA": 0})


def angle(ax: Axes, at: Point, ends: Point, radius: float, name: str, color: str) -> None:
    ax.add_patch(Arc(at, 2 * radius, 2 * radius, theta1=ends[0], theta2=ends[1], color=color))
    write(ax, towards(at, sum(ends) / 2, radius + 0.15), name, color, 14)


def side_view(ax: Axes) -> None:
    """The LED is to the left, so a direction's angle from +x is what the model calls φ."""
    height, distance, phi, half_fov = 2.0, 2.9, 112.0, 50.0
    led, user = (0.0, height), (distance, 0.0)
    to_led = 180 - np.degrees(np.arctan2(height, distance))
    ax.add_patch(Wedge(user, 1.75, phi - half_fov, phi + half_fov, color=GREEN, alpha=0.1, lw=0))
    ax.add_patch(Polygon([(-0.16, 2.14), (0.16, 2.14), led], color="#e69f00"))
    write(ax, (0, 2.3), "LED")
    line(ax, (0, 0), (distance + 1.1, 0))
    line(ax, led, user, "#e69f00", "-")
    line(ax, (0, 0), led)
    for ends, name, at in (
        (((-0.3, 0), (-0.3, height)), "ℓ", (-0.47, 1)),
        (((0, -0.3), (distance, -0.3)), "d", (distance / 2, -0.47)),
    ):
        arrow(ax, *ends, heads="<->")
        write(ax, at, name, size=14)
    ends = towards(user, phi - 90, 0.22), towards(user, phi + 90, 0.22)
    ax.plot(*zip(*ends, strict=True), color="black", linewidth=4)
    write(ax, (distance + 0.55, -0.2), "receiver")
    arrow(ax, user, towards(user, phi, 2.05))
    write(ax, towards(user, phi, 2.2), "normal")
    angle(ax, user, (0, phi), 0.45, "φ", BLUE)
    angle(ax, user, (phi, to_led), 0.95, "θ", ORANGE)
    angle(ax, user, (phi - half_fov, phi), 1.3, "Θ", GREEN)
    write(ax, towards(user, 76, 1.98), "FOV = 2Θ", GREEN, 11)
    ax.set(title="From the side", xlim=(-0.7, 4.2), ylim=(-0.7, 2.5))


def plan_view(ax: Axes) -> None:
    user, heading = (1.15, 0.6), 55.0
    ax.add_patch(Polygon([(0, 0), (2.6, 0), (2.6, 2.2), (0, 2.2)], fill=False, color=GREY))
    for degrees, name in ((0, "x"), (90, "y")):
        arrow(ax, (0, 0), towards((0, 0), degrees, 0.6))
        write(ax, (0.55, -0.17) if name == "x" else (-0.17, 0.55), name, size=12)
    ax.plot(0.5, 1.7, "o", color="#e69f00", markersize=11)
    write(ax, (0.5, 1.95), "LED")
    line(ax, (0.5, 1.7), user, "#e69f00", "-")
    write(ax, (0.68, 1.08), "d", size=14)
    ax.plot(*user, "s", color="black")
    write(ax, (user[0], user[1] - 0.2), "receiver")
    line(ax, user, towards(user, 0, 1))
    arrow(ax, user, towards(user, heading, 0.85))
    angle(ax, user, (0, heading), 0.45, "ω", BLUE)
    body = towards(user, heading, 1.2)
    ax.add_patch(Circle(body, 0.3, color=GREY, alpha=0.2, lw=0))
    write(ax, body, "body")
    ax.set(title="From above, in a room", xlim=(-0.3, 2.8), ylim=(-0.7, 2.5))


def draw_angles() -> Figure:
    figure = Figure(figsize=(8, 3.5), layout="constrained")
    side, plan = figure.subplots(1, 2, width_ratios=(4.9, 3.1))
    side_view(side)
    plan_view(plan)
    for ax in (side, plan):
        ax.set_aspect("equal")
        ax.set_axis_off()
    return figure


if __name__ == "__main__":
    draw_angles().savefig(DOCS / "images" / "angles.png", dpi=130)
    for picture, (page, file) in DRAWN_BY.items():
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            run_page(DOCS / page)
            shutil.copyfile(file, DOCS / "images" / picture)
