"""The task that gives the laws by the solver `analytic`."""

from dataclasses import dataclass

import numpy as np

from vlcnoma.model.grid import Arrays
from vlcnoma.model.results.estimates import with_errors, with_every_error
from vlcnoma.model.results.outcomes import ratio
from vlcnoma.solvers.analytic import Analytic
from vlcnoma.solvers.protocol import Solver
from vlcnoma.tasks.distributions.base import Distributions, Laws, role_gain_cdf


@dataclass(frozen=True)
class ExactDistributions(Distributions):
    rule = "analytic"
    solver = "analytic"

    def solver_for(self, slots: range) -> Solver:
        return Analytic()

    def point_arrays(self, laws: Laws, slots: range) -> Arrays:
        def of_users(arrays: Arrays) -> Arrays:
            in_view = self.padded(arrays["in_view_pmf"])
            enough = in_view * laws.enough
            scheduled = ratio(enough, enough.sum())
            return arrays | {"in_view_pmf": in_view, "scheduled_in_view_pmf": scheduled}

        def of_roles(arrays: Arrays) -> Arrays:
            return {"role_gain_cdf": role_gain_cdf(arrays["outage"])}

        population = laws.population._asdict()
        shifts = population.pop("shifts")
        by_scheme = [
            with_every_error(with_errors(of_roles, answer.arrays(), answer.shifts))
            for answer in laws.answers
        ]
        roles = {name: np.stack([each[name] for each in by_scheme]) for name in by_scheme[0]}
        return with_every_error(with_errors(of_users, population, shifts)) | roles
