"""What a receiver sees of the faces, and what it collects of that.

Directions are cut into RINGS of the polar angle β (0 is straight up) by AZIMUTHS ψ. The view from
a position is the mean radiance L in each of those cells. A receiver collects the irradiance

    E = ∫ L·cos θ dΩ over θ ≤ Θ,   cos θ = cos t·cos β + sin t·sin β·cos(ψ − ω)

where t is its tilt from the vertical, ω its heading and Θ its half FOV. That is a convolution in
ψ, so one FFT gives every heading.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.jit import inline, kernel
from vlcnoma.model.room import Lighting
from vlcnoma.solvers.reflections.exchange import Faces
from vlcnoma.solvers.reflections.mesh import AZIMUTHS, RINGS, TEXELS, Nodes, box_of

_NOISE = 1e-13  # Of the FFT, as a share of a position's brightest pose. Less than this is dark.
_MOST_RAYS = 5  # Side by side in one cell of directions.


class Surfaces(NamedTuple):
    """The faces' radiance by [near or far face, texel, texel], and the room's sizes in metres."""

    across_x: NDArray
    across_y: NDArray
    across_z: NDArray
    length: float
    width: float
    below: float  # From the receivers to the floor.
    above: float  # To the ceiling.
    stride: float  # The most floor or ceiling that one sample may stand for.


class Viewer:
    """Turns the radiance of a room's faces into the irradiance of receivers."""

    def __init__(self, lighting: Lighting, nodes: Nodes) -> None:
        self._lighting, self._headings = lighting, nodes.headings
        half_fov = math.radians(lighting.half_fov_deg)
        self._weights = [_weights(math.radians(tilt), half_fov) for tilt in nodes.tilts_deg]
        box = box_of(lighting)
        # The standard deviation of an LED's spot on the floor, which no ray may step over.
        spot = (lighting.receiver_height_m + lighting.height_m) / math.sqrt(lighting.order + 3)
        texel = max(box.sides_m[axis] / box.patches[axis] for axis in (0, 1)) / TEXELS
        self._stride = max(spot / 2, texel)
        apart = math.hypot(*box.sides_m[:2]) * 2 * math.pi / AZIMUTHS
        rays = min(math.ceil(apart / (2 * spot)), _MOST_RAYS)
        fan = np.arange(AZIMUTHS)[:, None] + (np.arange(rays) + 0.5) / rays - 0.5
        self._azimuths = fan * (2 * np.pi / AZIMUTHS)

    def irradiance(self, radiance: Faces, x_m: float, y_m: NDArray) -> NDArray:
        """E in W/m² by [tilt, heading, y], along one line of positions."""
        lighting, (across_x, across_y, across_z) = self._lighting, radiance
        sizes = (
            *box_of(lighting).sides_m[:2],
            lighting.receiver_height_m,
            lighting.height_m + lighting.led_drop_m,
            self._stride,
        )
        surfaces = Surfaces(across_x, across_y, across_z, *map(float, sizes))
        views = np.zeros((len(y_m), AZIMUTHS, RINGS))
        _look(surfaces, float(x_m), y_m, self._azimuths, _RING_EDGES, _RING_SLOPES, views)
        spectra = np.fft.rfft(views, axis=1)
        parts = np.stack([spectra.real, spectra.imag])
        real, imaginary = np.stack(
            [np.einsum("pykr,kr->pyk", parts[..., rings], each) for rings, each in self._weights], 1
        )
        collected = np.fft.irfft(real + 1j * imaginary, AZIMUTHS)[
            ..., :: AZIMUTHS // self._headings
        ]
        collected[[0, -1]] = collected[[0, -1], :, :1]  # Facing up or down, there is no heading.
        collected[collected <= _NOISE * collected.max(axis=(0, 2), keepdims=True)] = 0
        return collected.swapaxes(1, 2)


def _weights(tilt: float, half_fov: float) -> tuple[slice, NDArray]:
    """The rings in view, and the spectrum by [frequency, ring] of each cell's ∫ cos θ dΩ.

    The integral is exact in ψ, and taken in thin slices of β, however narrow the FOV.
    """
    half_fov, solid = max(half_fov, 1e-5), np.pi * math.sin(half_fov) ** 2
    low, high = max(tilt - half_fov, 0), min(tilt + half_fov, np.pi)
    ring_edges = np.linspace(0, np.pi, RINGS + 1)
    edges = np.union1d(np.linspace(low, high, 400), np.clip(ring_edges, low, high))
    polar = (edges[1:, None] + edges[:-1, None]) / 2
    level, swing = math.cos(tilt) * np.cos(polar), math.sin(tilt) * np.sin(polar)
    widest = np.arccos(np.clip((math.cos(half_fov) - level) / np.maximum(swing, 1e-300), -1, 1))
    azimuths = np.minimum((np.arange(AZIMUTHS // 2 + 1) + 0.5) * (2 * np.pi / AZIMUTHS), widest)
    halves = np.diff(level * azimuths + swing * np.sin(azimuths), prepend=0)
    halves[:, [0, -1]] *= 2  # The cells at ψ − ω = 0 and 180° lie on both sides.
    ring = np.minimum((polar[:, 0] * (RINGS / np.pi)).astype(int), RINGS - 1)
    cells = np.zeros((RINGS, AZIMUTHS // 2 + 1))
    np.add.at(cells, ring, halves * np.sin(polar) * np.diff(edges)[:, None])
    rings = slice(ring[0], ring[-1] + 1)
    spectrum = np.fft.hfft(cells[rings], AZIMUTHS)[:, : AZIMUTHS // 2 + 1]
    return rings, np.ascontiguousarray(spectrum.T * (solid / spectrum[:, 0].sum()))


_RING_EDGES = np.linspace(0, np.pi, RINGS + 1)
_RING_SLOPES = np.tan((_RING_EDGES[1:] + _RING_EDGES[:-1]) / 2)


@kernel
def _look(
    room: Surfaces,
    x: float,
    ys: NDArray,
    azimuths: NDArray,
    edges: NDArray,
    slopes: NDArray,
    views: NDArray,
) -> None:
    """Add to views[position, azimuth, ring] the mean radiance in each cell of directions.

    Along one azimuth a receiver sees the ceiling, one wall and the floor. A ring that holds a
    border between them is split there. `slopes` is tan β in the middle of each ring.
    """
    rays, ring_width = azimuths.shape[1], edges[1]
    per_x, per_y = room.across_z.shape[1] / room.length, room.across_z.shape[2] / room.width
    per_z = room.across_x.shape[2] / (room.below + room.above)
    # A position on a wall stands just in front of it, and likewise on the floor.
    x = min(max(x, 1e-9 * room.length), (1 - 1e-9) * room.length)
    below = max(room.below, 1e-15 * min(room.length, room.width))
    for position in range(len(ys)):
        y = min(max(ys[position], 1e-9 * room.width), (1 - 1e-9) * room.width)
        for cell in range(azimuths.shape[0]):
            view = views[position, cell]
            for ray in range(rays):
                dx, dy = math.cos(azimuths[cell, ray]), math.sin(azimuths[cell, ray])
                to_x = (room.length - x if dx > 0 else x) / abs(dx)
                to_y = (room.width - y if dy > 0 else y) / abs(dy)
                reach = min(to_x, to_y)
                if to_x < to_y:
                    wall, column = room.across_x[int(dx > 0)], (y + reach * dy) * per_y
                else:
                    wall, column = room.across_y[int(dy > 0)], (x + reach * dx) * per_x
                top, foot = math.atan2(reach, room.above), math.atan2(reach, -below)
                for ring in range(int(top / ring_width), min(int(foot / ring_width) + 1, RINGS)):
                    start, end = max(edges[ring], top), min(edges[ring + 1], foot)
                    split = start > edges[ring] or end < edges[ring + 1]
                    slope = math.tan((start + end) / 2) if split else slopes[ring]
                    seen = _sample(wall, column, (below + reach / slope) * per_z)
                    view[ring] += seen * max(end - start, 0.0) / (ring_width * rays)
                for up in range(2):  # The floor is seen as the ceiling is, upside down.
                    gap, last = (room.above, top) if up else (below, math.pi - foot)
                    for ring in range(min(int(last / ring_width) + 1, RINGS // 2)):
                        start, end = edges[ring], min(edges[ring + 1], last)
                        span = min(gap * (1 + slopes[ring] ** 2) * ring_width, reach)
                        samples, seen = int(span / room.stride) + 1, 0.0
                        for sample in range(samples):
                            slope = slopes[ring]
                            if samples > 1 or end < edges[ring + 1]:
                                slope = math.tan(start + (end - start) * (sample + 0.5) / samples)
                            at_x, at_y = x + gap * slope * dx, y + gap * slope * dy
                            seen += _sample(room.across_z[up], at_x * per_x, at_y * per_y)
                        share = max(end - start, 0.0) / (ring_width * rays * samples)
                        view[ring if up else RINGS - 1 - ring] += seen * share


@inline
def _sample(face: NDArray, row: float, column: float) -> Any:
    """A face's value between the centres of its texels, at a place counted in texels."""
    row = min(max(row - 0.5, 0.0), face.shape[0] - 1.000001)
    column = min(max(column - 0.5, 0.0), face.shape[1] - 1.000001)
    i, j = np.uint32(row), np.uint32(column)
    near, far = face[i], face[i + np.uint32(1)]
    right, past = j + np.uint32(1), column - j
    first, second = near[j] + past * (near[right] - near[j]), far[j] + past * (far[right] - far[j])
    return first + (row - i) * (second - first)
