"""The search on the solver `analytic`."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from vlcnoma.model.grid import Arrays
from vlcnoma.model.scene import scene_at
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.solvers.analytic import Analytic
from vlcnoma.solvers.protocol import Solver
from vlcnoma.tasks.search.objective import Objective
from vlcnoma.tasks.search.task import Design, Search

if TYPE_CHECKING:
    from vlcnoma.tasks.search.maximise import Maximiser

_MOST_CORRECTIONS = 6


@dataclass(frozen=True)
class ExactSearch(Search):
    def solver_for(self, slots: range) -> Solver:
        return Analytic()

    def searcher(self) -> Solver:
        return Analytic(rough=True)

    def find(self, objective: Objective) -> Arrays:
        from vlcnoma.tasks.search.maximise import Maximiser

        lean = objective.lean()
        exact = _has_quadrature(lean)
        search = Maximiser(replace(lean, solver=self.searcher()), smooth=exact)
        design = search.best()
        if lean.limits and not exact:
            design = _within_limits(design, lean, search)
        chosen = self.described(design, search.decisive, exact)
        return self.report(objective, design, baseline=True) | chosen


def _within_limits(design: Design | None, full: Objective, search: "Maximiser") -> Design | None:
    """A cubature is searched on few points, but the limits must hold on all of its points.

    Where they do not, the search goes on with that much more headroom.
    """
    for attempt in range(_MOST_CORRECTIONS):
        if design is None:
            break
        chosen, rough = {name: [value] for name, value in design.items()}, search.objective
        true = full.margins(full.results(chosen))[0]
        if (true >= 0).all():
            return design
        # A rough answer of 0 meets any limit by far, which says nothing of how far to go.
        thought = np.minimum(rough.margins(rough.results(chosen))[0], 1)
        lacking = np.where(true < 0, thought - true * 1.2 * 2**attempt, 0)
        design = search.again(replace(rough, headroom=rough.headroom + lacking))
    return None


def _has_quadrature(objective: Objective) -> bool:
    """Whether every design within the bounds has an exact form."""
    point = dict(objective.point) | {
        name: high for name, (_, high) in objective.goal.bounds.items()
    }
    rules = point["power_rule"], point["time_rule"], point["channel"]
    linked = objective.sweep.metrics or rules != ("fixed", "fixed", "lambertian")
    linked = linked or not objective.sweep.served
    return not linked and SCHEMES[objective.scheme].has_quadrature(scene_at(point))
