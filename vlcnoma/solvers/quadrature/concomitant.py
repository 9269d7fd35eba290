"""`mean_angle`: the true gain of the user who holds a rank by mean gain.

Rank r of K eligible users fails with the chance

    E(r, K) = ∫ w(r)·H_r(α, c(r)) dr / P(eligible)

where w is the density of the distance, and H_r is in `incidence.py`. The threshold enters only
through c(r), which is Θ near the LED and 0 far from it. Those two stretches are integrated once for
a scene, so a threshold costs only the distances between them. The page on exact forms has the
derivation.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.question import Advance
from vlcnoma.model.scene import Scene
from vlcnoma.solvers.quadrature import incidence
from vlcnoma.solvers.quadrature.band import Band
from vlcnoma.solvers.quadrature.distributions import (
    Distributions,
    density_corners,
    reported_distributions,
)
from vlcnoma.solvers.quadrature.gauss_rules import kronrod
from vlcnoma.solvers.quadrature.geometry import (
    best_bearings,
    cones,
    crossings,
    distances_at,
    reaches,
)
from vlcnoma.solvers.quadrature.integrals import failing, scaled_advance
from vlcnoma.solvers.quadrature.piecewise import LEFT, densities
from vlcnoma.solvers.quadrature.rank_weights import Cells, key_kinks, split_into_cells
from vlcnoma.solvers.quadrature.thresholds import ALL_FAIL


class _Accuracy(NamedTuple):
    rule: tuple[NDArray, NDArray, NDArray]  # Over a panel of distances.
    panel: float  # The error that the cruder of its two rules may have, in any E(r, K).
    cell: float  # As for `split_into_cells`.


_SMOOTH = _Accuracy(kronrod(5), 1e-7, 1e-7)
_MEASURED = _Accuracy(kronrod(3), 5e-7, 1e-6)  # Their many knots leave only short panels.
_MOST_ROUNDS = 30
_MOST_VALUES = 1_000_000  # In one array, or remembered for one scene.
_MOST_CORNERS = 12
_BATCH = 200_000  # Panels times pieces and cells, between calls of `advance`.


class _Integrand(NamedTuple):
    distributions: Distributions  # With the mean tilt as the tilt.
    pieces: incidence.Pieces
    cells: Cells
    eligible: float
    accuracy: _Accuracy


class _Panels(NamedTuple):
    """By [panel]. Where c(r) varies, r = edge·sin v makes its square root at r = edge smooth."""

    owner: NDArray
    threshold: NDArray
    edge: NDArray  # 0 where the variable is r itself.
    start: NDArray  # Of v, or r.
    stop: NDArray

    def pick(self, which: NDArray | slice) -> "_Panels":
        return _Panels(*(column[which] for column in self))


class _Running(NamedTuple):
    """An integral from the least distance to each cut."""

    cuts: NDArray
    sums: NDArray  # By [cut, rank − 1].


class _Prepared(NamedTuple):
    integrand: _Integrand
    unseen: _Running  # With c = Θ: those fail who are out of view.
    everyone: _Running  # With c = 0.


def ranked_by_mean(scene: Scene, thresholds: NDArray, advance: Advance) -> tuple[float, NDArray]:
    """P(a user is eligible), and E(r, K) by [threshold, r − 1]."""
    memory, alive = _scene_memory(scene), scaled_advance(advance, 0)
    if not memory.prepared:
        memory.prepared.append(_prepare(scene, alive))
    prepared, out = memory.prepared[0], np.ones((len(thresholds), scene.users))
    if prepared is None:
        advance(1)
        return 0.0, out
    known = np.array([threshold in memory.failing for threshold in thresholds.tolist()])
    out[known] = [memory.failing[threshold] for threshold in thresholds[known].tolist()]
    advance(known.mean())
    new = np.flatnonzero(~known)
    size = max(_MOST_VALUES // (scene.users * len(prepared.everyone.cuts)), 1)
    for batch in (new[first : first + size] for first in range(0, len(new), size)):
        out[batch] = fails = _failing(scene, prepared, thresholds[batch], alive)
        if len(memory.failing) * (scene.users + 30) < _MOST_VALUES:
            memory.failing.update(zip(thresholds[batch].tolist(), fails, strict=True))
        advance(len(batch) / len(thresholds))
    return prepared.integrand.eligible, out


class _Memory(NamedTuple):
    """What is kept of a scene, since a search asks again and again. Threads only add to it."""

    prepared: list[_Prepared | None]  # Empty until someone has made it.
    failing: dict[float, NDArray]  # E(·, K) by threshold.


@lru_cache(maxsize=4)
def _scene_memory(scene: Scene) -> _Memory:
    return _Memory([], {ALL_FAIL: np.ones(scene.users)})


def forget() -> None:
    """Drop what was prepared for earlier scenes."""
    _scene_memory.cache_clear()


def _prepare(scene: Scene, advance: Advance) -> _Prepared | None:
    """All that no threshold changes, or None if nobody can be eligible."""
    distributions = reported_distributions(scene, widened=True)
    both = reported_distributions(scene, widened=False), distributions
    chances = [
        failing(one, [Band(0.0, distributions.half_fov)], np.array([ALL_FAIL])).item()
        for one in both
    ]
    if not all(chances):
        return None
    measured = any(
        distribution.knots for distribution in (scene.distance, scene.mean_angle, scene.deviation)
    )
    accuracy = _MEASURED if measured else _SMOOTH
    cells = split_into_cells(distributions, chances[1], scene.users, accuracy.cell, advance)
    integrand = _Integrand(
        distributions, incidence.polynomial_pieces(distributions), cells, chances[1], accuracy
    )

    cuts, means = _key_cuts(distributions), distributions.mean[:, LEFT]
    unseen = _running(integrand, -np.inf, cuts, np.append(means, _tilt_corners(scene)), advance)
    return _Prepared(integrand, unseen, _running(integrand, np.inf, cuts, means, advance))


def _key_cuts(distributions: Distributions) -> NDArray:
    """The distances at which a kink of B_r reaches t = 0, t = ±Θ or a corner of φ̄'s density."""
    ends, tilts = distributions.distance[[0, -1], LEFT], _few(distributions.tilt_corners)
    keys = key_kinks(distributions, ends, tilts)[:, None]
    near, far = ends[:, None, None] + np.zeros(keys.shape)
    cuts = [
        crossings(distributions.power, tilts, keys, near, far),
        reaches(distributions.power, keys - [0, math.log(math.cos(distributions.half_fov))]),
        np.tan(best_bearings(distributions.power, tilts)),
    ]
    return np.concatenate(cuts, axis=None)


def _running(
    integrand: _Integrand, threshold: float, cuts: NDArray, tilts: NDArray, advance: Advance
) -> _Running:
    """For an infinite threshold. The edge of the view adds kinks where it passes the tilts."""
    distributions = integrand.distributions
    fixed, bearings = (
        distributions.distance_cuts,
        np.add.outer([-distributions.half_fov, distributions.half_fov], tilts),
    )
    cuts = np.append(cuts, distances_at(bearings))
    cuts = np.union1d(fixed, cuts[(cuts > fixed[0]) & (cuts < fixed[-1])])
    cuts = cuts[np.diff(cuts, prepend=-1) > 1e-12 * cuts]
    zeros = np.zeros(len(cuts) - 1)
    panels = _Panels(zeros.astype(int), zeros + threshold, zeros, cuts[:-1], cuts[1:])
    panels, values = _settle(integrand, panels, advance)
    order = np.argsort(panels.start)
    sums = np.cumsum(np.vstack([np.zeros(values.shape[1]), values[order]]), axis=0)
    return _Running(np.append(panels.start[order], fixed[-1]), sums)


def _tilt_corners(scene: Scene) -> NDArray:
    """The corners of the true tilt's distribution."""
    corners = np.add.outer(
        density_corners(scene.mean_angle, 90.0), density_corners(scene.deviation, 0.0)
    )
    return _few(np.unique(corners))


def _few(corners: NDArray) -> NDArray:
    """A measured distribution's many corners make only slight kinks, which are left to halving."""
    return corners if len(corners) <= _MOST_CORNERS else corners[[0, -1]]


def _failing(scene: Scene, prepared: _Prepared, thresholds: NDArray, advance: Advance) -> NDArray:
    integrand, unseen, everyone = prepared
    distributions, threshold = integrand.distributions, thresholds[:, None]
    # Between these two distances, c(r) falls from Θ to 0.
    edge = reaches(distributions.power, threshold)
    shrinks = reaches(distributions.power, threshold - math.log(math.cos(distributions.half_fov)))
    near, far = (np.clip(r, everyone.cuts[0], everyone.cuts[-1]) for r in (shrinks, edge))
    before = np.searchsorted(unseen.cuts, near[:, 0], "right") - 1
    after = np.searchsorted(everyone.cuts, far[:, 0])
    # H_r has a kink where a corner of the deviation carries θ̄ = ±Θ, or an end of ψ̄, to θ = ±c.
    deviations = _few(density_corners(scene.deviation, 0.0))
    angles = np.abs(np.add.outer([-distributions.half_fov, distributions.half_fov], deviations))
    kinks = [
        near,
        far,
        np.broadcast_to(everyone.cuts, (len(threshold), len(everyone.cuts))),
        reaches(
            distributions.power, threshold - np.log(np.cos(angles[angles < distributions.half_fov]))
        ),
        crossings(distributions.power, _tilt_corners(scene), threshold, near, far),
    ]
    cuts = np.sort(np.fmin(np.fmax(np.hstack(kinks), near), far), axis=1)
    cuts = np.column_stack([unseen.cuts[before], cuts, everyone.cuts[after]])
    owner, index = np.nonzero(np.diff(cuts) > 1e-13 * cuts[:, 1:])
    ends, edge = np.stack([cuts[owner, index], cuts[owner, index + 1]]), edge[owner, 0]
    varies = (index > 0) & (index < cuts.shape[1] - 2)
    mapped = np.arctan2(ends, np.sqrt(np.maximum((edge - ends) * (edge + ends), 0)))
    panels = _Panels(owner, thresholds[owner], edge * varies, *np.where(varies, mapped, ends))
    fails = unseen.sums[before] + (everyone.sums[-1] - everyone.sums[after])
    if len(owner):
        panels, values = _settle(integrand, panels, advance)
        np.add.at(fails, panels.owner, values)
    return np.clip(fails / everyone.sums[-1], 0, 1)


def _settle(integrand: _Integrand, panels: _Panels, advance: Advance) -> tuple[_Panels, NDArray]:
    """Halve panels until the two rules agree for every rank. Returns them and their integrals."""
    distributions, found = integrand.distributions, []
    size = max(
        _BATCH
        // (len(distributions.mean) + len(distributions.deviation) + len(integrand.cells.edges)),
        1,
    )
    for remaining in range(_MOST_ROUNDS, -1, -1):
        parts = []
        for first in range(0, len(panels.owner), size):
            parts.append(_integrals(integrand, panels.pick(slice(first, first + size))))
            advance(0)
        values, errors = map(np.concatenate, zip(*parts, strict=True))
        poor = (errors > integrand.accuracy.panel) & (remaining > 0)
        found.append((values[~poor], *panels.pick(~poor)))
        if not poor.any():
            break
        middle = (panels.start + panels.stop)[poor] / 2
        panels = panels.pick(np.flatnonzero(poor).repeat(2))
        panels.stop[::2] = panels.start[1::2] = middle
    values, *columns = map(np.concatenate, zip(*found, strict=True))
    return _Panels(*columns), values


def _integrals(integrand: _Integrand, panels: _Panels) -> tuple[NDArray, NDArray]:
    """Each panel's part of E(r, K) by [panel, r − 1], and its error by [panel]."""
    distributions, (places, weights, errors) = integrand.distributions, integrand.accuracy.rule
    _, threshold, edge, start, stop = (column[:, None] for column in panels)
    v = start + (stop - start) * places
    r = np.where(edge > 0, edge * np.sin(v), v)
    share = (
        densities(distributions.distance, r)
        * (stop - start)
        * np.where(edge > 0, edge * np.cos(v), 1)
    )
    share /= integrand.eligible
    nodes = incidence.Nodes(
        bearing=np.arctan(r),
        log_path=-distributions.power / 2 * np.log1p(r * r),
        cone=np.minimum(cones(distributions.power, r, threshold), distributions.half_fov),
        weight=share * weights,
        error_weight=share * errors,
    )
    return incidence.integrate(integrand.pieces, integrand.cells, distributions.half_fov, nodes)
