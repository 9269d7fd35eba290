"""Who is served with whom under `served: all`: from cells of sorted users to NOMA groups.

Cells and groups differ in size from slot to slot, while a rule wants a plain array. So those of one
size are gathered in one array of *members* by [user, cell or group], weakest user first. A member
is an index into the flattened arrays by [user, slot].
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Groups(NamedTuple):
    """All groups of one size."""

    members: NDArray
    served: NDArray  # n, the number of served users in each one's cell.


def find_cells(rising: NDArray, lit: NDArray, led: NDArray | None) -> list[NDArray]:
    """The members of the cells of each size, from all users in the order of their reported SNRs.

    `lit` marks those who report light, and `led` is each one's LED in `cells`, by [user, slot].
    """
    if led is not None:
        return [each for each, _ in _alike(rising, np.where(lit, led, -1).take(rising))]
    count = lit.sum(axis=0, dtype=np.int16)
    sizes = np.flatnonzero(np.bincount(count))
    return [rising[-n:].take(np.flatnonzero(count == n), axis=1) for n in sizes if n]


def form_groups(cells: Sequence[NDArray], numbers: Sequence[NDArray]) -> list[Groups]:
    """From each user's group number, laid out as its cell's members. −1 is not served."""
    by_size: dict[int, list[Groups]] = defaultdict(list)
    for members, number in zip(cells, numbers, strict=True):
        users = len(members)
        if not number.strides[1] or (number == number[:, :1]).all():  # One pattern for all cells.
            served = np.count_nonzero(number[:, 0] >= 0)
            for places, _ in _alike(np.arange(users)[:, None], number[:, :1]):
                own = members[places].reshape(len(places), -1)
                by_size[len(own)].append(Groups(own, np.full(own.shape[1], served)))
        else:
            in_cell = (number >= 0).sum(axis=0)
            for own, cell in _alike(members, number):
                by_size[len(own)].append(Groups(own, in_cell[cell]))
    return [
        Groups(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))
        for _, parts in sorted(by_size.items())
    ]


def _alike(members: NDArray, number: NDArray) -> Iterator[tuple[NDArray, NDArray]]:
    """For each size, the sets of members that share a column and a number, and their columns."""
    users, small = len(members), int(number.max(initial=0)) < 2**15  # Small numbers sort fastest.
    by_column = np.array(number.T, np.int16 if small else np.intp, order="C")
    order = np.argsort(by_column, axis=1, kind="stable")
    order = (order + users * np.arange(len(order))[:, None]).ravel()
    number, members = np.asarray(by_column.take(order)), members.T.ravel().take(order)
    begins = np.ones(len(number), bool)
    begins[1:] = number[1:] != number[:-1]
    begins[::users] = True
    starts = np.flatnonzero(begins)
    sizes = np.diff(starts, append=len(number)) * (number[starts] >= 0)
    for size in np.flatnonzero(np.bincount(sizes)):
        if size:
            own = starts[sizes == size]
            yield members.take(own + np.arange(size)[:, None]), own // users
