"""The search on simulated slots, for a study that leaves the solver `analytic` out."""

from dataclasses import dataclass

from vlcnoma.model.grid import Arrays
from vlcnoma.solvers.protocol import Solver
from vlcnoma.solvers.simulated import Simulation
from vlcnoma.tasks.search.objective import Objective
from vlcnoma.tasks.search.task import Search

MOST_SEARCH_TRIALS = 200_000
_SEARCH_STREAM = 1 << 64  # Added to the seed. No study's seed is this large.


@dataclass(frozen=True)
class SimulatedSearch(Search):
    """It draws slots of its own, so that the reported ones have no part in the choice."""

    seed: int
    trials: int

    @property
    def simulated_slots(self) -> int:
        return self.trials

    def solver_for(self, slots: range) -> Solver:
        return Simulation(range(self.trials), self.seed + _SEARCH_STREAM)

    def find(self, objective: Objective) -> Arrays:
        from vlcnoma.tasks.search.maximise import Maximiser

        search = Maximiser(objective.lean(), smooth=False)
        return self.described(search.best(), search.decisive, exact=False)
