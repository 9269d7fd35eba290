"""From the scrambles' results to a value and its uncertainty."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from vlcnoma.model.question import Answer, Shift

ROUNDING = 1e-15  # The least error of a probability that is not certain.


class Estimate(NamedTuple):
    """An array, with what is known of its error. With one scramble there are no shifts."""

    value: NDArray
    shifts: NDArray  # By [scramble, …]. Their squares add up to the variance.
    floor: NDArray  # What poses that no point has met could add to the error.

    @classmethod
    def zeros(cls, shape: tuple[int, ...], scrambles: int, dtype: DTypeLike = "f4") -> "Estimate":
        shifts = np.zeros((scrambles if scrambles > 1 else 0, *shape), dtype)
        return cls(np.zeros(shape), shifts, np.zeros(shape))

    @property
    def spread(self) -> NDArray:
        """The standard error that the scrambles show."""
        return np.sqrt(in_turn(self.shifts.astype(float) ** 2))

    def put(self, index: tuple[Any, ...], stack: NDArray, floor: NDArray | float = 0.0) -> None:
        """Set some entries from results by [value and then each of `nudged`, …].

        `index` may hold one array, which must come first.
        """
        self.value[index], self.floor[index] = stack[0], floor
        moved = stack[1:] - stack[0]
        moved[np.isnan(moved)] = 0
        for shift, own in zip(self.shifts, moved, strict=True):
            shift[index] = own


def blank_answer(
    designs: int, requirements: tuple[int, ...], scrambles: int
) -> dict[str, Estimate]:
    """The arrays of the first question, for requirements by [case, role, way]."""
    cases, roles, ways = requirements
    shapes = {"scheduled": (), "outage": (cases, roles, ways - 1), "alone": (cases, roles)}
    return {name: Estimate.zeros((designs, *shape), scrambles) for name, shape in shapes.items()}


def in_turn(terms: NDArray) -> NDArray:
    """The sum over the first axis. Unlike `np.sum`, it rounds alike whatever the other axes are."""
    while len(terms) > 1:
        half = len(terms) // 2
        terms = np.concatenate([terms[:half] + terms[half : 2 * half], terms[2 * half :]])
    return terms[0]


def nudged(by_scramble: NDArray) -> NDArray:
    """The mean of R scrambles, and then that mean plus each one's deviation/√(R(R − 1)).

    Any smooth function of these gives its value and shifts, with the bias of all points together.
    """
    count = len(by_scramble)
    if count == 1:
        return by_scramble
    out = np.empty((count + 1, *by_scramble.shape[1:]))
    out[0] = mean = in_turn(by_scramble) / count
    np.subtract(by_scramble, mean, out=out[1:])
    out[1:] /= math.sqrt(count * (count - 1))
    out[1:] += mean
    return out


def divided(part: NDArray, whole: NDArray) -> NDArray:
    """part/whole, and 0 where the whole is 0."""
    return part / np.where(whole > 0, whole, np.inf)


class _PackedShift(Mapping[str, NDArray]):
    """One scramble's shift, as a byte for each entry, so that a large map's 32 fit in memory."""

    def __init__(self, steps: Mapping[str, NDArray], units: Mapping[str, NDArray]) -> None:
        self._steps, self._units = steps, units

    def __getitem__(self, name: str) -> NDArray:
        return self._steps[name] * self._units[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._steps)

    def __len__(self) -> int:
        return len(self._steps)


def pack_shifts(estimates: Mapping[str, Estimate]) -> tuple[Shift, ...]:
    """One for each scramble, good to 0.4% of the largest, and one for each array's floor."""
    scrambles = max((len(each.shifts) for each in estimates.values()), default=0)
    if not scrambles:
        return ()
    units = {
        name: np.maximum(x.shifts.max(0), -x.shifts.min(0)) / 127 for name, x in estimates.items()
    }

    def packed(scramble: int) -> Shift:
        steps = {name: divided(x.shifts[scramble], units[name]) for name, x in estimates.items()}
        bytes_ = {name: np.rint(x.clip(-127, 127)).astype(np.int8) for name, x in steps.items()}
        return _PackedShift(bytes_, units)

    floors = [{name: each.floor} for name, each in estimates.items()]
    return (*map(packed, range(scrambles)), *floors)


def build_answer(estimates: Mapping[str, Estimate]) -> Answer:
    """An array of the first question that is not among them is left empty."""
    means = {name: each.value for name, each in estimates.items()}
    own = [means.pop(name, np.empty(0)) for name in ("scheduled", "outage", "alone")]
    return Answer(own[0], own[1], own[2], means, pack_shifts(estimates))


def along_cases(parts: Sequence[dict[str, Estimate]]) -> dict[str, Estimate]:
    """Join the answers to successive cases. `scheduled` has no such axis."""

    def joined(name: str) -> Estimate:
        arrays = zip(*(part[name] for part in parts), strict=True)
        return Estimate(*map(np.concatenate, arrays, (1, 2, 1)))

    single = len(parts) == 1
    return {
        name: first if single or name == "scheduled" else joined(name)
        for name, first in parts[0].items()
    }
