"""What a solver is asked about one scene, and what it answers.

The first question is how likely each role is to be filled with a gain above a threshold. SNR,
watts, shares, target rates and access only move the thresholds, so they cost almost nothing to
sweep.

The second, `Links`, is asked only where thresholds cannot tell: for means, for power that follows
the channel, and where cells interfere. It needs the picked users' gains together.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.budget import Budget
from vlcnoma.model.decoding import Messages
from vlcnoma.model.grid import Combinations
from vlcnoma.model.schemes import Scheme

Advance = Callable[[float], None]  # Is told of each share of the work done. It raises to stop it.
Shift = Mapping[str, NDArray]


def silent(share: float) -> None:
    """The `Advance` of work that nobody watches."""


def portion(advance: Advance, share: float) -> Advance:
    """The `Advance` of a part of the work."""
    return lambda done: advance(done * share)


@dataclass(frozen=True)
class Links:
    """The second question: what happens to the picked users under each case's link?"""

    messages: Messages
    budget: Budget
    accesses: tuple[str, ...]  # `noma`, `oma` or both: the access axis of the answer.
    power_rule: str  # Under `served: all`, each of `points` has its own rules and bits.
    bits: tuple[int, ...]  # In each role's PAM symbol.
    metrics: tuple[str, ...]  # The names of built-in metrics, and the tokens of users' own.
    time_rule: str
    served: tuple[str, ...]
    points: Combinations  # Every parameter's value, by [case].

    def ruled(self, access: str) -> bool:
        """Whether a rule sets this access's shares, so that its results need the users together."""
        rule = self.power_rule if access == "noma" else self.time_rule
        return access in self.accesses and rule != "fixed"

    @property
    def ruled_accesses(self) -> tuple[str, ...]:
        return tuple(filter(self.ruled, self.accesses))

    def at(self, cases: slice) -> "Links":
        return replace(
            self,
            messages=Messages(*(each[cases] for each in self.messages)),
            budget=Budget(*(each[cases] for each in self.budget)),
            points=replace(self.points, indices=self.points.indices[cases]),
        )


@dataclass(frozen=True)
class Question:
    """Designs and cases to try on one scene. A threshold is the ln g that a role must exceed.

    A ranked scheme's designs are the rows of `ranks`, and those of `placed` the rows of
    `positions`. A two-bit scheme's are all pairs of thresholds, distance first; `one_bit` has one
    for each distance threshold. In `cells`, a threshold is on the serving LED's gain alone.
    """

    ranks: NDArray  # [design, role]
    distance_thresholds: NDArray
    angle_thresholds: NDArray
    positions: NDArray  # [design, role, 2]: (x, y) in a room, or else (distance, 0), in metres.
    thresholds: NDArray  # [case, role, access], in a scheduled slot, at fixed shares.
    alone_thresholds: NDArray  # [case, role], when served alone.
    links: Links | None = None

    def designs(self, scheme: Scheme) -> int:
        """How many designs the scheme has. Under `served: all` it has one."""
        if not scheme.grouped:
            return len(self.ranks if scheme.ranked else self.positions)
        angles = 1 if scheme.angle == "none" else len(self.angle_thresholds)
        return len(self.distance_thresholds) * angles


@dataclass(frozen=True)
class Answer:
    """Probabilities from the analytic solver, or counts of slots from the simulation.

    `means` answers `Links.metrics`, under the names of `solvers.plain.metrics`, by [design, case],
    then [access] and [user] where a quantity has them. The analytic solver gives means over the
    scheduled slots, and the simulation tallies (`results.tally`), which add up over slots.

    `shifts` is the cubature's uncertainty. Each one moves some of the arrays, by their names, by
    one independent standard error. A result's variance is the sum of its squared changes.
    """

    scheduled: NDArray  # [design]
    outage: NDArray  # [design, case, role, access], among the scheduled slots.
    alone: NDArray  # [design, case, role]: served alone, and successful.
    means: Mapping[str, NDArray] = field(default_factory=dict)
    shifts: tuple[Shift, ...] = ()

    def arrays(self) -> dict[str, NDArray]:
        own = {"scheduled": self.scheduled, "outage": self.outage, "alone": self.alone}
        return own | dict(self.means)


class Population(NamedTuple):
    """The users before any is scheduled: probabilities, or the simulation's counts.

    A user is in view if its true h is above 0. In `cells`, h is its home LED's, and the number in
    view is that of one cell. The simulation counts users in the first two, slots in the third,
    and the users who are counted in the third in the fourth.
    """

    angle_cdf: NDArray  # Of φ, by [angle].
    mean_angle_cdf: NDArray  # Of φ̄, by [angle].
    in_view_pmf: NDArray  # By [number in view], from 0 to K.
    gain_cdf: NDArray  # Of ln g, among the users in view, by [level].
    shifts: tuple[Shift, ...] = ()  # As in `Answer`.


def users_needed(ranks: NDArray) -> NDArray:
    """The fewest eligible users that schedule a slot, for each row of ranks."""
    return np.maximum(ranks.max(axis=-1), 0) + np.maximum(-ranks.min(axis=-1), 0)


def in_order(ranks: NDArray) -> NDArray:
    """Whether each row has positive ranks before negative ones, each increasing, and no 0."""
    place = np.where(ranks > 0, ranks, ranks + (1 << 30))
    return (np.diff(place, axis=-1) > 0).all(axis=-1) & (ranks != 0).all(axis=-1)
