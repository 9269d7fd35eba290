"""Ask a solver for the distributions at each point of a grid."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.budget import LOG_PER_DB, link_budget
from vlcnoma.model.grid import Arrays, Grid, Point, grid_size, points, stacked
from vlcnoma.model.question import Advance, Answer, Population, Shift, portion, users_needed
from vlcnoma.model.questions import Questions, ready_scene
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.solvers.plain.case import list_cases
from vlcnoma.solvers.plain.distributions import count_everyone, count_sinrs
from vlcnoma.tasks.room_table import with_table
from vlcnoma.tasks.solving import Solving
from vlcnoma.tasks.task import Fetch


@dataclass(frozen=True)
class Axes:
    """The values at which the distributions are taken."""

    angle_deg: tuple[float, ...]
    gain_db: tuple[float, ...]  # 10·log₁₀ h².
    sinr_db: tuple[float, ...]
    rate: tuple[float, ...]
    users_in_view: tuple[int, ...]


class Found(NamedTuple):
    """What a solver said about one point."""

    users: int
    population: Population  # Its thresholds are those of `gain_db`, and then those of `sinr_db`.
    answers: list[Answer]  # With roles, by scheme. Their cases are the values of `gain_db`.
    enough: NDArray  # Whether each number of users in view fills the ranks.
    # As `Solver.add_up` gives them. Under `served: all` they are by scheme. With roles there is one
    # in `cells`, of one user in each slot, and elsewhere none: there the gain tells the SNR.
    counts: list[tuple[Arrays, tuple[Shift, ...]]]


@dataclass(frozen=True)
class Distributions(Solving):
    axes: Axes

    @abstractmethod
    def point_arrays(self, found: Found, slots: range) -> Arrays:
        """One point's arrays."""

    def width(self, grid: Grid) -> int:
        length = sum(map(len, vars(self.axes).values()))
        return (self.sweep.width(grid) if self.sweep.served else 2) * length

    def seconds(self, grid: Grid, slots: range) -> float:
        one = grid | {name: grid[name][:1] for name in self.sweep.cheap}
        solver, thresholds = self.solver_for(slots), len(self.axes.gain_db)
        cases = thresholds // 4 + 1 if self.sweep.served else 2
        each = [
            solver.seconds(replace(work, cases=cases, ruled=not work.served))
            + solver.population_seconds(work.scene, thresholds + len(self.axes.sinr_db))
            for work in self.sweep.workloads(one)
        ]
        return grid_size(grid) * (1e-3 + sum(each) / len(each))

    def compute(self, grid: Grid, slots: range, fetch: Fetch, advance: Advance) -> Arrays:
        share = portion(advance, 1 / grid_size(grid))
        found = (self._ask(point, slots, fetch, share) for point in points(grid))
        return stacked([self.point_arrays(each, slots) for each in found])

    def _ask(self, point: Point, slots: range, fetch: Fetch, advance: Advance) -> Found:
        served, schemes, solver = self.sweep.served, self.sweep.schemes, self.solver_for(slots)
        scene = with_table(ready_scene(point, served), fetch)
        questions = Questions({name: [value] for name, value in point.items()}, schemes, served)
        question, budget = questions.about(scene, point), link_budget(scene, questions.cases)
        log_sinrs = np.array(self.axes.sinr_db) * LOG_PER_DB
        sinrs, answers, counts = np.exp(np.minimum(log_sinrs, 700)), [], []
        thresholds = np.array(self.axes.gain_db) * (LOG_PER_DB / 2) - budget.log_peak
        share = portion(advance, 1 / 3 if served and scene.cells else 1 / 2)
        if served:
            # A role's CDF of h² is its outage, with each value of `gain_db` as the threshold.
            question = replace(
                question,
                thresholds=np.repeat(thresholds[:, None, None], len(served), axis=1),
                alone_thresholds=np.full((len(thresholds), len(served)), np.inf),
                links=None,
            )
            answers = solver.solve(scene, schemes, question, share)
            if scene.cells:
                counter = partial(count_sinrs, scene, budget.case(0), sinrs)
                counts = [solver.add_up(replace(scene, users=1), counter, share, False)]
            else:
                thresholds = np.append(thresholds, budget.level(log_sinrs[None]))
        else:
            assert question.links
            (case,), rates = list_cases(question.links), np.array(self.axes.rate)
            for name in schemes:
                counter = partial(count_everyone, scene, SCHEMES[name], case, sinrs, rates)
                counts.append(solver.add_up(scene, counter, portion(share, 1 / len(schemes)), True))
        population = solver.population(scene, np.array(self.axes.angle_deg), thresholds, share)
        enough = np.array(self.axes.users_in_view) >= users_needed(questions.ranks)
        return Found(scene.users, population, answers, enough, counts)

    def padded(self, in_view: NDArray) -> NDArray:
        """Where `users` is swept, every point has the longest axis of numbers in view."""
        return np.pad(in_view, (0, len(self.axes.users_in_view) - len(in_view)))


def role_gain_cdf(outage: NDArray) -> NDArray:
    """By [role, threshold], from an answer's outage."""
    return outage[0, :, :, 0].T
