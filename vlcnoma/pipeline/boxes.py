"""Find which part of some work the chunks of its family cover, and what is left."""

import copy
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.grid import Grid
from vlcnoma.pipeline.chunk import Head
from vlcnoma.tasks.task import Work

_LONG = 1000  # Values, from which an axis of numbers is searched as an array.


class Box(NamedTuple):
    """A subset of each swept axis of some work, as a bit mask over its values, and some slots."""

    masks: tuple[int, ...]
    start: int
    stop: int


class _Axis:
    """Finds values among a parameter's. A dictionary of millions would take most of a gigabyte."""

    def __init__(self, values: list[Any]) -> None:
        self.size, self.numbers = len(values), len(values) >= _LONG and type(values[0]) is float
        if self.numbers:
            array = np.array(values, float)
            self.order = np.argsort(array, kind="stable")
            self.rising = array[self.order]
        else:
            self.place = {value: place for place, value in enumerate(values)}

    def places(self, values: list[Any]) -> NDArray:
        """Where each of these stands, or -1."""
        if not self.numbers:
            return np.array([self.place.get(value, -1) for value in values])
        wanted = np.array(values, float)
        at = np.searchsorted(self.rising, wanted).clip(max=self.size - 1)
        return np.where(self.rising[at] == wanted, self.order[at], -1)


class Coverage:
    """The boxes of some work that no chunk has given yet.

    Any of a chunk's points can be taken, but only with all of its slots.
    """

    def __init__(self, work: Work) -> None:
        self.work = work
        self.fixed = {name: values[0] for name, values in work.grid.items() if len(values) == 1}
        self.axes = {name: _Axis(values) for name, values in work.grid.items() if len(values) > 1}
        everything = tuple((1 << axis.size) - 1 for axis in self.axes.values())
        self.whole = Box(everything, work.slots.start, work.slots.stop)
        self.left = [self.whole]

    def fresh(self) -> Self:
        """The same work with nothing taken."""
        other = copy.copy(self)
        other.left = [self.whole]
        return other

    def locate(self, grid: Grid) -> list[NDArray] | None:
        """By swept axis, where a grid's values stand (or -1). None if it lacks a fixed value."""
        if grid.keys() != self.work.grid.keys():
            return None
        if any(value not in grid[name] for name, value in self.fixed.items()):
            return None
        return [axis.places(grid[name]) for name, axis in self.axes.items()]

    def take(self, chunk: Head) -> list[Box]:
        """Remove from `left` the boxes that this chunk gives, and return them."""
        places = self.locate(chunk.grid) if self.left else None
        return [] if places is None else self.take_at(places, chunk.slots)

    def take_at(self, places: list[NDArray], slots: range) -> list[Box]:
        """As `take`, with what `locate` found."""
        masks, (start, stop) = list(map(_mask, places)), (slots.start, slots.stop)
        given, kept = [], []
        for box in self.left:
            common = tuple(map(int.__and__, box.masks, masks))
            if start < box.start or box.stop < stop or not all(common):
                kept.append(box)
                continue
            given.append(Box(common, start, stop))
            for axis, mask in enumerate(masks):
                if rest := box.masks[axis] & ~mask:
                    kept.append(box._replace(masks=(*common[:axis], rest, *box.masks[axis + 1 :])))
            ends = (box.start, start), (stop, box.stop)
            kept += [Box(common, first, last) for first, last in ends if first < last]
        self.left = kept
        return given

    def part(self, box: Box) -> Work:
        """The work inside a box."""
        grid: Grid = dict(self.work.grid)
        for name, mask in zip(self.axes, box.masks, strict=True):
            if mask.bit_count() < len(grid[name]):
                grid[name] = [grid[name][place] for place in _places(mask)]
        return Work(self.work.task, grid, range(box.start, box.stop))


def _mask(places: NDArray) -> int:
    places = places[places >= 0]
    if len(places) < 64:
        return sum(1 << place for place in places.tolist())
    first = int(places.min())
    bits = np.zeros(places.max() - first + 1, bool)
    bits[places - first] = True
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little") << first


def inside(mask: int, places: NDArray) -> NDArray:
    """Whether each of these places, where -1 is none, is in the mask."""
    packed = np.frombuffer(mask.to_bytes(mask.bit_length() // 8 + 2, "little"), np.uint8)
    return (packed[np.minimum(places >> 3, len(packed) - 1)] >> (places & 7)) & 1 == 1


def _places(mask: int) -> list[int]:
    packed = np.frombuffer(mask.to_bytes(-(-mask.bit_length() // 8), "little"), np.uint8)
    return np.flatnonzero(np.unpackbits(packed, bitorder="little")).tolist()


def joined(boxes: list[Box]) -> list[Box]:
    """Unite boxes that differ along one axis only, so that small leftovers share a job."""
    before = 0
    while boxes and len(boxes) != before:
        before = len(boxes)
        for axis in range(len(boxes[0].masks)):
            united: dict[Box, int] = {}
            for box in boxes:
                key = box._replace(masks=box.masks[:axis] + box.masks[axis + 1 :])
                united[key] = united.get(key, 0) | box.masks[axis]
            boxes = [
                key._replace(masks=(*key.masks[:axis], mask, *key.masks[axis:]))
                for key, mask in united.items()
            ]
    return boxes


def around(boxes: list[Box]) -> Box:
    """The smallest box that holds these, which all have the same slots."""
    masks = [0] * len(boxes[0].masks)
    for box in boxes:
        masks = list(map(int.__or__, masks, box.masks))
    return boxes[0]._replace(masks=tuple(masks))
