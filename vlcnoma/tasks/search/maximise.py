"""Find the highest point of a surface with plateaus, cliffs and several peaks.

A grid covers the whole box, since the solvers share their work across one. Finer grids zoom in
on its best peaks, and SciPy polishes the winner. Last, ties are settled. Nothing is random.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter
from scipy.optimize import minimize

from vlcnoma.tasks.search.axes import Axis, matters, search_axes
from vlcnoma.tasks.search.objective import INVALID, Objective

TIE = 1e-10  # Of merit: bit/s/Hz for a rate, else relative. Designs this close are equally good.
NEARLY_TIED = 1e-6  # Designs this close are reported as tied.
_PEAKS = 4
_MOST_POINTS, _MOST_SCENES, _MOST_RANKS = 700_000, 200, 2_000


class Found(NamedTuple):
    score: float
    places: NDArray


class Maximiser:
    """The search for one objective. Only a `smooth` surface has slopes to follow.

    That of a simulation or a cubature is a fine staircase, so its search ends with finer grids.
    """

    def __init__(self, objective: Objective, smooth: bool) -> None:
        self.objective, self.smooth, self.axes = objective, smooth, search_axes(objective)
        self.peaks: list[Found] = []
        # Once a design is found: the parameters for which no far other value is as good.
        self.decisive: set[str] = set()

    def best(self) -> dict[str, float] | None:
        """The best value of each optimised parameter, or None if no design meets the limits."""
        search = self._search()
        for peak in search.peaks():
            rival = max((other.score for other in self.peaks), default=INVALID)
            self.peaks.append(search.zoom(peak, rival))
        return self._finish(search)

    def again(self, objective: Objective) -> dict[str, float] | None:
        """The same for a slightly changed objective, starting from the peaks already found."""
        self.objective = objective
        search = self._search()
        starts = [Found(search.scores(at[:, None]).item(), at) for _, at in self.peaks]
        self.peaks = [search.zoom(start, INVALID) for start in starts]
        return self._finish(search)

    def _search(self) -> "_Search":
        searched = [axis for axis in self.axes if matters(axis, self.objective)]
        simulated = bool(self.objective.trials)
        return _Search(self.objective, searched, 1 / 20 if self.smooth or simulated else 1 / 200)

    def _finish(self, search: "_Search") -> dict[str, float] | None:
        peaks = list(self.peaks)
        if not peaks:
            return None
        if self.smooth:
            top = max(peak.score for peak in peaks)
            near = {round(p.score, 4): p for p in reversed(peaks) if p.score >= top - 0.02}
            peaks += [search.polish(peak) for peak in near.values()]
        best = functools.reduce(_better, peaks)
        if best.score < -0.5:
            return None
        places = search.settle(best)
        self.decisive = {axis.name for axis in search.decisive(Found(best.score, places))}
        chosen = search.designs(places[:, None])
        return {axis.name: chosen.get(axis.name, [axis.preferred])[0] for axis in self.axes}


def _better(old: Found, new: Found) -> Found:
    return new if new.score > old.score + TIE else old


class _Search:
    def __init__(self, objective: Objective, axes: list[Axis], finest: float) -> None:
        """Zooming ends at `finest` times the first grid's step."""
        self.objective, self.axes, self.finest = objective, axes, finest
        ranks = [axis for axis in axes if axis.name.endswith("_rank")]
        few = math.prod(len(axis.steps) for axis in ranks) <= _MOST_RANKS
        # All ranks come from the same integrals, so if they are few every grid has them all.
        self.whole = [few and axis in ranks for axis in axes]
        self.sizes = self._sizes()

    def _sizes(self) -> list[int]:
        """Points along each axis of the first grid."""
        wanted = {"design": 41, "decoding": 33, "scene": 17}
        sizes = [
            len(axis.steps) if whole else min(wanted[axis.stage], len(axis.steps) or 99)
            for axis, whole in zip(self.axes, self.whole, strict=True)
        ]
        free = [i for i, whole in enumerate(self.whole) if not whole]
        scenes = [i for i in free if self.axes[i].stage == "scene"]
        cases = [i for i in free if self.axes[i].stage != "design"]
        for group, most in ((scenes, _MOST_SCENES), (cases, 1500), (free, 20_000)):
            while group and math.prod(sizes[i] for i in group) > most:
                largest = max(group, key=sizes.__getitem__)
                if sizes[largest] <= 3:
                    break
                sizes[largest] -= 2
        while free and math.prod(sizes) > _MOST_POINTS and max(sizes[i] for i in free) > 5:
            sizes[max(free, key=sizes.__getitem__)] -= 2
        return sizes

    def designs(self, places: Sequence[NDArray] | NDArray) -> dict[str, list[Any]]:
        return {axis.name: axis.values(at) for axis, at in zip(self.axes, places, strict=True)}

    def scores(self, places: Sequence[NDArray] | NDArray) -> NDArray:
        return self.objective.scores(self.designs(places)).reshape([len(at) for at in places])

    def ranked(self, places: list[NDArray], scores: NDArray, among: NDArray) -> list[Found]:
        """The chosen grid points, best first, and nearest to the preferred design among ties."""
        index = np.argwhere(among)
        at = np.zeros(index.shape)
        for column, along in enumerate(places):
            at[:, column] = along[index[:, column]]
        away = np.abs(at - [axis.home for axis in self.axes]).sum(axis=1)
        values = scores[tuple(index.T)].reshape(-1)
        order = np.lexsort((away, np.floor((values.max() - values) / TIE)))
        _, first = np.unique(np.round(values[order], 8), return_index=True)
        return [Found(values[i], at[i]) for i in order[np.sort(first)][:200]]

    def best_among(self, places: list[NDArray]) -> Found:
        scores = self.scores(places)
        return self.ranked(places, scores, scores >= scores.max() - TIE)[0]

    def peaks(self) -> list[Found]:
        """The best local maxima of the first grid, which includes the preferred design."""
        places = [
            axis.snap(np.append(np.linspace(0, 1, size), axis.home))
            for axis, size in zip(self.axes, self.sizes, strict=True)
        ]
        scores = self.scores(places)
        if scores.max() == INVALID:
            return []
        around = maximum_filter(scores, [1 if whole else 3 for whole in self.whole], mode="nearest")
        distinct: dict[tuple[float, ...], Found] = {}
        for peak in self.ranked(places, scores, (scores >= around) & (scores > INVALID)):
            distinct.setdefault(tuple(peak.places[~np.array(self.whole, bool)]), peak)
        return list(distinct.values())[:_PEAKS]

    def zoom(self, best: Found, rival: float) -> Found:
        """Lay ever finer grids around a point; one whose best is on its rim moves instead.

        It gives up on a peak that gains too slowly to catch the `rival` score.
        """
        if all(self.whole):
            return best
        scale, free, start = 1.0, ~np.array(self.whole), best.score
        dear = sum(axis.stage != "design" for axis in self.axes)
        reach = np.array([1 / max(size - 1, 1) for size in self.sizes])
        counts = [9 if axis.stage == "design" else 5 if dear < 4 else 3 for axis in self.axes]
        for _ in range(16):
            places = [
                axis.snap(np.linspace(0, 1, len(axis.steps)))
                if whole
                else axis.snap(at + max(far * scale, _step(axis)) * np.linspace(-1, 1, count))
                for axis, whole, at, far, count in zip(
                    self.axes, self.whole, best.places, reach, counts, strict=True
                )
            ]
            before, best = best, _better(best, self.best_among(places))
            if not (np.abs(best.places - before.places) >= 0.99 * reach * scale)[free].any():
                scale /= 2 if dear else 4
            behind = rival - best.score > 0.05 + 10 * (best.score - start) and best.score >= 0
            if scale < self.finest or (behind and scale < 1):
                break
        return best

    def polish(self, best: Found) -> Found:
        """Nelder–Mead, which cliffs do not mislead, and SLSQP to slide along constraints."""
        free = [i for i, axis in enumerate(self.axes) if not axis.steps and axis.low < axis.high]
        if not free:
            return best
        objective, start, bounds = self.objective, best.places, [(0, 1)] * len(free)

        def placed(x: NDArray) -> NDArray:
            places = start.copy()
            places[free] = np.clip(np.nan_to_num(x), 0, 1)
            return places

        def found(x: NDArray) -> Found:
            return Found(self.scores(placed(x)[:, None]).item(), placed(x))

        def results(x: NDArray) -> dict[str, NDArray]:
            return objective.results(self.designs(placed(x)[:, None]))

        if objective.limits:
            result = minimize(
                lambda x: -np.nan_to_num(objective.goal.merit(results(x)).item()),
                start[free],
                method="SLSQP",
                bounds=bounds,
                constraints={
                    "type": "ineq",
                    "fun": lambda x: np.nan_to_num(objective.margins(results(x))[0]) - 1e-8,
                },
                options={"ftol": 1e-11, "maxiter": 40, "eps": 1e-6},
            )
            best = _better(best, found(result.x))
        x = best.places[free]
        simplex = np.vstack([x, x + np.diag(np.where(x > 0.5, -2e-3, 2e-3))])
        options = {"initial_simplex": simplex, "xatol": 1e-3, "fatol": 1e-9}
        result = minimize(
            lambda x: -found(x).score, x, method="Nelder-Mead", bounds=bounds, options=options
        )
        best = _better(best, found(result.x))
        # Other ranks may be better at the polished point.
        places = [
            axis.snap(np.linspace(0, 1, len(axis.steps))) if whole else np.array([at])
            for axis, whole, at in zip(self.axes, self.whole, best.places, strict=True)
        ]
        return _better(best, self.best_among(places))

    def settle(self, best: Found) -> NDArray:
        """Move each parameter in turn toward its preferred value, as far as it costs nothing."""
        places = best.places.copy()
        for index, axis in enumerate(self.axes):
            good, bad = places[index], axis.home

            def ties(place: float, index: int = index) -> bool:
                trial = places.copy()
                trial[index] = place
                return self.scores(trial[:, None]).item() >= best.score - TIE

            if good == bad or ties(bad):
                places[index] = bad
                continue
            step = _step(axis) or 1e-4
            probe = good + math.copysign(step, bad - good)
            while abs(bad - good) > 1.5 * step:
                probe = axis.snap(np.array([probe]))[0]
                good, bad = (probe, bad) if ties(probe) else (good, probe)
                probe = (good + bad) / 2
            places[index] = good
        return places

    def decisive(self, best: Found) -> Iterator[Axis]:
        """The axes along which every place over a tenth of the range away is worse."""
        for index, axis in enumerate(self.axes):
            far = axis.snap(best.places[index] + np.array([-0.3, -0.11, 0.11, 0.3]))
            places = list(best.places[:, None])
            places[index] = far[np.abs(far - best.places[index]) > 0.1]
            if not len(places[index]) or self.scores(places).max() < best.score - NEARLY_TIED:
                yield axis


def _step(axis: Axis) -> float:
    """The distance between a whole-number axis' places; 0 for a continuous one."""
    return 1 / max(len(axis.steps) - 1, 1) if axis.steps else 0.0
