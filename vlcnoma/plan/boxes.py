"""Cut grids into boxes, and find which part of a grid stored chunks already cover."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sized
from typing import NamedTuple

from vlcnoma.model.parameters import Grid
from vlcnoma.plan.chunk import Chunk


class Box(NamedTuple):
    """A subset of each axis of a need, as a bit mask over its values, and a range of slots."""

    masks: tuple[int, ...]
    start: int
    stop: int


def tiles(grid: Mapping[str, Sized], most: int) -> Iterator[dict[str, slice]]:
    """Slices that cut a grid into blocks of at most `most` points, keeping inner axes whole."""
    cuts = {}
    for name in reversed(list(grid)):
        size = max(len(grid[name]), 1)
        step = -(-size // -(-size // max(most, 1)))
        cuts[name] = [slice(start, start + step) for start in range(0, size, step)]
        most //= size
    for block in itertools.product(*(cuts[name] for name in grid)):
        yield dict(zip(grid, block, strict=True))


def values_of(need: Chunk, box: Box) -> Grid:
    return {
        name: [value for value, bit in zip(values, bin(mask)[:1:-1], strict=False) if bit == "1"]
        for (name, values), mask in zip(need.axes.items(), box.masks, strict=True)
    }


def cover(need: Chunk, chunks: Iterable[Chunk]) -> tuple[list[tuple[Chunk, Box]], list[Box]]:
    """What each chunk gives to a need of its family, and the boxes that are left.

    Any of a chunk's points can be taken, but only with all of its slots. Older chunks go first,
    so a newer one never disturbs a cover that was complete.
    """
    places = {name: {v: i for i, v in enumerate(values)} for name, values in need.axes.items()}
    left = [Box(tuple((1 << len(values)) - 1 for values in places.values()), *need.slots)]
    used = []
    for chunk in sorted(chunks, key=lambda chunk: (chunk.order, chunk.name)):
        masks = [
            sum(1 << place[value] for value in chunk.axes[name] if value in place)
            for name, place in places.items()
        ]
        (start, stop), kept = chunk.slots, []
        for box in left:
            if start < box.start or box.stop < stop or not all(map(int.__and__, box.masks, masks)):
                kept.append(box)
                continue
            common = tuple(map(int.__and__, box.masks, masks))
            used.append((chunk, Box(common, start, stop)))
            for axis, mask in enumerate(masks):
                if rest := box.masks[axis] & ~mask:
                    kept.append(box._replace(masks=(*common[:axis], rest, *box.masks[axis + 1 :])))
            ends = (box.start, start), (stop, box.stop)
            kept += [Box(common, first, last) for first, last in ends if first < last]
        left = kept
    return used, _joined(left)


def _joined(boxes: list[Box]) -> list[Box]:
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
