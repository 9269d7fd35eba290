"""The second question: means over the served users of a slot, or over the poses of placed users."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.grid import Arrays
from vlcnoma.model.question import Advance, Links
from vlcnoma.model.scene import Scene
from vlcnoma.solvers.cubature.effort import (
    MOST_ENTRIES,
    SCRAMBLES,
    UNSEEN,
    mean_pose_points,
    slot_points,
)
from vlcnoma.solvers.cubature.estimate import Estimate, nudged
from vlcnoma.solvers.cubature.gain_bounds import gains_at
from vlcnoma.solvers.cubature.placed import draw_directions, light_at, random_quantities
from vlcnoma.solvers.cubature.served_users import Sampler, Slots, Unseen
from vlcnoma.solvers.cubature.sobol import net
from vlcnoma.solvers.plain.light import Picks
from vlcnoma.solvers.plain.weighted import per_slot, weighted_alone, weighted_sums

_WIDTH, _DEPTH, _FAR_DEPTH = 1 / 8, 25.0, 500.0  # Of `stretched`.
_UNREACHED = 1e-200  # The chance of the quantiles beyond its points.
_LEAST_BER = 1e-35  # Below this, an error in float32 is 0.
_ERROR_RATES = {"ber": 1.0, "ser": 2.0, "qam_ser": 2.0}  # What a user in the dark has, over 1/2.
_AT_ONCE = 1 << 15  # Slots.
# Relative errors that scrambles do not show: classes of keys, tables of quantiles, and float32.
_BIAS = {"snr": 2e-5, "rate": 1e-5, "rate_alone": 1e-5} | dict.fromkeys(_ERROR_RATES, 2e-4)


def stretched(shares: NDArray) -> tuple[NDArray, NDArray]:
    """Quantiles that crowd toward 0 and 1, as `choose_by_tail` takes them, and their weights.

    Within w of an end, and with y = 1 − x/w, x moves to t = x·exp(−25·y³ − 500·y¹²), and weighs
    dt/dx. The second term spends a third of those points on tails from 1e-9 down to 1e-230.
    """
    near = np.minimum(shares, 1 - shares)
    inside = np.maximum(1 - near / _WIDTH, 0)
    shrink = np.exp(-_DEPTH * inside**3 - _FAR_DEPTH * inside**12)
    steepness = 3 * _DEPTH * inside**2 + 12 * _FAR_DEPTH * inside**11
    weight = shrink * (1 + steepness * near / _WIDTH)
    return np.where(shares < 0.5, near, -near) * shrink, weight / weight.sum()


class _Sums:
    """Each scramble's weighted sums for some designs, which become estimates."""

    def __init__(self, links: Links, scrambles: int, designs: int) -> None:
        self.weight = np.zeros((scrambles, designs))
        self.sums = {
            name: np.zeros((scrambles, designs, *shape)) for name, shape in _shapes(links).items()
        }

    def add(self, scramble: int, design: int, found: Arrays, weight: float) -> None:
        for name in found.keys() & self.sums.keys():
            self.sums[name][scramble, design] += weight * found[name]

    def finish(self, out: dict[str, Estimate], own: slice) -> None:
        weight = nudged(self.weight)
        for name, sums in self.sums.items():
            given = np.where(weight > 0, weight, np.nan).reshape(
                weight.shape + (1,) * (sums.ndim - 2)
            )
            out[name].put((own,), nudged(sums) / (1 if name == "rate_alone" else given))


def _shapes(links: Links) -> dict[str, tuple[int, ...]]:
    """The arrays that are asked for, by [case, …]."""
    (cases, roles), accesses = links.messages.target_rate.shape, len(links.accesses)
    every = {
        "outage": (bool(links.ruled_accesses), (cases, roles, accesses)),
        "snr": ("mean_snr" in links.metrics, (cases, roles)),
        "rate": ("ergodic_rate" in links.metrics, (cases, accesses, roles)),
        "rate_alone": ("ergodic_rate" in links.metrics, (cases,)),
        "ber": ("ber" in links.metrics, (cases, accesses, roles)),
        "ser": ("ser" in links.metrics, (cases, accesses, roles)),
        "qam_ser": ("ser" in links.metrics, (cases, accesses, roles)),
    }
    return {name: shape for name, (asked, shape) in every.items() if asked}


def _blank(links: Links, designs: int, scrambles: int) -> dict[str, Estimate]:
    return {
        name: Estimate.zeros((designs, *shape), scrambles, float if name == "snr" else "f4")
        for name, shape in _shapes(links).items()
    }


def _batches(links: Links, designs: int) -> list[range]:
    size = max(MOST_ENTRIES // (4 * links.messages.target_rate.size), 1)
    return [range(start, min(start + size, designs)) for start in range(0, designs, size)]


def scheduled_means(
    scene: Scene,
    sampler_for: Callable[[int], Sampler],
    dimensions: int,
    designs: int,
    links: Links,
    rough: bool,
    advance: Advance,
) -> dict[str, Estimate]:
    """For a ranked or a group scheme. `sampler_for` takes a scramble.

    `dimensions` is the number of coordinates that its samplers take for one slot.
    """
    scrambles = 1 if rough else SCRAMBLES
    out = _blank(links, designs, scrambles)
    count = slot_points(dimensions, bool(links.ruled_accesses), rough)
    unseen = UNSEEN / (scrambles * count)
    for batch in _batches(links, designs):
        sums, doubts = _Sums(links, scrambles, len(batch)), {}
        for scramble in range(scrambles):
            sampler = sampler_for(scramble)
            points = net(dimensions, scramble, count).points(count)
            tails = stretched(np.sort(points[0, : slot_points(1, False, rough)]))
            for index, design in enumerate(batch):
                slots = sampler.slots(design)
                if weight := slots.weight:
                    sums.weight[scramble, index] = weight
                    sums.add(
                        scramble, index, _scheduled(slots, links, points, tails, rough), weight
                    )
                    if design not in doubts and not rough:
                        doubts[design] = slots.doubt(), _rare_rates(slots, links, tails, unseen)
                for role in range(len(links.bits) if "rate_alone" in out else 0):
                    sums.add(scramble, index, *_alone(slots, role, links, tails))
                advance(1 / scrambles / designs)
        sums.finish(out, slice(batch.start, batch.stop))
        for design, (doubt, rare_rates) in doubts.items():
            _set_floors(scene, links, out, design, doubt, unseen)
            if "rate" in out:
                out["rate"].floor[design] += rare_rates
    return out


def _scheduled(
    slots: Slots, links: Links, points: NDArray, tails: tuple[NDArray, NDArray], rough: bool
) -> Arrays:
    """A mean that needs one role's user only comes from that user's quantiles, with their tails."""
    found: Arrays = {}
    ruled, by_role = links.ruled_accesses, not rough and _rates_by_role(slots, links)
    jointly = [
        name
        for name in links.metrics
        if (name == "ergodic_rate" and not by_role) or ("noma" in ruled and name in _ERROR_RATES)
    ]
    if jointly or ruled:
        even = np.full(points.shape[1], 1 / points.shape[1])
        found = weighted_sums(replace(links, metrics=tuple(jointly)), slots.scheduled(points), even)
    if metrics := tuple(name for name in links.metrics if name != "ergodic_rate" or by_role):
        fixed = replace(links, metrics=metrics, power_rule="fixed", time_rule="fixed")
        single = weighted_sums(fixed, slots.by_role(tails[0]), tails[1])
        for name in found.keys() & _ERROR_RATES.keys():
            noma = links.accesses.index("noma")
            single[name][:, noma] = found.pop(name)[:, noma]
        found = single | found
    return found


def _rates_by_role(slots: Slots, links: Links) -> bool:
    """Whether each ergodic rate depends on one role's user only."""
    return slots.sorted and not links.ruled_accesses


def _rare_rates(
    slots: Slots, links: Links, tails: tuple[NDArray, NDArray], unseen: float
) -> NDArray | float:
    """What slots that are too rare to be met could add to the rates, by [case, 1, role].

    The k-th weakest user gets no more than the best of the first k roles would get alone.
    """
    if "ergodic_rate" not in links.metrics or _rates_by_role(slots, links):
        return 0.0
    top = (tails[0] < 0) & (tails[0] > -unseen)
    users, weights = slots.by_role(tails[0][top]), tails[1][top]
    rates = [
        weighted_alone(links, role, users.at(slice(None), slice(role, role + 1)), weights)
        for role in range(len(links.bits))
    ]
    return np.cumsum([each["rate_alone"] for each in rates], axis=0).T[:, None]


def _alone(
    slots: Slots, role: int, links: Links, tails: tuple[NDArray, NDArray]
) -> tuple[Arrays, float]:
    chance, picks = slots.alone(role, tails[0])
    return ({}, 0.0) if picks is None else (weighted_alone(links, role, picks, tails[1]), chance)


def _set_floors(
    scene: Scene,
    links: Links,
    out: dict[str, Estimate],
    design: int,
    doubt: Unseen,
    unseen_slots: float,
) -> None:
    """Unseen poses could fail, or have the BER of the least gain that there can be."""
    fixed = replace(links, power_rule="fixed", time_rule="fixed")
    anyone = min(float(doubt.anywhere.max()), 0.5)
    for name, estimate in out.items():
        if name == "outage":
            estimate.floor[design] = np.hypot(anyone, unseen_slots)
        elif name in _ERROR_RATES:
            dark = _ERROR_RATES[name] / 2
            floor = np.full(estimate.floor.shape[1:], dark)
            if not scene.cells and np.isfinite(doubt.least).any():
                weakest = Picks(doubt.least[:, None].astype(np.float32))
                floor = per_slot(replace(fixed, metrics=(name.removeprefix("qam_"),)), weakest)[
                    name
                ][..., 0]
            floor = floor * (np.minimum(doubt.below, 1) + _UNREACHED)
            if links.ruled("noma"):  # Then any user's pose sets the shares, and may spoil them.
                floor[:, links.accesses.index("noma")] = np.hypot(anyone, unseen_slots) * dark
            estimate.floor[design] = floor + _BIAS[name] * estimate.value[design] + _LEAST_BER
        else:
            estimate.floor[design] = (anyone + _BIAS[name]) * estimate.value[design]
    # An unseen pose could also be as strong as any can be. Reflected light has no known limit.
    most = np.where(np.isfinite(doubt.most), doubt.most, -np.inf)
    best = Picks(most[:, None].astype(np.float32))
    if "snr" in out:
        peak = per_slot(replace(fixed, metrics=("mean_snr",)), best)["snr"]
        out["snr"].floor[design] += (doubt.above + _UNREACHED) * peak[..., 0]


def placed_means(
    scene: Scene, positions: NDArray, links: Links, rough: bool, advance: Advance
) -> dict[str, Estimate]:
    """Each Sobol point gives the directions of all roles' users."""
    designs, roles = positions.shape[:2]
    count = mean_pose_points(random_quantities(scene), roles, bool(links.ruled_accesses), rough)
    directions = draw_directions(scene, roles, count, rough)
    out = _blank(links, designs, directions.scrambles)
    weights = directions.weight.reshape(-1, count).astype(float)
    weights /= weights.sum(axis=1, keepdims=True)
    least, most = np.stack(
        [gains_at(scene, positions[:, role], True) for role in range(roles)], axis=-1
    )
    unseen = np.full(roles, directions.unseen)
    for batch in _batches(links, designs):
        sums = _Sums(links, directions.scrambles, len(batch))
        sums.weight[:] = 1
        for index, design in enumerate(batch):
            picks = light_at(scene, positions[design], directions)
            for scramble, found in enumerate(_by_scramble(links, picks, weights)):
                sums.add(scramble, index, found, 1)
                advance(1 / len(weights) / designs)
        sums.finish(out, slice(batch.start, batch.stop))
        for design in () if rough else batch:
            doubt = Unseen(unseen, unseen, least[design], unseen, most[design])
            _set_floors(scene, links, out, design, doubt, 0)
    return out


def _by_scramble(links: Links, picks: Picks, weights: NDArray) -> Iterator[Arrays]:
    """`weighted_sums` for each row of weights. Short rows share a call, for the sake of maps."""
    scrambles, count = weights.shape
    if weights.size > _AT_ONCE:
        for k, weight in enumerate(weights):
            yield weighted_sums(links, picks.at(slice(k * count, (k + 1) * count)), weight)
        return
    parts = []
    for start in range(0, len(links.budget.log_snr), 4):
        found = per_slot(links.at(slice(start, start + 4)), picks)
        by_row = {name: x.reshape(*x.shape[:-1], scrambles, count) for name, x in found.items()}
        parts.append({name: (x * weights).sum(axis=-1) for name, x in by_row.items()})
    sums = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    for k in range(scrambles):
        yield {name: each[..., k] for name, each in sums.items()}
