"""Slots → metrics: the value in each slot of every quantity whose mean is a result.

A built-in metric reads the same fields that `vlcnoma.Slots` gives to a user's own, and a few more:
`ber`, `ser`, `received_w` and `lux`.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma import physics
from vlcnoma.model.functions import label_in
from vlcnoma.model.question import Links
from vlcnoma.model.slots import FIELDS, Slots
from vlcnoma.solvers.plain.case import Case
from vlcnoma.solvers.plain.light import Seed, generator

Makers = dict[str, Callable[[], Any]]


class Fields(dict[str, Any]):
    """Arrays by [slot, user, …], each of which is made when it is first read."""

    def __init__(self, makers: Mapping[str, Callable[[], Any]]) -> None:
        self.makers = makers

    def __missing__(self, name: str) -> Any:
        self[name] = self.makers[name]()
        return self[name]

    def release(self) -> None:
        """Free the arrays now. The makers refer back to them, so Python would do it much later."""
        self.clear()
        self.makers = {}

    def slots(self, access: str) -> Slots:
        readers: Makers = {name: lambda n=name: self[n] for name in FIELDS if name in self.makers}  # type: ignore[misc]
        return Slots(access, self["snr"].shape, readers)


class Metric(NamedTuple):
    """A quantity by [slot] or [slot, user]."""

    asked_by: str  # The entry of a study's `metrics`; every study has "".
    value: Callable[[Fields], NDArray]
    by_access: bool = True
    only_everyone: bool = False


def _jain_index(fields: Fields) -> NDArray:
    return np.fmax(physics.jain_index(fields["rate"]), 0.0)  # It is NaN where nobody has a rate.


BUILT_IN = {
    "outage": Metric("", lambda fields: ~fields["success"]),
    "successes": Metric(
        "", lambda fields: fields["success"].sum(axis=1, dtype=np.int16), True, True
    ),
    "all_succeed": Metric("", lambda fields: fields["success"].all(axis=1), True, True),
    "snr": Metric("mean_snr", lambda fields: fields["snr"], by_access=False),
    "rate": Metric("ergodic_rate", lambda fields: fields["rate"]),
    "sum_rate": Metric("ergodic_rate", lambda fields: fields["rate"].sum(axis=1), True, True),
    "least_rate": Metric("ergodic_rate", lambda fields: fields["rate"].min(axis=1), True, True),
    "jain_index": Metric("ergodic_rate", _jain_index, True, True),
    "ber": Metric("ber", lambda fields: fields["ber"]),
    "ser": Metric("ser", lambda fields: fields["ser"]),
    "qam_ser": Metric("ser", lambda fields: fields["ser"] * (2 - fields["ser"])),
    "received_w": Metric("received_power", lambda fields: fields["received_w"], by_access=False),
    "lux": Metric("illuminance", lambda fields: fields["lux"], by_access=False),
}
COUNTED = (
    "scheduled",
    "outage",
    "alone",
)  # An `Answer` has these as counts, and the rest as means.


class Quantity(NamedTuple):
    name: str  # In BUILT_IN; a user's token; or `alone` or `rate_alone`, which the fallback gives.
    access: str = ""  # "" where it has none.

    @property
    def key(self) -> str:
        """Its name in an `Answer`."""
        return f"{label_in(self.name)}#" if "#" in self.name else self.name

    def place(self, links: Links, case: Any) -> tuple[Any, ...]:
        """Its index after the design's."""
        return (case, links.accesses.index(self.access)) if self.access else (case,)

    def value(self, fields: Fields, case: Case, seed: Seed) -> NDArray:
        if self.name in BUILT_IN:
            return BUILT_IN[self.name].value(fields)
        offers = {"rng": lambda: generator(seed, "metric")}
        return case.call("metric", self.name)(fields.slots(self.access), offers)


def needs_people(metric: str) -> bool:
    """Whether a metric may read more of the served users than their SNRs."""
    return "#" in metric or metric in ("received_power", "illuminance")


def list_quantities(links: Links, outages: Sequence[str]) -> list[Quantity]:
    """Those of the metrics, and the outage under the accesses in `outages`."""
    found = [
        Quantity(name, access)
        for name, metric in BUILT_IN.items()
        if metric.asked_by in ("", *links.metrics) and not (metric.only_everyone and links.served)
        for access in (links.accesses if metric.by_access else ("",))
        if metric.asked_by or access in outages
    ]
    own = (token for token in links.metrics if "#" in token)
    found += [Quantity(token, access) for token in own for access in links.accesses]
    if links.served and "ergodic_rate" in links.metrics:
        found.append(Quantity("rate_alone"))
    return found


class Values(NamedTuple):
    """One quantity in one block of slots."""

    name: str
    at: tuple[int, ...]  # The design, and the case and the access where it has them.
    values: NDArray  # By [row] or [row, user].
    rows: NDArray | None = None  # The slot of each row, where not every slot has one.

    def within(self, slots: slice) -> NDArray:
        if self.rows is not None and len(self.rows):
            if slots.start <= self.rows[0] and self.rows[-1] < slots.stop:
                return self.values
            slots = slice(*np.searchsorted(self.rows, [slots.start, slots.stop]))
        return self.values[slots]
