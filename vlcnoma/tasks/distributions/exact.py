"""The task that gives the distributions by the solver `analytic`."""

from dataclasses import dataclass

import numpy as np

from vlcnoma.model.grid import Arrays, stacked
from vlcnoma.model.results.estimates import with_errors, with_every_error
from vlcnoma.model.results.outcomes import ratio
from vlcnoma.solvers.analytic import Analytic
from vlcnoma.solvers.protocol import Solver
from vlcnoma.tasks.distributions.base import Distributions, Found, role_gain_cdf


@dataclass(frozen=True)
class ExactDistributions(Distributions):
    rule = "analytic"
    solver = "analytic"

    def solver_for(self, slots: range) -> Solver:
        return Analytic()

    def point_arrays(self, found: Found, slots: range) -> Arrays:
        def of_users(arrays: Arrays) -> Arrays:
            in_view = self.padded(arrays["in_view_pmf"])
            by_gain, by_snr = np.split(arrays["gain_cdf"], [len(self.axes.gain_db)])
            arrays = arrays | {"in_view_pmf": in_view, "gain_cdf": by_gain}
            if self.sweep.served:
                enough = in_view * found.enough
                arrays["scheduled_in_view_pmf"] = ratio(enough, enough.sum())
            if not found.counts:  # A user is above an SNR if it is in view, and above its gain.
                lit = in_view @ self.axes.users_in_view / found.users
                arrays["snr_cdf"] = np.clip(1 - lit + lit * np.nan_to_num(by_snr), 0, 1)
            return arrays

        def of_roles(arrays: Arrays) -> Arrays:
            return {"role_gain_cdf": role_gain_cdf(arrays["outage"])}

        def of_one_user(counts: Arrays) -> Arrays:
            return {name: each / found.users for name, each in counts.items()}

        population = found.population._asdict()
        shifts = population.pop("shifts")
        arrays = with_errors(of_users, population, shifts)
        if self.sweep.served:
            by_scheme = [
                with_errors(of_roles, each.arrays(), each.shifts) for each in found.answers
            ]
            if found.counts:
                arrays |= with_errors(dict, *found.counts[0])
        else:
            by_scheme = [with_errors(of_one_user, *each) for each in found.counts]
        return with_every_error(arrays) | stacked(list(map(with_every_error, by_scheme)))
