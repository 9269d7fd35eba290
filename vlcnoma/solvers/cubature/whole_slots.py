"""The cubature on the plain path: one scrambled Sobol point gives all the users of a slot.

It answers what one user's distribution cannot: `served: all`, and functions that read poses. Where
only the users' SNRs matter, a point gives their order statistics through the quantiles of one
user's gain, which takes one dimension for each user and is far more precise.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from vlcnoma.model.question import Advance, Question
from vlcnoma.model.scene import Distribution, Scene
from vlcnoma.model.schemes import Angle, Scheme
from vlcnoma.solvers.cubature.axes import cdf_curve
from vlcnoma.solvers.cubature.effort import SCRAMBLES, UNSEEN, whole_slot_points
from vlcnoma.solvers.cubature.estimate import Estimate, in_turn, nudged
from vlcnoma.solvers.cubature.sobol import BITS, BLOCK, net
from vlcnoma.solvers.plain.bounds import value_bounds
from vlcnoma.solvers.plain.case import asked_by_functions, list_cases, rules_need_people
from vlcnoma.solvers.plain.everyone import Everyone, everyone_values
from vlcnoma.solvers.plain.gains import Gains, Poses
from vlcnoma.solvers.plain.light import Light, Seed
from vlcnoma.solvers.plain.metrics import COUNTED, Quantity, Values, needs_people
from vlcnoma.solvers.plain.path import block_slots, block_values
from vlcnoma.solvers.plain.picking import Draws

_GAINS = 1 << 15  # Of each scramble, for the quantiles of one user's gain.
_STEPS = 1 << 14  # Of a table of quantiles.
_NORMAL = Distribution("gaussian", -7.0, 7.0, std=1.0)
_SEED = 1 << 65  # Users' functions get other random numbers here than in any simulation.
_large_net = lru_cache(maxsize=4)(net.__wrapped__)  # All scrambles' would fill the memory.


def _points(dimensions: int, scramble: int, block: range, size: int) -> NDArray:
    """By [dimension, slot], between 0 and 1. Nets come in few sizes, so that scenes share them."""
    make = net if dimensions <= 256 else _large_net
    points = make(max(1 << (dimensions - 1).bit_length(), 8), scramble, size)
    index = np.arange(block.start, block.stop)
    low, high = points.low[:dimensions], points.high[:dimensions]
    return ((low.take(index % BLOCK, axis=1) ^ high.take(index // BLOCK, axis=1)) + 0.5) / (
        1 << BITS
    )


@lru_cache(maxsize=64)
def _quantiles(distribution: Distribution) -> tuple[NDArray, NDArray]:
    curve = cdf_curve(distribution)
    values = np.interp(np.linspace(0, 1, _STEPS + 1), curve.chance, curve.value)
    return values, np.diff(values, append=values[-1])


def _quantile(distribution: Distribution, share: NDArray) -> NDArray:
    if distribution.kind == "uniform":
        return distribution.low + share * (distribution.high - distribution.low)
    (values, slopes), step = _quantiles(distribution), (share * _STEPS).astype(np.intp)
    return values.take(step) + (share * _STEPS - step) * slopes.take(step)


def _user_distributions(scene: Scene, placed: bool) -> dict[str, Distribution]:
    """The independent quantities of one user, with those that matter most first."""
    room, spread, still = scene.room, scene.heading_spread_deg, Distribution("uniform", 0, 0)
    late = not placed and scene.delay is not None and scene.delay.correlation < 1
    heading = Distribution("uniform", 180 - spread, 180 + spread)
    if (fixed := scene.fixed_heading_deg) is not None:
        heading = Distribution("uniform", fixed, fixed)
    moving, noisy = not (placed or scene.positions_m), not placed and scene.distance_noise_m > 0
    return {
        "x": (Distribution("uniform", 0, room.length_m) if room else scene.distance)
        if moving
        else still,
        "y": Distribution("uniform", 0, room.width_m) if room and moving else still,
        "heading": heading,
        "mean": scene.mean_angle,
        "deviation": _NORMAL if late else scene.deviation,
        "change": _NORMAL if late else still,
        "angle_error": _NORMAL if scene.angle_noise_deg and not placed else still,
        "x_error": _NORMAL if noisy else still,
        "y_error": _NORMAL if noisy and room else still,
    }


def sobol_draws(
    scene: Scene, users: int, placed: bool, scramble: int, block: range, size: int
) -> Draws:
    distributions, room, delay = _user_distributions(scene, placed), scene.room, scene.delay
    random = [
        name for name, distribution in distributions.items() if distribution.low < distribution.high
    ]
    points = _points(len(random) * users + 1, scramble, block, size)
    shares = dict(zip(random, points[:-1].reshape(len(random), users * len(block)), strict=True))
    drawn = {
        name: _quantile(distribution, shares[name])
        if name in shares
        else np.full(users * len(block), distribution.low + 0.0)
        for name, distribution in distributions.items()
    }
    if scene.positions_m:
        drawn["x"], drawn["y"] = np.array(scene.positions_m).T.repeat(len(block), axis=1)
    now = then = drawn["deviation"]
    if delay and "change" in shares:
        score = delay.correlation * now + np.sqrt(1 - delay.correlation**2) * drawn["change"]
        now, then = (_quantile(scene.deviation, ndtr(each)) for each in (now, score))
    true = Poses(drawn["x"], drawn["y"], drawn["mean"] + now, drawn["heading"])

    @cache
    def reported(angle: Angle) -> Poses | None:
        walk, noise = delay.walk_m if delay else 0.0, scene.distance_noise_m
        turned = angle == "mean" or (
            angle == "actual" and (then is not now or scene.angle_noise_deg)
        )
        if not (walk or noise or turned):
            return None
        sides, places = (room.length_m, room.width_m) if room else (np.inf, 0.0), []
        for name, side, along in zip("xy", sides, (np.cos, np.sin), strict=True):
            place = (
                np.clip(drawn[name] + walk * along(np.radians(true.heading_deg)), 0, side)
                if walk
                else drawn[name]
            )
            places.append(np.clip(place + noise * drawn[f"{name}_error"], 0, side))
        angle_deg = drawn["mean"] + (0 if angle == "mean" else then)
        angle_deg = angle_deg + scene.angle_noise_deg * drawn["angle_error"]
        if scene.geometry == "plane":  # There, a full turn does not bring the LED into view.
            angle_deg = np.clip(angle_deg, -90, 270)
        return Poses(places[0], places[1], angle_deg, true.heading_deg)

    cell = (points[-1] * len(scene.leds_m)).astype(int)
    return Draws(users, true, reported, cell, (_SEED, scramble, block.start))


@lru_cache(maxsize=2 * SCRAMBLES)
def _rising_gains(one_user: Scene, scramble: int) -> NDArray:
    """The quantiles of one user's gain. Each scramble has its own, so their error shows too."""
    size, parts = min(block_slots(one_user, 1), _GAINS), []
    for start in range(0, _GAINS, size):
        draws = sobol_draws(
            one_user, 1, False, SCRAMBLES + scramble, range(start, start + size), _GAINS
        )
        parts.append(Gains(one_user, draws.true, draws.seed).light(None).gain)
    return np.sort(np.concatenate(parts))


def _sorted_users(scene: Scene, scramble: int, block: range, size: int, seed: Seed) -> Everyone:
    """The largest of k uniform numbers is one of them to the power 1/k, and the rest lie below."""
    gains, counts = _rising_gains(replace(scene, users=1), scramble), np.arange(scene.users, 0, -1)
    shares = np.log(_points(scene.users, scramble, block, size)) / counts[:, None]
    shares = np.exp(np.cumsum(shares, axis=0))[::-1]
    index = np.minimum((shares * len(gains)).astype(np.intp), len(gains) - 1)
    return Everyone(Light(gains.take(index)), None, None, None, seed)


def _only_snrs_matter(scene: Scene, scheme: Scheme, question: Question) -> bool:
    links = question.links
    assert links
    told = (
        scene.noisy or scene.delay or (scene.channel and "reported" in scene.channel.function.asks)
    )
    true_reports = scheme.angle_in(scene) == "actual" and not told
    people = links.served or scene.positions_m or rules_need_people(links)
    return true_reports and not (scene.cells or people or any(map(needs_people, links.metrics)))


def solve_whole_slots(
    scene: Scene,
    scheme: Scheme,
    question: Question,
    quantities: Sequence[Quantity],
    advance: Advance,
    rough: bool = False,
) -> dict[str, Estimate]:
    """These quantities, and `scheduled`. `rough` ones have no errors, and steer a search."""
    links = question.links
    assert links
    users = len(links.served) if scheme.placed else scene.users
    by_snrs = _only_snrs_matter(scene, scheme, question)
    even = by_snrs and "rng" not in asked_by_functions(links)  # Random rules need more points.
    scrambles, size = 1 if rough else SCRAMBLES, whole_slot_points(users, even, rough)
    step, cases = min(block_slots(scene, users), size), list_cases(links)

    def values(scramble: int, block: range) -> Iterator[Values]:
        if by_snrs:
            yield Values("scheduled", (0,), np.ones(len(block), bool))
            own = _sorted_users(scene, scramble, block, size, (_SEED, scramble, block.start))
            yield from everyone_values(own, cases, quantities)
        else:
            draws = sobol_draws(scene, users, scheme.placed, scramble, block, size)
            yield from block_values(scene, scheme, question, draws, cases, quantities)

    sums = _Sums(scrambles, (question.designs(scheme), len(cases), len(links.accesses)))
    for scramble in range(scrambles):
        for start in range(0, size, step):
            for each in values(scramble, range(start, start + step)):
                sums.add(scramble, each, step)
                advance(0.0)
            advance(step / size / scrambles)
    estimates = sums.estimates(value_bounds(scene, scheme, question))
    if "outage" in estimates:
        estimates["outage"] = Estimate(*(each.swapaxes(-1, -2) for each in estimates["outage"]))
        if not links.served:
            estimates["alone"] = Estimate.zeros(estimates["outage"].value.shape[:-1], scrambles)
    if not links.served:  # Every slot is scheduled, for certain.
        estimates["scheduled"].floor[:] = 0
    return estimates


class _Sums:
    """Each scramble's sum and number of values, for every quantity."""

    def __init__(self, scrambles: int, axes: tuple[int, int, int]) -> None:
        self._scrambles, self._axes = scrambles, axes
        self._totals: dict[str, tuple[NDArray, NDArray, NDArray]] = {}

    def add(self, scramble: int, found: Values, slots: int) -> None:
        name, at, values, _ = found
        if name not in self._totals:
            shape = self._axes[: len(at)] + values.shape[1:]
            both = np.zeros((2, self._scrambles, *shape))
            self._totals[name] = both[0], both[1], np.zeros(shape)
        total, size, largest = self._totals[name]
        count: NDArray | int = slots if name == "alone" else len(values)
        if name.endswith("#") and values.dtype != bool:
            known = ~np.isnan(values)
            values, count = np.where(known, values, 0), known.sum(axis=0)
        with np.errstate(invalid="ignore"):
            total[scramble, *at] += values.sum(
                axis=0, dtype=float if name not in COUNTED else np.int32
            )
        size[scramble, *at] += count
        if values.dtype == bool:
            largest[at] = 1
        else:
            ends = values.max(axis=0, initial=0), -values.min(axis=0, initial=0)
            largest[at] = np.maximum(largest[at], np.maximum(*ends))

    def estimates(self, bounds: dict[str, NDArray]) -> dict[str, Estimate]:
        """Slots that no point has met could have the largest value that one did.

        Where a few slots make much of a mean, or none adds to it, they could reach its bound.
        """
        found = {}
        for name, (total, size, largest) in self._totals.items():
            found[name] = Estimate.zeros(largest.shape, self._scrambles, float)
            sizes, count = nudged(size), np.maximum(size.sum(axis=0), 1)
            with np.errstate(invalid="ignore"):
                unsure = largest >= 0.02 * np.abs(in_turn(total))
                reach = np.where(unsure, np.maximum(largest, bounds.get(name, 0)), largest)
                means = nudged(total) / np.where(sizes > 0, sizes, np.nan)
                means[0] = np.where(np.isinf(largest), in_turn(total), means[0])
                found[name].put((...,), means, np.nan_to_num(UNSEEN * reach / count, posinf=0))
        return found
