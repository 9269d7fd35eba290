"""What a receiver sees of the faces, and what it collects of that.

Directions are cut into rings of the polar angle β (0 is straight up) and azimuths ψ. The view from
a position is the mean radiance L in each of those cells. A receiver collects the irradiance

    E = ∫ L·cos θ dΩ over θ ≤ Θ,   cos θ = cos t·cos β + sin t·sin β·cos(ψ − ω)

where t is its tilt from the vertical, ω its heading and Θ its half FOV. That is a convolution in
ψ, so one FFT gives every heading.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.jit import device, inline, kernel
from vlcnoma.model.room import Lighting
from vlcnoma.solvers.reflections.exchange import Faces
from vlcnoma.solvers.reflections.mesh import Nodes, count_rays, room_box, spot_m

_NOISE = 1e-13  # Of the FFT, as a share of a position's brightest pose. Less than this is dark.
_MOST_SAMPLES = 24  # Along one ray, in one ring.


class Surfaces(NamedTuple):
    """The faces' radiance by [near or far face, texel, texel], and the room's sizes in metres."""

    across_x: NDArray
    across_y: NDArray
    across_z: NDArray
    length: float
    width: float
    below: float  # From the receivers to the floor.
    above: float  # To the ceiling.
    floor_stride: float  # The most of the floor that one sample should stand for.
    ceiling_stride: float


class Directions(NamedTuple):
    """The cells of directions. Each is sampled along a fan of rays, at the middle of its ring."""

    along_x: NDArray  # cos ψ by [azimuth, ray].
    along_y: NDArray  # sin ψ.
    slopes: NDArray  # tan β by [ring].
    rises: NDArray  # 1/tan β.


class Viewer:
    """Turns the radiance of a room's faces into the irradiance of receivers."""

    def __init__(self, lighting: Lighting, nodes: Nodes) -> None:
        self._headings = nodes.headings
        rings, azimuths = nodes.rings, nodes.azimuths
        half_fov = math.radians(lighting.half_fov_deg)
        self._weights = [
            _weights(math.radians(tilt), half_fov, rings, azimuths) for tilt in nodes.tilts_deg
        ]
        length, width, ceiling = room_box(lighting).sides_m
        below, above = lighting.receiver_height_m, lighting.height_m + lighting.led_drop_m
        strides = spot_m(lighting) / 2, ceiling / 2
        self._sizes = [float(size) for size in (length, width, below, above, *strides)]
        rays = count_rays(lighting, nodes)
        in_cells = np.arange(azimuths)[:, None] + (np.arange(rays) + 0.5) / rays
        fan = in_cells * (2 * np.pi / azimuths)
        slopes = np.tan((np.arange(rings) + 0.5) * np.pi / rings)
        self._directions = Directions(np.cos(fan), np.sin(fan), slopes, 1 / slopes)

    def irradiance(self, radiance: Faces, x_m: float, y_m: NDArray) -> NDArray:
        """E in W/m² by [tilt, heading, y], along one line of positions."""
        azimuths, rings = len(self._directions.along_x), len(self._directions.slopes)
        views = np.zeros((len(y_m), azimuths, rings))
        faces = [np.ascontiguousarray(each) for each in radiance]
        _look(Surfaces._make(faces + self._sizes), self._directions, float(x_m), y_m, views)
        spectra = np.fft.rfft(views, axis=1).transpose(1, 2, 0)
        parts = np.ascontiguousarray(spectra).view(float)  # [frequency, ring, y·(real, imaginary)]
        summed = np.empty((len(self._weights), len(parts), len(y_m)), complex)
        for out, (first_ring, weights) in zip(summed.view(float), self._weights, strict=True):
            _sum_rings(parts, first_ring, weights, out)
        # A heading lies between two cells, so that no cell straddles the wall that a node is on.
        summed *= np.exp(-1j * np.pi * np.arange(len(parts)) / azimuths)[:, None]
        collected = np.fft.irfft(summed, azimuths, axis=1)[:, :: azimuths // self._headings]
        collected[[0, -1]] = collected[[0, -1], :1]  # Facing up or down, there is no heading.
        collected[collected <= _NOISE * collected.max(axis=(0, 1))] = 0
        return collected


def _weights(tilt: float, half_fov: float, rings: int, azimuths: int) -> tuple[int, NDArray]:
    """The first ring in view, and the spectrum by [frequency, ring] of each cell's ∫ cos θ dΩ.

    The integral is exact in ψ, and taken in thin slices of β, however narrow the FOV.
    """
    total = np.pi * math.sin(half_fov) ** 2  # ∫ cos θ dΩ over the whole FOV.
    half_fov = max(half_fov, 1e-5)
    low, high = max(tilt - half_fov, 0), min(tilt + half_fov, np.pi)
    ring_edges = np.clip(np.linspace(0, np.pi, rings + 1), low, high)
    edges = np.union1d(np.linspace(low, high, 300), ring_edges)
    polar = (edges[1:, None] + edges[:-1, None]) / 2
    middle, swing = math.cos(tilt) * np.cos(polar), math.sin(tilt) * np.sin(polar)
    widest = np.arccos(np.clip((math.cos(half_fov) - middle) / np.maximum(swing, 1e-300), -1, 1))
    ends = np.minimum(np.linspace(0, np.pi, azimuths // 2 + 1), widest)
    slices = np.diff(
        middle * ends + swing * np.sin(ends)
    )  # Of one half; the other is its mirror image.
    ring = np.minimum((polar[:, 0] * (rings / np.pi)).astype(int), rings - 1)
    cells = np.zeros((ring[-1] - ring[0] + 1, azimuths // 2))
    np.add.at(cells, ring - ring[0], slices * np.sin(polar) * np.diff(edges)[:, None])
    half_cell = np.exp(-1j * np.pi * np.arange(azimuths // 2 + 1) / azimuths)
    spectrum = (np.fft.rfft(cells, azimuths) * half_cell).real
    return int(ring[0]), np.ascontiguousarray(spectrum.T * (total / spectrum[:, 0].sum()))


@kernel
def _sum_rings(parts: NDArray, first_ring: int, weights: NDArray, out: NDArray) -> None:
    """out[k] = Σ_r weights[k, r]·parts[k, first_ring + r]. BLAS might reorder the sum."""
    for frequency in range(len(weights)):
        total = out[frequency]
        for index in range(len(total)):
            total[index] = 0
        for ring in range(weights.shape[1]):
            weight, part = weights[frequency, ring], parts[frequency, first_ring + ring]
            for index in range(len(total)):
                total[index] += weight * part[index]


@kernel
def _look(room: Surfaces, cells: Directions, x: float, ys: NDArray, views: NDArray) -> None:
    """Add to views[position, azimuth, ring] the mean radiance in each cell of directions.

    Along one azimuth a receiver sees the ceiling, one wall and the floor. A ring that holds a
    border between them is split there.
    """
    # A position on a wall stands just in front of it.
    x = min(max(x, 1e-9 * room.length), (1 - 1e-9) * room.length)
    for position in range(len(ys)):
        y = min(max(ys[position], 1e-9 * room.width), (1 - 1e-9) * room.width)
        for azimuth in range(cells.along_x.shape[0]):
            view = views[position, azimuth]
            for ray in range(cells.along_x.shape[1]):
                dx, dy = cells.along_x[azimuth, ray], cells.along_y[azimuth, ray]
                to_x = (room.length - x if dx > 0 else x) / abs(dx)
                to_y = (room.width - y if dy > 0 else y) / abs(dy)
                reach = min(to_x, to_y)
                if to_x < to_y:
                    wall, along = room.across_x[int(dx > 0)], (y + reach * dy) / room.width
                else:
                    wall, along = room.across_y[int(dy > 0)], (x + reach * dx) / room.length
                _see_wall(room, cells, wall, along * len(wall), reach, view)
                for up in range(2):
                    _see_level(room, cells, up, (x, y, dx, dy), reach, view)


@device
def _see_wall(
    room: Surfaces, cells: Directions, wall: NDArray, column: float, reach: float, view: NDArray
) -> None:
    """Add one ray's share of a wall that is `reach` away. Angles are counted in rings."""
    rings, share = len(view), 1 / cells.along_x.shape[1]
    top = math.atan2(reach, room.above) * rings / math.pi
    foot = rings - math.atan2(reach, room.below) * rings / math.pi
    per_z = wall.shape[1] / (room.below + room.above)
    for ring in range(int(top), min(int(foot) + 1, rings)):
        start, end, rise = max(ring, top), min(ring + 1, foot), cells.rises[ring]
        if end - start < 1:
            rise = math.tan(math.pi * (0.5 - (start + end) / (2 * rings)))
        seen = _sample(wall, column, (room.below + reach * rise) * per_z)
        view[ring] += seen * share * max(end - start, 0.0)


@device
def _see_level(
    room: Surfaces, cells: Directions, up: int, ray: Any, reach: float, view: NDArray
) -> None:
    """Add one ray's share of the ceiling, or of the floor, which is the same upside down.

    Toward the horizon a ring covers a long strip, which then takes several samples.
    """
    (x, y, dx, dy), face = ray, room.across_z[up]
    rings, share = len(view), 1 / cells.along_x.shape[1]
    gap, stride = (room.above, room.ceiling_stride) if up else (room.below, room.floor_stride)
    per_ring = math.pi / rings
    per_x, per_y = face.shape[0] / room.length, face.shape[1] / room.width
    last, strides = math.atan2(reach, gap) / per_ring, gap * per_ring / stride
    for ring in range(min(int(last) + 1, rings // 2)):
        covered, slope = min(last - ring, 1.0), cells.slopes[ring]
        needed = strides * (1 + slope * slope)
        if needed < 1 and covered == 1:
            seen = _sample(face, (x + gap * slope * dx) * per_x, (y + gap * slope * dy) * per_y)
        else:
            samples, seen = int(min(needed, reach / stride, _MOST_SAMPLES - 1)) + 1, 0.0
            for sample in range(samples):
                away = gap * math.tan((ring + covered * (sample + 0.5) / samples) * per_ring)
                seen += _sample(face, (x + away * dx) * per_x, (y + away * dy) * per_y)
            seen *= covered / samples
        view[ring if up else rings - 1 - ring] += seen * share


@inline
def _sample(face: NDArray, row: float, column: float) -> Any:
    """A face's value between the centres of its texels, at a place counted in texels."""
    row = min(max(row - 0.5, 0.0), face.shape[0] - (1 + 1e-9))
    column = min(max(column - 0.5, 0.0), face.shape[1] - (1 + 1e-9))
    i, j, one = np.uint64(np.int64(row)), np.uint64(np.int64(column)), np.uint64(1)
    past_row, past_column = row - np.floor(row), column - np.floor(column)
    near = face[i, j] + past_column * (face[i, j + one] - face[i, j])
    far = face[i + one, j] + past_column * (face[i + one, j + one] - face[i + one, j])
    return near + past_row * (far - near)
