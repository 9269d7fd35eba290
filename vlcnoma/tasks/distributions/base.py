"""Ask a solver for the laws at each point of a grid."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.budget import LOG_PER_DB, link_budget
from vlcnoma.model.grid import Arrays, Grid, Point, grid_size, points, stacked
from vlcnoma.model.question import Advance, Answer, Population, users_needed
from vlcnoma.model.questions import Questions, ready_scene
from vlcnoma.tasks.room_table import with_table
from vlcnoma.tasks.solving import Solving
from vlcnoma.tasks.task import Fetch


class Laws(NamedTuple):
    """What a solver said about one point."""

    population: Population
    answers: list[Answer]  # By scheme. Their cases are the values of `gain_db`.
    users: int
    enough: NDArray  # Whether each number of users in view fills the ranks.


@dataclass(frozen=True)
class Distributions(Solving):
    angle_deg: tuple[float, ...]
    gain_db: tuple[float, ...]  # 10·log₁₀ h².
    most_users: int

    @abstractmethod
    def point_arrays(self, laws: Laws, slots: range) -> Arrays:
        """One point's arrays."""

    def width(self, grid: Grid) -> int:
        length = len(self.angle_deg) + len(self.gain_db) + self.most_users + 1
        return self.sweep.width(grid) * length

    def seconds(self, grid: Grid, slots: range) -> float:
        one = grid | {name: grid[name][:1] for name in self.sweep.cheap}
        solver, levels = self.solver_for(slots), len(self.gain_db)
        each = [
            solver.seconds(replace(work, cases=levels // 4 + 1, ruled=False))
            + solver.population_seconds(work.scene, levels)
            for work in self.sweep.workloads(one)
        ]
        return grid_size(grid) * (1e-3 + sum(each) / len(each))

    def compute(self, grid: Grid, slots: range, fetch: Fetch, advance: Advance) -> Arrays:
        def half(share: float) -> None:
            advance(share / 2 / grid_size(grid))

        return stacked(
            [
                self.point_arrays(self._ask(point, slots, fetch, half), slots)
                for point in points(grid)
            ]
        )

    def _ask(self, point: Point, slots: range, fetch: Fetch, advance: Advance) -> Laws:
        """A role's CDF of h² is its outage, with each value of `gain_db` as the level."""
        scene, roles = (
            with_table(ready_scene(point, self.sweep.served), fetch),
            len(self.sweep.served),
        )
        alone = {name: [value] for name, value in point.items()}
        questions = Questions(alone, self.sweep.schemes, self.sweep.served)
        peak = link_budget(scene, questions.cases).log_peak
        levels = np.array(self.gain_db) * (LOG_PER_DB / 2) - peak
        question = replace(
            questions.about(scene, point),
            levels=np.repeat(levels[:, None, None], roles, axis=1),
            alone_levels=np.full((len(levels), roles), np.inf),
            links=None,
        )
        solver = self.solver_for(slots)
        return Laws(
            population=solver.population(scene, np.array(self.angle_deg), levels, advance),
            answers=solver.solve(scene, self.sweep.schemes, question, advance),
            users=scene.users,
            enough=np.arange(self.most_users + 1) >= users_needed(questions.ranks),
        )

    def padded(self, in_view: NDArray) -> NDArray:
        """Where `users` is swept, every point has the longest axis of numbers in view."""
        return np.pad(in_view, (0, self.most_users + 1 - len(in_view)))


def role_gain_cdf(outage: NDArray) -> NDArray:
    """By [role, level], from an answer's outage."""
    return outage[0, :, :, 0].T
