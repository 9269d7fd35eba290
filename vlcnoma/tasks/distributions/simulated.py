"""The task that gives the laws by simulation."""

from dataclasses import dataclass

import numpy as np

from vlcnoma.model.grid import Arrays
from vlcnoma.model.results.declared import DISTRIBUTIONS
from vlcnoma.model.results.intervals import interval
from vlcnoma.model.results.outcomes import ratio
from vlcnoma.solvers.protocol import Solver
from vlcnoma.solvers.simulated import Simulation
from vlcnoma.tasks.distributions.base import Distributions, Laws, role_gain_cdf
from vlcnoma.tasks.task import Work


@dataclass(frozen=True)
class SimulatedDistributions(Distributions):
    """Chunks hold, for each law, its counts and as NAME_trials the number of samples."""

    seed: int
    rule = "simulation"
    solver = "simulation"
    adds = True

    def solver_for(self, slots: range) -> Solver:
        return Simulation(slots, self.seed)

    def point_arrays(self, laws: Laws, slots: range) -> Arrays:
        users, in_view = len(slots) * laws.users, self.padded(laws.population.in_view_pmf)
        enough = in_view * laws.enough
        counted = {
            "angle_cdf": (laws.population.angle_cdf, users),
            "mean_angle_cdf": (laws.population.mean_angle_cdf, users),
            "in_view_pmf": (in_view, len(slots)),
            "scheduled_in_view_pmf": (enough, enough.sum()),
            "gain_cdf": (laws.population.gain_cdf, in_view @ np.arange(len(in_view))),
            "role_gain_cdf": (
                np.stack([role_gain_cdf(answer.outage) for answer in laws.answers]),
                [answer.scheduled[0] for answer in laws.answers],
            ),
        }
        found = {name: hits for name, (hits, _) in counted.items()}
        return found | {f"{name}_trials": np.array(total) for name, (_, total) in counted.items()}

    def variables(self, arrays: Arrays, work: Work, earlier: Arrays) -> Arrays:
        found = dict(arrays)
        for name in DISTRIBUTIONS:
            hits, total = arrays[name], arrays[f"{name}_trials"]
            each = total.reshape(total.shape + (1,) * (hits.ndim - total.ndim))
            low, high = interval(hits, each)
            found |= {name: ratio(hits, each), f"{name}_low": low, f"{name}_high": high}
        return found
