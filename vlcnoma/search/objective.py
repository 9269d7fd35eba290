"""Score a grid of designs for one scheme and access, at one point of the sweep."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.parameters import Grid, grid_size, of_stage
from vlcnoma.model.scene import mean_angle_range
from vlcnoma.results.metrics import metrics
from vlcnoma.sweep import Arrays, columns, link, points, solver_for, sweep

INVALID = -1e9  # The score of what is no design at all, such as ranks out of order.


@dataclass(frozen=True)
class Objective:
    scheme: str
    access: str
    served: tuple[str, ...]
    point: dict[str, Any]
    goal: dict[str, Any]
    slots: range | None = None  # Simulate these, or else use the exact forms.
    seed: int = 0

    def results(self, designs: Grid, intervals: bool = False) -> Arrays:
        """Every result by design, in C order; NaN where the parameters contradict each other."""
        grid = {name: designs.get(name, [value]) for name, value in self.point.items()}
        solver, trials = solver_for(self.slots, self.seed), self.slots and len(self.slots)
        parts = []
        for scene in points(grid, of_stage("scene", self.served)):
            part = grid | {name: [value] for name, value in scene.items()}
            low, high = mean_angle_range(scene)
            if low <= high and scene["distance_min_m"] < scene["distance_max_m"]:
                parts.append(sweep(solver, [self.scheme], self.served, part, [self.access]))
            else:
                size, roles = grid_size(part), len(self.served)
                shapes = {"scheduled": (), "outage": (roles, 1), "alone": (roles,)}
                parts.append({k: np.full((size, 1, *v), np.nan) for k, v in shapes.items()})
        answer = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        if len(self.served) > 2:
            shares = link(columns(grid, of_stage("decoding", self.served)), self.served)[1]
            answer["scheduled"].reshape(-1, len(shares))[:, shares[:, 0] <= 0] = np.nan
        found = metrics(answer, grid, self.served, trials or None, intervals)
        size = grid_size(grid)
        return {k: v.reshape((size, -1) if "outage" in k else size) for k, v in found.items()}

    def margins(self, results: Arrays) -> NDArray:
        """By [design, constraint], the log of how far each is met; negative if it is not."""
        found = [np.ones(len(results["outage"]))]
        if floor := self.goal["min_schedule_probability"]:
            found.append(np.log((results["schedule_probability"] + 1e-300) / floor))
        for role, limit in self.goal["max_outage"].items():
            outage = np.nan_to_num(results["outage"][:, self.served.index(role)], nan=2)
            found.append(np.log((limit + 1e-300) / (outage + 1e-300)))
        return np.stack(found, axis=-1)

    def scores(self, designs: Grid) -> NDArray:
        """The goal where the constraints hold; elsewhere below −1, and lower the farther off."""
        results = self.results(designs)
        value, short = results[self.goal["maximize"]], np.minimum(self.margins(results), 0).sum(-1)
        scores = np.where(short < 0, short - 1, value)
        return np.where(np.isnan(value + results["schedule_probability"]), INVALID, scores)
