"""Sums over weighted slots, for the cubature.

A case's sums do not depend on the other cases or metrics, to the last bit.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.grid import Arrays
from vlcnoma.model.question import Links
from vlcnoma.solvers.engine.lanes import WIDTH, Variable, count, fma
from vlcnoma.solvers.engine.steps import Step
from vlcnoma.solvers.links.cases import log_peak_snr
from vlcnoma.solvers.links.nodes import PART_BITS, Histogram
from vlcnoma.solvers.links.picks import Picks
from vlcnoma.solvers.links.slot import Block, Link, Quantity
from vlcnoma.solvers.links.snr import sort_roles
from vlcnoma.solvers.links.special import exp
from vlcnoma.solvers.links.tiles import run, tiled

_SLOTS = 8192  # That are worked at once. Up to this many, a histogram would save nothing.
_FEW = 1024  # Slots that NumPy weighs in less time than it takes to call a step.


def log_snr_unit(links: Links) -> NDArray:
    """ln of the unit of `snr`, by [case, role]. It is 0 unless s could leave a float's range."""
    peak = log_peak_snr(links)
    return np.broadcast_to((peak - np.clip(peak, -100, 600))[:, None], (len(peak), len(links.bits)))


def per_slot(links: Links, picks: Picks) -> Arrays:
    """The arrays of `weighted_sums` for each slot, along a last axis."""
    link = Link(links, picks.gain.dtype)
    slots = picks.gain.shape[1]
    found = {name: np.zeros((*link.shape(name), slots)) for name in ("outage", *link.means)}
    for block in link.of_all(picks, link.singles):
        found[block.quantity.name][link.place(block.quantity, block.cases)] = _linear(links, block)
    return found


def weighted_sums(links: Links, picks: Picks, weights: NDArray) -> Arrays:
    """Σ weight·value over scheduled slots.

    It gives `outage` by [case, role, access], and as asked `snr` by [case, role], in the unit of
    `log_snr_unit`, and `rate` and `ber` by [case, access, role].
    """
    link, weights = Link(links, picks.gain.dtype), np.ascontiguousarray(weights, float)
    sums = {name: np.zeros(link.shape(name)) for name in ("outage", *link.means)}
    singles = link.singles
    if _by_histogram(picks):
        rising = sort_roles(picks.gain.copy())
        for role in range(link.roles):
            own = [each for each in singles if each.role == role]
            for is_sorted, gains in ((False, picks.gain[role]), (True, rising[role])):
                means = [each for each in own if each.sorted == is_sorted and each.name != "outage"]
                _add_by_histogram(link, sums, means, gains, weights)
            if outages := [each for each in own if each.name == "outage"]:
                needed = [getattr(link.cases, f"log_needed_{each.access}") for each in outages]
                levels = links.budget.level(np.stack([each[role] for each in needed], axis=-1))
                ways = [links.accesses.index(each.access) for each in outages]
                sums["outage"][:, role, ways] = _weight_up_to(levels, picks.gain[role], weights)
        singles = []
    for start in range(0, len(weights) if singles or link.ruled else 0, _SLOTS):
        cut = slice(start, start + _SLOTS)
        _add(link, sums, link.of_all(picks.at(cut), singles), weights[cut])
    return sums


def weighted_alone(links: Links, role: int, picks: Picks, weights: NDArray) -> Arrays:
    """Σ weight·value over slots in which the one user of `picks` is served alone, in this role.

    It gives `alone`, the successes, and as asked `rate_alone`, both by [case].
    """
    link, weights = Link(links, picks.gain.dtype), np.ascontiguousarray(weights, float)
    quantities = link.alone(role)
    sums = {each.name: np.zeros(link.shape(each.name)) for each in quantities}
    if _by_histogram(picks):
        _add_by_histogram(link, sums, quantities[1:], picks.gain[0], weights)
        levels = links.budget.level(link.cases.log_target[role])
        return sums | {"alone": _weight_up_to(-levels, -picks.gain[0], weights)}
    for start in range(0, len(weights), _SLOTS):
        cut = slice(start, start + _SLOTS)
        _add(link, sums, link.of_one(picks.at(cut), quantities), weights[cut])
    return sums | {"alone": sums["alone"][:, role]}


def _by_histogram(picks: Picks) -> bool:
    many = picks.gain.shape[1] > _SLOTS
    return many and picks.interference is None and picks.gain.dtype == np.float32


def _weight_up_to(levels: NDArray, gains: NDArray, weights: NDArray) -> NDArray:
    """The weight of the slots whose gain is at most each level."""
    order = np.argsort(gains)
    below = np.concatenate([[0], np.cumsum(weights[order])])
    return below[np.searchsorted(gains[order].astype(float), levels, side="right")]


def _add_by_histogram(
    link: Link, sums: Arrays, quantities: Sequence[Quantity], gains: NDArray, weights: NDArray
) -> None:
    if quantities:
        histogram = Histogram(np.float64)
        histogram.add(gains, weights)
        nodes, parts = histogram.nodes()
        _add(link, sums, link.of_one(nodes, quantities), parts / (1 << PART_BITS))


def _linear(links: Links, block: Block) -> NDArray:
    if block.quantity.name != "snr":
        return block.values
    logs = block.values - log_snr_unit(links)[block.cases, :1]
    return np.exp(np.maximum(logs, -700)) * (logs > -700)  # Denormal floats are slow.


def _add(link: Link, sums: Arrays, blocks: Iterable[Block], weights: NDArray) -> None:
    """`weights` are never negative."""
    many = len(weights) > _FEW
    factors = tiled(weights[None], 0)[0, 0] if many else weights
    for block in blocks:
        if many:
            logs = block.quantity.name == "snr"
            unit = log_snr_unit(link.links)[block.cases, 0].copy() if logs else None
            values = block.padded.view(np.uint8) if block.padded.dtype == bool else block.padded
            terms = np.empty((len(values), WIDTH))
            run(_weigh, values.reshape(len(values), -1, WIDTH), unit, factors, terms)
        else:
            terms = _linear(link.links, block) * factors
        sums[block.quantity.name][link.place(block.quantity, block.cases)] += terms.sum(axis=-1)


@Step
def _weigh(values: NDArray, log_unit: NDArray | None, weights: NDArray, sums: NDArray) -> None:
    """Σ weight·value by [case, lane]. With a unit, the values are logarithms.

    In a library's product of a matrix and a vector, a row's rounding would depend on the others.
    """
    for case in count(values.shape[0]):
        total = Variable(0, np.float64)
        for tile in count(values.shape[1]):
            value = values[case, tile]
            if value.dtype != np.float64:
                value = value.astype(np.float64)
            if log_unit is not None:
                value = exp(value - log_unit[case])
            total.set(fma(value, weights[tile], total))
        sums[case] = total
