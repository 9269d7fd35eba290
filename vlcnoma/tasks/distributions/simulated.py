"""The task that gives the distributions by simulation."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vlcnoma.model.grid import Arrays, stacked
from vlcnoma.model.results.declared import DISTRIBUTIONS
from vlcnoma.model.results.intervals import interval
from vlcnoma.model.results.outcomes import ratio
from vlcnoma.solvers.protocol import Solver
from vlcnoma.solvers.simulated import Simulation
from vlcnoma.tasks.distributions.base import Distributions, Found, role_gain_cdf
from vlcnoma.tasks.task import Work


@dataclass(frozen=True)
class SimulatedDistributions(Distributions):
    """Chunks hold each distribution's counts, and as NAME_trials its independent samples.

    The users of one slot compete for their rates, so under `served: all` a slot is one sample, and
    NAME_users is the number of users that were counted.
    """

    seed: int
    rule = "simulation"
    solver = "simulation"
    adds = True

    def solver_for(self, slots: range) -> Solver:
        return Simulation(slots, self.seed)

    def point_arrays(self, found: Found, slots: range) -> Arrays:
        users, in_view = len(slots) * found.users, self.padded(found.population.in_view_pmf)
        by_gain, by_snr = np.split(found.population.gain_cdf, [len(self.axes.gain_db)])
        lit, arrays = in_view @ self.axes.users_in_view, Arrays()
        counted: dict[str, tuple[Any, Any]] = {
            "angle_cdf": (found.population.angle_cdf, users),
            "mean_angle_cdf": (found.population.mean_angle_cdf, users),
            "in_view_pmf": (in_view, len(slots)),
            "gain_cdf": (by_gain, lit),
        }
        if self.sweep.served:
            enough = in_view * found.enough
            counted["scheduled_in_view_pmf"] = enough, enough.sum()
            counted["role_gain_cdf"] = (
                np.stack([role_gain_cdf(answer.outage) for answer in found.answers]),
                [answer.scheduled[0] for answer in found.answers],
            )
            counted["snr_cdf"] = users - lit + by_snr, users
            if found.counts:
                counted["snr_cdf"] = found.counts[0][0]["snr_cdf"], len(slots)
        else:
            for name, hits in stacked([counts for counts, _ in found.counts]).items():
                counted[name] = hits, np.full(len(hits), len(slots))
                arrays[f"{name}_users"] = np.full(len(hits), users)
        for name, (hits, trials) in counted.items():
            arrays |= {name: hits, f"{name}_trials": np.array(trials)}
        return arrays

    def variables(self, arrays: Arrays, work: Work, earlier: Arrays) -> Arrays:
        found = dict(arrays)
        for name in DISTRIBUTIONS.keys() & arrays.keys():
            hits, trials = arrays[name], arrays[f"{name}_trials"]
            shape = trials.shape + (1,) * (hits.ndim - trials.ndim)
            total, trials = found.pop(f"{name}_users", trials).reshape(shape), trials.reshape(shape)
            # A slot's share of users varies no more than one user of it, drawn at random, would.
            scaled = hits / np.maximum(total // np.maximum(trials, 1), 1)
            low, high = interval(np.floor(scaled), trials)[0], interval(np.ceil(scaled), trials)[1]
            found |= {name: ratio(hits, total), f"{name}_low": low, f"{name}_high": high}
        return found
