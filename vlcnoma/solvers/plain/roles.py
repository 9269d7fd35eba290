"""Picked roles → shares → Slots.

The picked users report their true SNRs in a second round. Rates that follow the channel, and every
rule, take the users in the order of those SNRs; all else keeps the roles as they were picked.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from vlcnoma import physics
from vlcnoma.physics.rates import ENOUGH, achievable_rate
from vlcnoma.solvers.plain.case import Case
from vlcnoma.solvers.plain.decoding import decode, flat_index, group_errors, rising_order
from vlcnoma.solvers.plain.light import Light, Seed, generator
from vlcnoma.solvers.plain.metrics import Fields, Makers, Quantity, Values
from vlcnoma.solvers.plain.people import People, reported_offers
from vlcnoma.solvers.plain.picking import SCHEDULED, Picked

_BY_RULE = ("outage", "ber", "ser", "qam_ser")  # They follow the order of s under a rule only.
_CARRIED = ("time", "share", "order", "group", "rate", "success")


def is_sorted(quantity: Quantity, ruled: bool) -> bool:
    """Whether a built-in quantity's users stand in the order of their SNRs."""
    return quantity.name == "rate" or (ruled and quantity.name in _BY_RULE)


class Scheduled:
    """The picked users of some scheduled slots, under one case after another."""

    def __init__(self, light: Light, people: People | None = None, seed: Seed = (0,)) -> None:
        self._light, self._people, self.seed = light, people, seed
        self._snr = Fields({})  # By [role, slot]: s as picked, its order, and s in that order.
        self._made: dict[tuple[str, bool], Fields] = {}

    def under(self, case: Case) -> Callable[[str, bool], Fields]:
        """The fields under an access: for the users as picked, or if True in the order of s.

        They last until the next case is asked for, or `release` is called.
        """
        self.release()
        self._snr.makers = {
            "picked": lambda: self._light.snr(case.budget),
            "order": lambda: flat_index(rising_order(self._snr["picked"])),
            "sorted": lambda: self._snr["picked"].take(self._snr["order"]),
        }
        if self._light.interference is None:
            self._snr.makers["order"] = lambda: self._rising
            self._snr.makers["sorted"] = lambda: self._rising_light.snr(case.budget)
        return partial(self._fields, case)

    def release(self) -> None:
        for fields in (self._snr, *self._made.values()):
            fields.release()
        self._made.clear()

    def _fields(self, case: Case, access: str, rising: bool) -> Fields:
        if (access, rising) not in self._made:
            own = self._snr["sorted" if rising else "picked"].T
            self._made[access, rising] = found = Fields({})
            makers = self._in_order(found, own, case, access)
            if not rising:
                carried = _CARRIED if case.links.ruled(access) else ("rate",)
                makers |= {name: partial(self._carry, case, access, name) for name in carried}
                makers |= self._people.makers(case) if self._people else {}
            found.makers = makers
        return self._made[access, rising]

    def _carry(self, case: Case, access: str, name: str) -> NDArray:
        """A field of the users in the order of s, carried back to each person."""
        order = self._snr["order"]
        values = np.broadcast_to(self._fields(case, access, True)[name], order.T.shape).T
        found = np.empty(values.shape, values.dtype)
        found.reshape(-1)[order] = values
        return found.T

    @cached_property
    def _rising(self) -> NDArray:
        """Outside `cells`, s rises with the gain, so all cases have one order."""
        return flat_index(rising_order(self._light.gain))

    @cached_property
    def _rising_light(self) -> Light:
        return self._light.map(lambda each: each.take(self._rising))

    def _in_order(self, fields: Fields, snr: NDArray, case: Case, access: str) -> Makers:
        """The fields of users who take the roles in the order of `snr`, by [slot, role]."""
        links, roles = case.links, np.arange(snr.shape[1])
        makers: Makers = {"snr": lambda: snr, "reported_snr": lambda: snr}

        def shares(kind: str, fixed: NDArray) -> NDArray:
            return self._by_rule(kind, snr, case) if links.ruled(access) else fixed

        if access != "oma":
            return makers | {
                "share": lambda: shares("power_rule", case.power_share),
                "time": lambda: 1.0,
                "group": lambda: 0,
                "order": lambda: roles,
                "sic": lambda: decode(snr, snr, fields["share"], case.needed, case.residual),
                "rate": lambda: achievable_rate(fields["sic"][0], case.formula),
                "success": lambda: fields["sic"][1],
                "ber": lambda: group_errors(snr, fields["share"], links.bits, False),
                "ser": lambda: group_errors(snr, fields["share"], links.bits, True),
            }

        def success() -> NDArray:
            if links.ruled(access):
                return fields["rate"] >= case.target_rate * ENOUGH
            return snr >= case.needed_sinr(case.time_share) * ENOUGH

        def errors(symbols: bool) -> NDArray:
            alone = [
                group_errors(snr[:, [role]], np.ones(1), (len(roles) * bits,), symbols)[:, 0]
                for role, bits in enumerate(links.bits)
            ]
            return np.array(alone).T

        return makers | {
            "share": lambda: 1.0,
            "time": lambda: shares("time_rule", case.time_share),
            "group": lambda: roles,
            "order": lambda: 0,
            "rate": lambda: fields["time"] * achievable_rate(snr, case.formula),
            "success": success,
            "ber": lambda: errors(False),
            "ser": lambda: errors(True),
        }

    def _by_rule(self, kind: str, snr: NDArray, case: Case) -> NDArray:
        """A rule sees only the users with light, and only where there are two or more."""

        def shares(slots: slice | NDArray, dark: int) -> NDArray:
            lit = snr.T[dark:, slots].T
            offers = reported_offers(
                self._people, lambda: self._snr["order"][dark:, slots], case
            ) | {
                "target_rate": lambda: np.broadcast_to(case.target_rate[dark:], lit.shape),
                "needed_sinr": lambda: np.broadcast_to(case.needed[dark:], lit.shape),
                "time": lambda: np.broadcast_to(1.0, lit.shape),
                "rng": lambda: generator(self.seed, kind, dark),
            }
            lit = np.asfortranarray(lit)
            return physics.normalise(np.asfortranarray(case.call(kind)(lit, offers)))

        roles = snr.shape[1]
        if roles > 1 and snr[:, 0].all():
            return shares(slice(None), 0)
        found, darks = np.zeros_like(snr), (snr == 0).sum(axis=1, dtype=np.int16)
        found[:, -1] = darks == roles - 1
        for dark in range(roles - 1):
            if len(slots := np.flatnonzero(darks == dark)):
                found.T[dark:, slots] = shares(slots, dark).T
        return found


def scheduled_users(picked: Picked, seed: Seed) -> tuple[Scheduled, NDArray]:
    """And the slots that they are in. Without any, the first slot stands in to give the shapes."""
    rows = np.flatnonzero(picked.served == SCHEDULED)
    taken = rows if len(rows) else np.zeros(1, np.intp)
    people = picked.people and picked.people.at(picked.people.index.take(taken, axis=1))
    return Scheduled(picked.light.map(lambda each: each.take(taken, axis=1)), people, seed), rows


def role_values(
    picked: Picked, design: int, cases: Sequence[Case], quantities: Sequence[Quantity], seed: Seed
) -> Iterator[Values]:
    """Every quantity of one design in one block of slots, under each case."""
    users, rows = scheduled_users(picked, seed)
    fallback = [each for each in quantities if each.name in ("alone", "rate_alone")]
    lonely = np.flatnonzero(picked.served >= 0)
    role = picked.served[lonely]
    light = picked.light.map(lambda each: each[role, lonely])
    for case in cases:
        links, fields = case.links, users.under(case)
        for quantity in (each for each in quantities if each not in fallback):
            rising = is_sorted(quantity, links.ruled(quantity.access))
            values = quantity.value(fields(quantity.access, rising), case, seed)
            at = design, *quantity.place(links, case.index)
            yield Values(quantity.key, at, values[: len(rows)], rows)
        for quantity in fallback:
            snr, at = light.snr(case.budget), (design, case.index)
            if quantity.name == "alone":
                in_role = role[:, None] == np.arange(len(links.bits))
                succeeds = snr >= case.needed[role] * ENOUGH
                yield Values("alone", at, in_role & succeeds[:, None], lonely)
            else:
                rates = np.zeros(len(picked.served))
                rates[lonely] = achievable_rate(snr, case.formula)
                yield Values("rate_alone", at, rates)
    users.release()
