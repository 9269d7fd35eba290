"""How the patches of a room's faces light each other.

Patch j, sending the power P_j as a Lambertian source, gives patch i the power P_j·S_ij/A_j, where

    S_ij = ∬ cos θ_i·cos θ_j / (π·r²) dA_i dA_j

is their exchange area (m²). For rectangles along the axes it is a fourth difference of an
elementary function, so Σ_i S_ij = A_j to rounding and no light is lost. Along an axis that two
faces share, S depends on the offset alone, so the sum over j is a convolution and is done by FFT.
Nothing here calls BLAS, whose sums may depend on its number of threads.
"""

from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from vlcnoma.solvers.reflections.mesh import Box

# Values on the six faces: for each of the axes x, y and z, the two faces across it, by
# [near or far face, first other axis, second other axis]. So faces[2][0] is the floor, by [x, y].
Faces = list[NDArray]
OTHER_AXES = ((1, 2), (0, 2), (0, 1))


def cell_area_m2(box: Box, axis: int) -> float:
    """Of one patch of the faces across this axis."""
    first, second = (box.sides_m[other] / box.patches[other] for other in OTHER_AXES[axis])
    return first * second


class Exchange:
    """The exchange areas of one room, as spectra along the shared axes."""

    def __init__(self, box: Box) -> None:
        self._box = box
        edges = [np.linspace(0, side, count + 1) for side, count in zip(*box, strict=True)]
        # Offsets from −1 to n patches, whose second differences belong to offsets 0 to n − 1.
        offsets = [np.concatenate([[-each[1]], each]) for each in edges]
        self._opposite = [
            _spectrum(_spectrum(_opposite(offsets[u], offsets[v], box.sides_m[axis]), 0, True), 1)
            for axis, (u, v) in enumerate(OTHER_AXES)
        ]
        self._adjacent = {
            (source, target): _spectrum(_adjacent(offsets[shared], edges[target], edges[source]), 0)
            for source, target, shared in permutations(range(3))
        }

    def received(self, sent_w: Faces) -> Faces:
        """The power that reaches each patch when the patches send these powers."""
        exitance = [sent / cell_area_m2(self._box, axis) for axis, sent in enumerate(sent_w)]
        received = [self._from_opposite(axis, each) for axis, each in enumerate(exitance)]
        for source, target, shared in permutations(range(3)):
            # A face lies along the shared axis, and along the axis that the other is across.
            sent = exitance[source] if shared < target else exitance[source].swapaxes(1, 2)
            got = self._from_adjacent(self._adjacent[source, target], sent)
            received[target] += got if shared < source else got.swapaxes(1, 2)
        return [np.maximum(each, 0) for each in received]

    def _from_opposite(self, axis: int, exitance: NDArray) -> NDArray:
        _, rows, columns = exitance.shape
        padded = (2 * rows, 2 * columns)
        spectrum = np.fft.rfft2(exitance[::-1], padded) * self._opposite[axis]
        return np.fft.irfft2(spectrum, padded)[:, :rows, :columns]

    @staticmethod
    def _from_adjacent(areas: NDArray, exitance: NDArray) -> NDArray:
        """From two opposite faces to two others, both by [face, shared axis, own axis].

        `areas` is that of the two near faces. A far face is the near one's mirror image.
        """
        count = exitance.shape[1]
        toward = np.stack([exitance, exitance[..., ::-1]])  # [target, source, shared, own]
        spectrum = np.fft.rfft(toward, 2 * count, axis=2)
        parts = np.einsum("ptskj,kji->ptski", np.stack([spectrum.real, spectrum.imag]), areas)
        real, imaginary = parts[:, :, 0] + parts[:, :, 1, :, ::-1]
        return np.fft.irfft(real + 1j * imaginary, 2 * count, axis=1)[:, :count]


def _opposite(u: NDArray, v: NDArray, gap: float) -> NDArray:
    """S by [offset, offset] between parallel faces that are `gap` apart."""
    u, v = u[:, None], v[None, :]
    beside_u, beside_v = np.hypot(u, gap), np.hypot(v, gap)
    primitive = u * beside_v * np.arctan2(u, beside_v) + v * beside_u * np.arctan2(v, beside_u)
    primitive -= gap**2 / 2 * np.log1p((u**2 + v**2) / gap**2)
    return np.diff(np.diff(primitive, 2, axis=0), 2, axis=1) / (2 * np.pi)


def _adjacent(along: NDArray, source: NDArray, target: NDArray) -> NDArray:
    """S by [offset along their edge, source's patch, target's patch], counted from the edge."""
    along, across = along[:, None, None], np.hypot(source[:, None], target[None, :])
    squared = along**2 + across**2
    primitive = along * across * np.arctan2(along, across)
    primitive += (along**2 - across**2) / 4 * np.log(np.where(squared > 0, squared, 1))
    return -np.diff(np.diff(np.diff(primitive, 2, axis=0), axis=1), axis=2) / (2 * np.pi)


def _spectrum(by_offset: NDArray, axis: int, whole: bool = False) -> NDArray:
    """The real spectrum of an even function of the offset, padded to twice the face's length."""
    values = np.moveaxis(by_offset, axis, 0)
    even = np.concatenate([values, np.zeros_like(values[:1]), values[:0:-1]])
    spectrum = (np.fft.fft if whole else np.fft.rfft)(even, axis=0).real
    return np.ascontiguousarray(np.moveaxis(spectrum, 0, axis))
