"""Turn a grid of design and decoding parameters into the one question for each of its scenes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.budget import link_budget
from vlcnoma.model.decoding import build_messages, log_needed
from vlcnoma.model.grid import Grid, Point, columns
from vlcnoma.model.parameters import of_stage, spot_names
from vlcnoma.model.question import Links, Question, in_order, users_needed
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import ACCESSES, SCHEMES


class Questions:
    """What a grid asks of every scene.

    A *case* is one combination of the decoding parameters. The designs form four axes: the
    combinations of ranks, the distance thresholds, the angle thresholds, and those of spots.
    """

    def __init__(
        self,
        grid: Grid,
        schemes: Sequence[str],
        served: tuple[str, ...],
        metrics: tuple[str, ...] = (),
        accesses: tuple[str, ...] = ACCESSES,
    ) -> None:
        self.served, self.metrics, self.accesses = served, metrics, accesses
        self.cases = columns(grid, of_stage("decoding", served))
        self.messages = build_messages(self.cases, served)
        # ln s that each role needs, by [case, role, way]; the last way is to be served alone.
        ways = (*accesses, "alone")
        self.log_needed = np.stack([log_needed(way, self.messages) for way in ways], axis=-1)
        self.by_rank = any(SCHEMES[name].ranked for name in schemes)
        self.ranks = _ranks(grid, served, self.by_rank)
        self.distance_thresholds = np.array(grid["distance_threshold"], float)
        self.angle_thresholds = np.array(grid["angle_threshold"], float)
        self.spots = _spots(grid, served)

    @property
    def design_shape(self) -> tuple[int, int, int, int]:
        thresholds = len(self.distance_thresholds), len(self.angle_thresholds)
        return len(self.ranks), *thresholds, len(self.spots)

    def usable_ranks(self, scene: Scene) -> NDArray:
        """Which rows of `ranks` can schedule a slot. Only the optimiser's grids have others."""
        return in_order(self.ranks) & (users_needed(self.ranks) <= scene.users) & self.by_rank

    def about(self, scene: Scene, point: Point) -> Question:
        """`point` has the scene's parameters."""
        budget = link_budget(scene, self.cases)
        levels, links = budget.level(self.log_needed), None
        if self.metrics or scene.cells or point["power_rule"] != "fixed":
            bits = tuple(int(point[f"{role}_bits"]) for role in self.served)
            rule = point["power_rule"]
            links = Links(self.messages, budget, self.accesses, rule, bits, self.metrics)
        return Question(
            ranks=self.ranks[self.usable_ranks(scene)],
            distance_thresholds=self.distance_thresholds,
            angle_thresholds=self.angle_thresholds,
            spots=self.spots,
            levels=levels[..., :-1],
            alone_levels=levels[..., -1],
            links=links,
        )


def _ranks(grid: Grid, served: tuple[str, ...], used: bool) -> NDArray:
    """By [combination, role]. Ranks that no scheme uses may be unset, and count as 1."""
    names = [f"{role}_rank" for role in served]
    table = columns({name: grid[name] if used else [1] * len(grid[name]) for name in names}, names)
    return np.stack([table[name] for name in names], axis=-1).astype(int)


def _spots(grid: Grid, served: tuple[str, ...]) -> NDArray:
    """By [combination, role, 2], as `Question.spots`; 0 where a spot is unset."""
    table = columns(grid, spot_names(served))
    in_room = grid["room_length_m"][0] is not None
    spots = np.zeros((len(next(iter(table.values()))), len(served), 2))
    for index, role in enumerate(served):
        for axis, suffix in enumerate(("x_m", "y_m") if in_room else ("distance_m",)):
            spots[:, index, axis] = np.nan_to_num(table.get(f"{role}_{suffix}", 0))
    return spots
