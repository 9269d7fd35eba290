"""Find which part of some work the chunks of its family cover, and what is left."""

from collections.abc import Iterable
from typing import NamedTuple, TypeVar

import numpy as np

from vlcnoma.model.grid import Grid
from vlcnoma.pipeline.chunk import Head
from vlcnoma.tasks.task import Work

H = TypeVar("H", bound=Head)


class Box(NamedTuple):
    """A subset of each swept axis of some work, as a bit mask over its values, and some slots."""

    masks: tuple[int, ...]
    start: int
    stop: int


class Coverage:
    """The boxes of some work that no chunk has given yet.

    Any of a chunk's points can be taken, but only with all of its slots.
    """

    def __init__(self, work: Work) -> None:
        self.work = work
        self.fixed = {name: values[0] for name, values in work.grid.items() if len(values) == 1}
        self.places = {
            name: {value: place for place, value in enumerate(values)}
            for name, values in work.grid.items()
            if len(values) > 1
        }
        everything = tuple((1 << len(values)) - 1 for values in self.places.values())
        self.left = [Box(everything, work.slots.start, work.slots.stop)]

    def take_all(self, chunks: Iterable[H]) -> list[tuple[H, Box]]:
        """What each chunk gives. Older ones go first, so no newer one disturbs a full cover."""
        ordered = sorted(chunks, key=lambda chunk: (chunk.order, chunk.name))
        return [(chunk, box) for chunk in ordered for box in self.take(chunk)]

    def take(self, chunk: Head) -> list[Box]:
        """Remove from `left` the boxes that this chunk gives, and return them."""
        grid, (start, stop) = chunk.grid, (chunk.slots.start, chunk.slots.stop)
        if not self.left or grid.keys() != self.work.grid.keys():
            return []
        if any(value not in grid[name] for name, value in self.fixed.items()):
            return []
        masks = [
            _mask([places[value] for value in grid[name] if value in places])
            for name, places in self.places.items()
        ]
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
        for name, mask in zip(self.places, box.masks, strict=True):
            if mask.bit_count() < len(grid[name]):
                grid[name] = [grid[name][place] for place in _places(mask)]
        return Work(self.work.task, grid, range(box.start, box.stop))


def _mask(places: list[int]) -> int:
    if len(places) < 64:
        return sum(1 << place for place in places)
    bits = np.zeros(max(places) + 1, bool)
    bits[places] = True
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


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
