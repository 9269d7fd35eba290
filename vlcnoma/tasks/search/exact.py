"""The search on the solver `analytic`."""

from dataclasses import dataclass, replace

import numpy as np

from vlcnoma.model.grid import Arrays
from vlcnoma.model.scene import scene_at
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.solvers.analytic import Analytic
from vlcnoma.solvers.protocol import Solver
from vlcnoma.tasks.search.objective import Objective
from vlcnoma.tasks.search.task import Design, Search

_MOST_CORRECTIONS = 6


@dataclass(frozen=True)
class ExactSearch(Search):
    def solver_for(self, slots: range) -> Solver:
        return Analytic()

    def searcher(self) -> Solver:
        return Analytic(rough=True)

    def find(self, objective: Objective) -> Arrays:
        exact = _has_quadrature(objective.lean())
        design = self.best(objective.lean(), exact)
        return self.report(objective, design, baseline=True) | self.described(design, exact)

    def best(self, objective: Objective, exact: bool) -> Design | None:
        """A cubature is searched on few points. The limits must hold on all of its points.

        Where they do not, the search goes on from its best design, with that much more headroom.
        """
        from vlcnoma.tasks.search.maximise import Maximiser

        rough = replace(objective, solver=self.searcher())
        design = (search := Maximiser(rough, smooth=exact)).best()
        if exact or not objective.limits:
            return design
        for attempt in range(_MOST_CORRECTIONS):
            if design is None:
                break
            chosen = {name: [value] for name, value in design.items()}
            true = objective.margins(objective.results(chosen))[0]
            if (true >= 0).all():
                return design
            thought = search.objective.margins(rough.results(chosen))[0]
            # A rough answer of 0 meets any limit by far, which says nothing of how far to go.
            lacking = np.where(true < 0, np.minimum(thought, 1) - true * 1.2 * 2**attempt, 0)
            design = search.again(replace(rough, headroom=search.objective.headroom + lacking))
        return None


def _has_quadrature(objective: Objective) -> bool:
    """Whether every design within the bounds has an exact form."""
    point = dict(objective.point) | {name: high for name, _, high in objective.goal.over}
    linked = objective.sweep.metrics or point["power_rule"] != "fixed"
    return not linked and SCHEMES[objective.scheme].has_quadrature(scene_at(point))
