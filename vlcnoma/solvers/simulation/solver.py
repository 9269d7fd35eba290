"""Run the stages over a range of slots."""

from collections.abc import Callable, Iterator, Sequence

from vlcnoma.jit import kernel
from vlcnoma.model.question import Answer, Question
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.solvers.simulation import groups, ranked
from vlcnoma.solvers.simulation.bins import Bins, bins_for
from vlcnoma.solvers.simulation.channel import (
    ANGLES,
    Room,
    Scratch,
    Users,
    allocate,
    next_tile,
    room_of,
)
from vlcnoma.solvers.simulation.groups import Grouping, count_groups
from vlcnoma.solvers.simulation.random import BLOCK
from vlcnoma.solvers.simulation.ranked import Ranking, count_ranked
from vlcnoma.solvers.simulation.vector import LANES


def batches(slots: range, work: int) -> Iterator[range]:
    """Split slots at block boundaries into short calls, between which Ctrl-C can act.

    `work` is a slot's rough cost, in users handled.
    """
    size = BLOCK * max(1, 4000 // work)
    for start in range(slots.start - slots.start % size, slots.stop, size):
        yield range(max(start, slots.start), min(start + size, slots.stop))


def solve(
    scene: Scene,
    schemes: Sequence[str],
    question: Question,
    advance: Callable[[float], None],
    *,
    slots: range,
    seed: int,
) -> list[Answer]:
    """Count outcomes in the given slots for each scheme. `advance` hears of each share done."""
    by_rank = [name for name in schemes if SCHEMES[name].ranked]
    by_group = [name for name in schemes if not SCHEMES[name].ranked]
    bins = bins_for(question.levels, question.alone_levels)
    ranking = ranked.ranking(_angles(by_rank), question.ranks, scene.users, bins)
    grouping = groups.grouping(_angles(by_group), scene, question, bins)
    room, (users, scratch) = room_of(scene, seed), allocate(scene.users)
    picks = len(ranking.ranks) + len(grouping.angle_cuts) + len(grouping.distance_cuts)
    for batch in batches(slots, scene.users * (1 + picks // 8)):
        simulate(room, batch.start, batch.stop, users, scratch, bins, ranking, grouping)
        advance(len(batch) / len(slots))
    return [
        ranked.answer(ranking, by_rank.index(name), question, bins)
        if name in by_rank
        else groups.answer(grouping, by_group.index(name), scene, question, bins)
        for name in schemes
    ]


def _angles(schemes: list[str]) -> list[int]:
    return [ANGLES[SCHEMES[name].angle] for name in schemes]


@kernel
def simulate(
    room: Room,
    first: int,
    last: int,
    users: Users,
    scratch: Scratch,
    bins: Bins,
    ranking: Ranking,
    grouping: Grouping,
) -> None:
    for slot in range(first - first % BLOCK, last, LANES):
        next_tile(room, slot, users, scratch)
        start, stop = max(first - slot, 0), min(last - slot, LANES)
        if start < stop:
            count_ranked(room, users, ranking, bins, start, stop)
            count_groups(room, users, grouping, bins, start, stop)
