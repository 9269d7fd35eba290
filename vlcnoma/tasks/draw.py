"""The simulation's first slots at one point of a grid, one by one instead of added up."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

from numpy.typing import NDArray

from vlcnoma.model.functions import label_in
from vlcnoma.model.grid import Point
from vlcnoma.model.question import silent
from vlcnoma.model.questions import Questions, ready_scene
from vlcnoma.model.schemes import ACCESSES, SCHEMES
from vlcnoma.model.slots import FIELDS, OF_ACCESS
from vlcnoma.solvers.plain.case import list_cases
from vlcnoma.solvers.plain.everyone import observe
from vlcnoma.solvers.plain.metrics import Fields, Quantity
from vlcnoma.solvers.plain.path import block_slots
from vlcnoma.solvers.plain.picking import pick
from vlcnoma.solvers.plain.roles import scheduled_users
from vlcnoma.solvers.simulation.poses import PoseSource, aligned_blocks
from vlcnoma.tasks.room_table import with_table
from vlcnoma.tasks.sweep import Sweep
from vlcnoma.tasks.task import Work


class Drawn(NamedTuple):
    """A field of `Slots` or an own metric, in some scheduled slots."""

    name: str
    access: str  # "" where it is the same under both.
    slots: slice | NDArray
    values: NDArray  # By [slot, …].


def draw_slots(
    sweep: Sweep, scheme_name: str, point: Point, seed: int, count: int
) -> Iterator[Drawn]:
    """Every field, and each of the sweep's own metrics, a block of slots at a time."""
    scheme, served = SCHEMES[scheme_name], sweep.served
    scene = with_table(ready_scene(point, served), _computed)
    grid = {name: [value] for name, value in point.items()}
    # With a metric, the question has its links even at fixed shares.
    question = Questions(grid, [scheme_name], served, ("ergodic_rate",)).about(scene, point)
    assert question.links
    (case,), roles = list_cases(question.links), len(served) * scheme.placed
    source = PoseSource(scene, seed, not served, roles)
    for block, counted in aligned_blocks(range(count), block_slots(scene, roles or scene.users)):
        draws = source.draws(block)
        fields: Callable[[str], Fields]
        slots: slice | NDArray
        if served:
            users, rows = scheduled_users(next(pick(scene, scheme, question, draws)), draws.seed)
            slots = block.start + rows[rows < counted.stop]
            fields, kept = partial(_as_picked, users.under(case)), len(slots)
        else:
            slots = slice(block.start, block.start + counted.stop)
            ((_, make_fields),) = observe(scene, scheme, draws, case).under([case])
            fields, kept = cache(make_fields), counted.stop
        for access in ACCESSES:
            record = fields(access).slots(access)
            for name in (name for name in FIELDS if name in fields(access).makers):
                if name in OF_ACCESS or access == ACCESSES[0]:
                    values = getattr(record, name)[:kept]
                    yield Drawn(name, access * (name in OF_ACCESS), slots, values)
            for token in (token for token in sweep.metrics if "#" in token):
                values = Quantity(token, access).value(fields(access), case, draws.seed)
                yield Drawn(label_in(token), access, slots, values[:kept])


def _as_picked(fields: Callable[[str, bool], Fields], access: str) -> Fields:
    return fields(access, False)


def _computed(work: Work) -> dict[str, NDArray]:
    return work.task.compute(work.grid, work.slots, _computed, silent)
