"""What happens to the picked users in a slot, under every case.

Most quantities depend on one user's s alone. Only NOMA under a power rule needs them together.

    snr      roles as picked
    rate     sorted by s, since only that order can be decoded when rates follow the channel
    outage   as picked; under a power rule, NOMA's is sorted
    ber      the same
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from vlcnoma.model.question import Links
from vlcnoma.solvers.engine.lanes import WIDTH
from vlcnoma.solvers.links.bit_errors import alone_ber, successive_ber
from vlcnoma.solvers.links.cases import Cases, cases_of
from vlcnoma.solvers.links.picks import Picks
from vlcnoma.solvers.links.rates import hear, rate_of
from vlcnoma.solvers.links.rules import BY_RATIOS, log_shares
from vlcnoma.solvers.links.snr import Snr, in_tiles, snr_of
from vlcnoma.solvers.links.special import SOME
from vlcnoma.solvers.links.tiles import Scratch

MEANS = {"mean_snr": "snr", "ergodic_rate": "rate", "ber": "ber"}  # By metric.
_BLOCK = 1 << 20  # Roles times cases times slots that are worked at once.
_BLOCK_TERMS = 1 << 27  # Or fewer, if they have more Q functions than this.


class Quantity(NamedTuple):
    """One number in each slot and case."""

    name: str  # Of its array in an `Answer`.
    access: str  # `noma`, `oma`, or "" if it has none.
    role: int

    @property
    def sorted(self) -> bool:
        """Whether it follows the order of s even at fixed shares."""
        return self.name == "rate"


class Block(NamedTuple):
    """A quantity in some cases: a truth value, ln s for `snr`, or a float.

    The next block may reuse its memory.
    """

    quantity: Quantity
    cases: slice
    padded: NDArray  # By [case, slot], contiguous, with filling after the last slot.
    slots: int

    @property
    def values(self) -> NDArray:
        return self.padded[:, : self.slots]


def _block_size(links: Links) -> int:
    """Cases times slots: enough to repay Python's overhead, and few enough to end soon."""
    roles, size = len(links.bits), _BLOCK // max(len(links.bits), 2)
    if "ber" not in links.metrics:
        return size
    terms = 4 ** sum(links.bits) + 2 ** (roles * max(links.bits))
    return min(max(_BLOCK_TERMS // terms, 256), size)


class Link:
    """The second question, made ready to be put to slots. It serves one thread."""

    def __init__(self, links: Links, dtype: DTypeLike = np.float32) -> None:
        self.links, self.cases = links, cases_of(links, dtype)
        self.case_count, self.roles = links.messages.target_rate.shape
        self.ruled = links.power_rule != "fixed" and "noma" in links.accesses
        self.means = [name for metric, name in MEANS.items() if metric in links.metrics]
        self.quantities = [
            Quantity(name, access, role)
            for name in ("outage", *self.means)
            for access in (("",) if name == "snr" else links.accesses)
            for role in range(self.roles)
        ]
        # The quantities of one user's s.
        self.singles = [x for x in self.quantities if not (self.ruled and x.access == "noma")]
        self._scratch = Scratch(dtype)
        self._sorts = self.ruled or "rate" in self.means
        self._cuts_by_step: dict[int, list[tuple[slice, Cases]]] = {}
        self._block = _block_size(links)
        self.slots_at_once = min(max(self._block // self.case_count, 8192), self._block, 1 << 15)

    def shape(self, name: str) -> tuple[int, ...]:
        """That of an `Answer`'s array, without the axis of designs."""
        cases, roles, accesses = self.case_count, self.roles, len(self.links.accesses)
        return {
            "outage": (cases, roles, accesses),
            "alone": (cases, roles),
            "snr": (cases, roles),
            "rate_alone": (cases,),
        }.get(name, (cases, accesses, roles))

    def place(self, quantity: Quantity, cases: slice) -> tuple[slice | int, ...]:
        """Where a quantity's sums go in an array of that shape."""
        name, access, role = quantity
        if not access:
            return (cases,) if name == "rate_alone" else (cases, role)
        way = self.links.accesses.index(access)
        return (cases, role, way) if name == "outage" else (cases, way, role)

    def alone(self, role: int) -> list[Quantity]:
        """The quantities of a slot in which one user is served alone, in this role."""
        rate = [Quantity("rate_alone", "", 0)] if "rate" in self.means else []  # One for all roles.
        return [Quantity("alone", "", role), *rate]

    def of_one(self, picks: Picks, quantities: Sequence[Quantity]) -> Iterator[Block]:
        """Quantities of the user in the one row of `picks`."""
        slots, tiles = picks.gain.shape[1], in_tiles(picks)
        for cut, cases in self._cuts(slots):
            snr = snr_of(cases, tiles, self._scratch)
            for quantity in quantities:
                yield _block(quantity, cut, self._single(quantity, cases, snr), slots)

    def of_all(self, picks: Picks, quantities: Sequence[Quantity]) -> Iterator[Block]:
        """In scheduled slots: these quantities of one user, and all that a power rule decides."""
        slots, tiles, rule = picks.gain.shape[1], in_tiles(picks), self.links.power_rule
        alike = picks.interference is None and (self.cases.log_shot < SOME).all()
        for cut, cases in self._cuts(slots):
            anew = cut.start == 0 or not alike  # Else the cases differ only by their offset.
            if anew:
                as_picked = snr_of(cases, tiles, self._scratch)
                rising = as_picked.weakest_first(self._scratch) if self._sorts else as_picked
            else:
                as_picked, rising = (
                    Snr(x.relative, cases.log_peak_snr) for x in (as_picked, rising)
                )
            for quantity in quantities:
                snr = (rising if quantity.sorted else as_picked).of(quantity.role)
                yield _block(quantity, cut, self._single(quantity, cases, snr), slots)
            if self.ruled:
                if anew or rule not in BY_RATIOS:
                    shares = log_shares(rule, cases, rising, self._scratch)
                for name, role, values in self._under_rule(cases, shares, rising):
                    yield _block(Quantity(name, "noma", role), cut, values, slots)

    def _cuts(self, slots: int) -> list[tuple[slice, Cases]]:
        step = min(max(self._block // max(slots, WIDTH), 1), self.case_count)
        if step not in self._cuts_by_step:
            cuts = (slice(start, start + step) for start in range(0, self.case_count, step))
            self._cuts_by_step = {step: [(cut, self.cases.at(cut)) for cut in cuts]}
        return self._cuts_by_step[step] if slots else []

    def _single(self, quantity: Quantity, cases: Cases, snr: Snr) -> NDArray:
        (name, access, role), scratch = quantity, self._scratch
        match name, access:
            case "snr", _:
                return snr.array(scratch)
            case "alone", _:
                return snr.array(scratch) > cases.log_target[role, :, None, None]
            case "rate_alone", _:
                return rate_of(cases, snr, scratch)
            case "outage", _:
                needed = cases.log_needed_oma if access == "oma" else cases.log_needed_noma
                return snr.array(scratch) <= needed[role, :, None, None]
            case "rate", "oma":
                return rate_of(cases, snr, scratch, time_share=1 / self.roles)
            case "rate", _:
                return rate_of(cases, snr, scratch, message=role)
            case _, "oma":
                return alone_ber(self.roles * self.links.bits[role], snr, scratch)
            case _:
                shares = cases.log_share[..., None, None].repeat(WIDTH, axis=-1)
                return successive_ber(self.links.bits, role, shares, snr, scratch)

    def _under_rule(
        self, cases: Cases, shares: NDArray, snr: Snr
    ) -> Iterator[tuple[str, int, NDArray]]:
        by_need = self.links.power_rule == "targets_first"
        failed, rates = hear(cases, snr, shares, by_need, "rate" in self.means, self._scratch)
        for role in range(self.roles):
            yield "outage", role, failed[role]
            if "rate" in self.means:
                yield "rate", role, rates[role]
            if "ber" in self.means:
                bits, own = self.links.bits, snr.of(role)
                yield "ber", role, successive_ber(bits, role, shares, own, self._scratch)


def _block(quantity: Quantity, cases: slice, values: NDArray, slots: int) -> Block:
    """From values by [case, tile, lane]."""
    return Block(quantity, cases, values.reshape(len(values), -1), slots)
