"""Map Sobol points through the joint distribution of the users that a slot serves.

In a ranked scheme, a point chooses the cell and the number N of eligible users. Then it chooses
each role's quantile u of the keys' distribution: if the last role was the i-th of N and this is the
j-th,

    (u − u_last)/(1 − u_last) ~ Beta(j − i, N − j + 1)

Last, it chooses a user among those whose key is at u. In a group scheme, it chooses the cell,
and a member of each group.
"""

from functools import cached_property, lru_cache
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv, expit, logit

from vlcnoma.solvers.cubature import groups
from vlcnoma.solvers.cubature.cache import cached
from vlcnoma.solvers.cubature.cloud import Cloud
from vlcnoma.solvers.cubature.cloud_source import (
    STRONG,
    WEAK,
    CloudSource,
    group_limits,
    key_classes,
    members,
)
from vlcnoma.solvers.cubature.estimate import divided
from vlcnoma.solvers.cubature.gain_bounds import least_gain, most_gain
from vlcnoma.solvers.cubature.order_statistics import (
    NEVER,
    Window,
    class_factors,
    log_counts,
    rank_cdf,
    rank_masses,
    windows,
)
from vlcnoma.solvers.cubature.poses import Users
from vlcnoma.solvers.cubature.ranked import REACH
from vlcnoma.solvers.cubature.sorted_cloud import (
    SortedCloud,
    by_strength,
    choose,
    choose_by_tail,
    gather_picks,
    sort_points,
)
from vlcnoma.solvers.plain.light import Picks

# A table of beta quantiles is even in asinh(logit(t)/2), where their logit is nearly linear.
_NODES, _SPAN = 257, 3.6


class Unseen(NamedTuple):
    """What the clouds may have missed, by [role]."""

    anywhere: NDArray  # The chance that the role's user has a pose that no point has met.
    below: NDArray  # The same, for a pose that is weaker than all those met.
    least: NDArray  # A bound on its ln g.
    above: NDArray  # The chance of a pose that is stronger than all those met.
    most: NDArray  # A bound on its ln g then.


class Slots(Protocol):
    """The slots of one design, by one scramble's clouds. `points` are by [dimension, slot]."""

    @property
    def weight(self) -> float:
        """How much this scramble's means count; 0 if it cannot schedule a slot."""

    def scheduled(self, points: NDArray) -> Picks:
        """The users of scheduled slots."""

    @property
    def sorted(self) -> bool:
        """Whether the roles are always filled in the order of the true SNR."""

    def by_role(self, tails: NDArray) -> Picks:
        """Each role's user at these quantiles of its own gain, whoever else is served."""

    def alone(self, role: int, tails: NDArray) -> tuple[float, Picks | None]:
        """The chance that the role is served alone, and unless that is 0, its user's quantiles."""

    def doubt(self) -> Unseen: ...


class Sampler(Protocol):
    """A scheme's designs. Each scramble gets one of its own, which keeps that scramble's clouds."""

    def slots(self, design: int) -> Slots: ...


@lru_cache(maxsize=4096)
def _beta_table(first: int, second: int) -> NDArray:
    shares = expit(2 * np.sinh(np.linspace(-_SPAN, _SPAN, _NODES)))
    return logit(np.clip(betaincinv(first, second, shares), 1e-300, 1 - 2**-53))


def beta_quantile(first: NDArray, second: NDArray, which: NDArray, shares: NDArray) -> NDArray:
    """The quantiles of Beta(first[which], second[which]), to about 1e-4 of its spread."""
    tables = np.concatenate(list(map(_beta_table, first.tolist(), second.tolist())))
    place = (np.arcsinh(np.log(shares / (1 - shares)) / 2) / _SPAN + 1) * (_NODES // 2)
    node = np.clip(place.astype(int), 0, _NODES - 2)
    low, high = tables[which * _NODES + node], tables[which * _NODES + node + 1]
    return 1 / (1 + np.exp(-(low + (place - node) * (high - low))))


def _sort_ranked(source: CloudSource, scramble: int, count: int) -> tuple[SortedCloud, NDArray]:
    """The eligible users by cell and class of key, and the chance to be one, by [cell]."""
    users, cloud = source.users, source.cloud(scramble, count)
    kind, size = cloud.cell, 1
    if not users.key_is_gain:
        bins = key_classes(users)
        size = len(bins.edges) + 1
        kind = kind * size + bins.index(cloud.key)
    wanted = np.isfinite(cloud.key)
    ordered = sort_points(cloud, kind, users.cells * size, wanted, users.scene.cells)
    by_cell = np.diff(ordered.reached[ordered.first[::size]])
    return ordered, by_cell / (by_cell.sum() + cloud.weight[~wanted].sum(dtype=float))


def _sort_group(source: CloudSource, scramble: int, count: int) -> SortedCloud:
    users, cloud = source.users, source.cloud(scramble, count)
    return sort_points(
        cloud, cloud.cell, users.cells, np.isfinite(cloud.off_axis), users.scene.cells
    )


_cached_ranked = cached(8)(_sort_ranked)
_cached_group = cached(8)(_sort_group)


class RankedSampler:
    def __init__(self, source: CloudSource, ranks: NDArray, count: int, scramble: int) -> None:
        self.source, self.users, self.ranks, self.count = source, source.users, ranks, count
        make = _cached_ranked if source.rough else _sort_ranked
        self.ordered, self.eligible = make(source, scramble, count)
        self.counts = log_counts(self.users.scene.users, self.eligible)

    def slots(self, design: int) -> Slots:
        return _RankedSlots(self, self.ranks[design])

    @cached_property
    def _by_strength(self) -> SortedCloud:
        return by_strength(self.ordered, self.users.scene.cells)

    def quantiles(self, window: Window, tails: NDArray) -> tuple[Cloud, NDArray]:
        """Of the gain of the user who holds one rank. It weights the points as `ranked` does."""
        ordered = self.ordered
        if self.users.key_is_gain:
            held, _ = rank_masses(self.counts, window, ordered.reached[None] / ordered.reached[-1])
            return ordered.cloud, ordered.order[choose_by_tail(held[0], tails)]
        mass = ordered.mass.reshape(self.users.cells, -1)
        reached = np.cumsum(mass, axis=1)
        _, by_class = class_factors(self.counts, window, divided(reached, reached[:, -1:]), mass)
        assert by_class is not None
        factor = np.zeros(len(ordered.cloud.weight))
        factor[ordered.order] = by_class.ravel()[ordered.kind]
        return self._by_strength.spread(factor, tails)

    def pick(self, ranks: NDArray, window: Window, points: NDArray) -> Picks:
        """The users at these ranks, given that the number of eligible users is in the window."""
        ordered, cells, roles = self.ordered, self.users.cells, len(ranks)
        counts = self.counts[:, window.fewest : window.beyond].T
        extra, cell = np.divmod(choose(np.exp(counts - counts.max()).ravel(), points[roles]), cells)
        drawn = window.fewest + np.arange(extra.min(), extra.max() + 1)
        which, size = extra - extra.min(), (len(ordered.first) - 1) // cells
        by_class = ordered.reached[ordered.first]
        low, high = by_class[cell * size], by_class[(cell + 1) * size]
        before, share, found = np.zeros_like(drawn), np.zeros(len(cell)), []
        for role, rank in enumerate(ranks.tolist()):
            place = rank + (drawn + 1) * (rank < 0)
            step = beta_quantile(place - before, drawn - place + 1, which, points[role])
            before, share = place, share + (1 - share) * step
            if self.users.key_is_gain:
                found.append((ordered.cloud, ordered.point_at(cell, share)))
            else:
                at = np.minimum(low + share * (high - low), np.nextafter(high, 0))
                kind = np.searchsorted(by_class, at, "right") - 1
                found.append((ordered.cloud, ordered.point_at(kind, points[roles + 1 + role])))
        return gather_picks(found, self.users.scene.cells)


class _RankedSlots:
    def __init__(self, sampler: RankedSampler, ranks: NDArray) -> None:
        self._sampler, self._ranks = sampler, ranks
        self._shared, self._alone = (
            [Window(*each) for each in table[0].tolist()]
            for table in windows(ranks[None], sampler.users.scene.users)
        )

    @property
    def weight(self) -> float:
        return float(self._sampler.counts[:, self._shared[0].fewest :].max() > NEVER / 2)

    def scheduled(self, points: NDArray) -> Picks:
        return self._sampler.pick(self._ranks, self._shared[0], points)

    @property
    def sorted(self) -> bool:
        return self._sampler.users.key_is_gain

    def by_role(self, tails: NDArray) -> Picks:
        found = [self._sampler.quantiles(window, tails) for window in self._shared]
        return gather_picks(found, self._sampler.users.scene.cells)

    def alone(self, role: int, tails: NDArray) -> tuple[float, Picks | None]:
        sampler, window = self._sampler, self._alone[role]
        chance = float(np.exp(sampler.counts[:, window.fewest : window.beyond]).sum())
        if not chance:
            return 0.0, None
        user = gather_picks([sampler.quantiles(window, tails)], sampler.users.scene.cells)
        return chance / len(sampler.counts), user

    def doubt(self) -> Unseen:
        """Unseen poses shift the keys' quantiles, where Φ is steepest or at its low end."""
        sampler, users = self._sampler, self._sampler.users
        unseen = float(divided(sampler.source.unseen(sampler.count), sampler.eligible.sum()))
        counts = log_counts(users.scene.users, sampler.eligible.mean(keepdims=True))
        grid = np.sin(np.linspace(0, np.pi / 2, 257)) ** 2
        shares = np.append(grid, min(REACH * unseen, 1))[None]
        cdfs = np.array([rank_cdf(counts, window, shares)[0][0] for window in self._shared])
        anywhere = unseen * (np.diff(cdfs[:, :-1]) / np.diff(grid)).max(axis=1)
        below = cdfs[:, -1] / REACH if users.key_is_gain else anywhere
        top = np.array([[max(1 - unseen, 0), 1]])
        above = np.array([rank_masses(counts, window, top)[0][0, 0] for window in self._shared])
        least, most = (np.full(len(below), x) for x in (least_gain(users), most_gain(users.scene)))
        return Unseen(anywhere, below, least, above, most)


class GroupSampler:
    def __init__(
        self, users: Users, designs: groups.GroupThresholds, count: int, rough: bool, scramble: int
    ) -> None:
        self.users, self.designs, self.count, self._scramble = users, designs, count, scramble
        self._limits = group_limits(users, *designs)
        self._sorted: dict[CloudSource, SortedCloud] = {}
        self._sources = [
            {
                design: source
                for source, own in groups.group_sources(users, role, designs, rough)
                for design in own.tolist()
            }
            for role in (WEAK, STRONG)
        ]

    def slots(self, design: int) -> Slots:
        sources = [self._sources[role].get(design) for role in (WEAK, STRONG)]
        groups_sorted = [
            self._group(x, role, design) if x else None for role, x in enumerate(sources)
        ]
        unseen = np.array([each.unseen(self.count) if each else 0.0 for each in sources])
        return _GroupSlots(self, design, groups_sorted, unseen)

    def _group(self, source: CloudSource, role: int, design: int) -> SortedCloud:
        if source not in self._sorted:
            make = _cached_group if source.rough else _sort_group
            self._sorted[source] = make(source, self._scramble, self.count)
        ordered, (distance_m, off_axis) = self._sorted[source], self._limits
        return ordered.only(
            members(self.users, ordered.cloud, role, distance_m[design], off_axis[design])
        )


class _GroupSlots:
    def __init__(
        self,
        sampler: GroupSampler,
        design: int,
        groups_sorted: list[SortedCloud | None],
        unseen: NDArray,
    ) -> None:
        self._users, self._sorted, self._unseen = sampler.users, groups_sorted, unseen
        self._design = sampler.designs.part(slice(design, design + 1))
        masses = [each.mass if each else np.zeros(sampler.users.cells) for each in groups_sorted]
        self._member = np.stack(masses, axis=-1) / sampler.count
        self._both, self._lonely = groups.filled(self._member, sampler.users.scene.users)

    @property
    def weight(self) -> float:
        return float(self._both.mean())

    def scheduled(self, points: NDArray) -> Picks:
        cell = choose(self._both, points[-1]) if len(self._both) > 1 else np.zeros(1, int)
        found = [
            (ordered.cloud, ordered.point_at(cell, share))
            for ordered, share in zip(self._sorted, points, strict=False)
            if ordered
        ]
        return gather_picks(found, self._users.scene.cells)

    @property
    def sorted(self) -> bool:
        return False

    def by_role(self, tails: NDArray) -> Picks:
        found = [self._quantiles(role, self._both, tails) for role in (WEAK, STRONG)]
        return gather_picks(found, self._users.scene.cells)

    def alone(self, role: int, tails: NDArray) -> tuple[float, Picks | None]:
        by_cell = self._lonely[:, role]
        if not by_cell.any():
            return 0.0, None
        user = gather_picks([self._quantiles(role, by_cell, tails)], self._users.scene.cells)
        return float(by_cell.mean()), user

    def _quantiles(self, role: int, by_cell: NDArray, tails: NDArray) -> tuple[Cloud, NDArray]:
        """Of a group's members, when each cell counts as often as `by_cell` says."""
        ordered = self._sorted[role]
        assert ordered
        factor = divided(by_cell / by_cell.max(), self._member[:, role])[ordered.cloud.cell]
        return by_strength(ordered, self._users.scene.cells).spread(factor, tails)

    def doubt(self) -> Unseen:
        unseen = divided(self._unseen, self._member.sum(axis=0))
        least, most = groups.gain_limits(self._users, self._design)
        return Unseen(unseen, unseen, np.concatenate(least), unseen, np.concatenate(most))
