"""One case of the link: a budget, target rates, and the functions that share out the slot."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from vlcnoma import physics
from vlcnoma.model.derived import derived
from vlcnoma.model.functions import OF_USERS, Call, lookup
from vlcnoma.model.grid import Point
from vlcnoma.model.parameters import parameters
from vlcnoma.model.question import Links


class Case:
    def __init__(self, links: Links, index: int) -> None:
        self.links, self.index, self.budget = links, index, links.budget.case(index)
        messages = links.messages
        self.target_rate, self.power_share, self.time_share = (x[index] for x in messages[:3])
        self.residual, self.formula = float(messages.residual[index]), str(messages.formula[index])
        self._calls: dict[tuple[str, str], Call] = {}

    @cached_property
    def point(self) -> Point:
        return self.links.points[self.index]

    @cached_property
    def needed(self) -> NDArray:
        """ε(R) by [role]."""
        return self.needed_sinr(1.0)

    def needed_sinr(self, time_share: NDArray | float) -> NDArray:
        """ε(R/τ), with the roles along the last axis."""
        with np.errstate(divide="ignore", over="ignore"):
            return physics.needed_sinr(self.target_rate / time_share, self.formula)

    def call(self, kind: str, token: str = "") -> Call:
        """The function of this kind, or a metric by its token, with this case's parameters."""
        if (kind, token) not in self._calls:
            call, point, served = (
                Call(kind, token or self.point[kind]),
                self.point,
                self.links.served,
            )
            if call.function.own and parameters(served).keys() & set(call.parameter_names):
                point = derived(point, served)
            self._calls[kind, token] = call.at(point)
        return self._calls[kind, token]


def list_cases(links: Links) -> list[Case]:
    return [Case(links, index) for index in range(len(links.points.indices))]


def asked_by_functions(links: Links, metrics: bool = False) -> set[str]:
    """All that the rules of any case, and with `metrics` users' metrics, ask for by name."""
    grid, kinds = links.points.grid, ("power_rule", "time_rule", "pairing")
    tokens = [(kind, token) for kind in kinds for token in grid.get(kind, ()) if token != "fixed"]
    tokens += [("metric", token) for token in links.metrics if metrics and "#" in token]
    return {name for each in tokens for name in lookup(*each).asks}


def rules_need_people(links: Links) -> bool:
    """Whether a rule reads more of the users than their SNRs."""
    return not asked_by_functions(links).isdisjoint(OF_USERS)
