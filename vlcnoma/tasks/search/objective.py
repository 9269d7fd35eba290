"""Score a grid of designs for one scheme and access, at one point of the sweep."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.decoding import build_messages
from vlcnoma.model.functions import label_in
from vlcnoma.model.grid import Arrays, Grid, Point, columns, grid_size, points
from vlcnoma.model.parameters import of_stage
from vlcnoma.model.question import Advance
from vlcnoma.model.results.declared import RESULTS, results_for
from vlcnoma.model.scene import is_possible
from vlcnoma.solvers.protocol import Solver
from vlcnoma.tasks.search.goal import Constraint, Goal, log_ratio, worst
from vlcnoma.tasks.sweep import SOLVED, Sweep
from vlcnoma.tasks.task import Fetch

INVALID = -1e9  # The score of what is no design at all, such as ranks out of order.
_UNKNOWN_MARGIN = -3000.0  # Of a result that is NaN: worse than that of any number.


@dataclass(frozen=True)
class Objective:
    sweep: Sweep  # Of one scheme and one access.
    point: Point
    goal: Goal
    solver: Solver
    trials: int | None  # The number of slots that the solver simulates, if it does.
    users: int  # The length of the results' user axis.
    fetch: Fetch
    advance: Advance  # Is told of no progress, but can stop the search.
    # By limit, how much more than 0 its margin must be.
    headroom: NDArray = field(default_factory=lambda: np.zeros(1))

    @property
    def scheme(self) -> str:
        return self.sweep.schemes[0]

    @property
    def access(self) -> str:
        return self.sweep.accesses[0]

    @property
    def limits(self) -> list[tuple[Constraint, float]]:
        """The limits that bind at this point, each with its value. A least share of 0 does not."""
        found = [(limit, self.point[limit.name]) for limit in self.goal.constraints]
        return [(limit, at) for limit, at in found if at or not limit.name.startswith("min_")]

    def lean(self) -> "Objective":
        """The same, without the metrics that neither the goal nor a limit needs."""
        used = [self.goal.result, *(limit.result for limit, _ in self.limits)]
        needed = {RESULTS[name].metric if name in RESULTS else name for name in used}
        metrics = tuple(each for each in self.sweep.metrics if label_in(each) in needed)
        return replace(self, sweep=replace(self.sweep, metrics=metrics))

    def blank(self, designs: int = 1) -> Arrays:
        """Every variable by [design] or [design, user], all NaN."""
        found = {"scheduled_trials": np.full(designs, np.nan)} if self.trials else {}
        metrics = self.sweep.metrics
        by_user = {
            result.name: "user" in result.dims
            for result in results_for(metrics, not self.sweep.served)
        }
        own = [label_in(token) for token in metrics if "#" in token]
        by_user |= {label: label in self.goal.own_by_user for label in own}
        for name in by_user:
            shape = (designs, self.users) if by_user[name] else designs
            for ending in ("", "_low", "_high") if self.trials else ("", "_error"):
                found[name + ending] = np.full(shape, np.nan)
        return found

    def results(self, designs: Grid, intervals: bool = False) -> Arrays:
        """As `blank`, for a grid of designs; NaN where the parameters contradict each other."""
        grid = {name: designs.get(name, [value]) for name, value in self.point.items()}
        found, scenes = self.blank(grid_size(grid)), list(points(grid, self.sweep.scene_names))
        size = grid_size(grid) // len(scenes)
        for index, scene in enumerate(scenes):
            self.advance(0)
            if is_possible(scene):
                part = grid | {name: [value] for name, value in scene.items()}
                arrays, valid = self._solve(part, intervals)
                for name in arrays.keys() & found.keys():
                    rows = found[name][index * size : (index + 1) * size]
                    solved = arrays[name].reshape(size, -1)  # There may be fewer users.
                    rows.reshape(size, -1)[valid, : solved.shape[1]] = solved[valid]
        return found

    def _solve(self, grid: Grid, intervals: bool) -> tuple[Arrays, NDArray]:
        """The results in one scene, and which of its designs are valid."""
        sweep = self.sweep
        solve = sweep.counts if self.trials else sweep.exact
        arrays = solve(self.solver, grid, self.fetch, lambda _: self.advance(0))
        valid = arrays[SOLVED][:, 0]
        if self.trials and valid.any():
            arrays = sweep.simulated(arrays, grid, self.trials, intervals)
        if len(sweep.served) > 2:  # The other roles must leave the weakest some power and time.
            cases = columns(grid, of_stage("decoding", sweep.served))
            left = build_messages(cases, sweep.served).power_share[:, 0] > 0
            times = [values for name, values in cases.items() if name.endswith("_time_share")]
            left &= np.nansum(times, axis=0) < 1
            valid = (valid.reshape(-1, len(left)) & left).ravel()
        return arrays, valid

    def margins(self, results: Arrays) -> NDArray:
        """By [design, limit], the log of how far each is met; negative if it is not."""
        found = [np.ones((len(results["outage"]), 1))]
        for limit, value in self.limits:
            values = results[limit.result].reshape(len(found[0]), -1)
            if limit.role:
                values = values[:, [self.sweep.served.index(limit.role)]]
            elif not self.sweep.served:
                values = worst(values, limit.upper)[:, None]
            margin = log_ratio(value, values) * (1 if limit.upper else -1)
            found.append(np.nan_to_num(margin, nan=_UNKNOWN_MARGIN))
        return np.concatenate(found, axis=-1) - self.headroom

    def scores(self, designs: Grid) -> NDArray:
        """The goal's merit where the limits hold; elsewhere below −1, and lower the farther off."""
        results = self.results(designs)
        merit, short = self.goal.merit(results), np.minimum(self.margins(results), 0).sum(-1)
        scores = np.where(short < 0, short - 1, merit)
        return np.where(np.isnan(merit + results["schedule_probability"]), INVALID, scores)
