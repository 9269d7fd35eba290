"""The simulation's estimates of small outages, as a solver that a sweep can ask."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from vlcnoma.model.question import Advance, Answer, Question
from vlcnoma.model.rare import rare_events_apply
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import ACCESSES, SCHEMES
from vlcnoma.solvers.protocol import Workload

_LADDER_SECONDS = 1.2  # For all descents of one ladder, with uniform distributions.
_OMA = np.array(ACCESSES) == "oma"


@dataclass(frozen=True)
class RareEvents:
    """An answer has the outage, and its interval as the means `low` and `high`; or NaN."""

    seed: int

    def solve(
        self, scene: Scene, schemes: Sequence[str], question: Question, advance: Advance
    ) -> list[Answer]:
        from vlcnoma.solvers.simulation.rare.outages import DESCENTS, small_outages

        rule, answers = question.links.power_rule if question.links else "fixed", []
        for name in schemes:
            designs, roles = question.designs(SCHEMES[name]), question.thresholds.shape[1]
            value = low = high = np.full((designs, *question.thresholds.shape), np.nan)
            if rare_events_apply(name, scene, rule):
                share = 1 / (len(schemes) * _ladders(name, designs, roles) * DESCENTS)
                value, low, high = small_outages(
                    scene, SCHEMES[name], question, self.seed, partial(advance, share)
                )
            else:
                advance(1 / len(schemes))
            if question.links and question.links.ruled("oma"):
                value, low, high = (np.where(_OMA, np.nan, each) for each in (value, low, high))
            unasked = np.zeros(designs), np.zeros(value.shape[:-1])
            answers.append(Answer(unasked[0], value, unasked[1], {"low": low, "high": high}))
        return answers

    def seconds(self, work: Workload) -> float:
        distributions = work.scene.distance, work.scene.mean_angle, work.scene.deviation
        slowdown = 1 + sum(distribution.kind != "uniform" for distribution in distributions)
        names = [
            n for n in work.schemes if rare_events_apply(n, work.scene, work.point["power_rule"])
        ]
        ladders = sum(_ladders(name, work.designs(name), work.roles) for name in names)
        return _LADDER_SECONDS * slowdown * ladders


def _ladders(scheme: str, designs: int, roles: int) -> int:
    """All ranks pick among the same users, but each group and each position has its own."""
    return 1 if SCHEMES[scheme].ranked else designs * roles
