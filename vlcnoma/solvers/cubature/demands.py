"""What the roles demand of their users' light, and how much of a cloud fails each demand.

A demand is one (case, role, way). The ways are the accesses and, last, being served alone.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.decoding import log_needed
from vlcnoma.model.question import Question
from vlcnoma.model.scene import Scene
from vlcnoma.solvers.cubature.cloud import Cloud
from vlcnoma.solvers.cubature.light import Light
from vlcnoma.solvers.cubature.tally import UNIT, Bins, add_by_level, add_by_link

SHARED, ALONE, EVERY_WAY = slice(-1), slice(-1, None), slice(None)


class Counted(NamedTuple):
    """How points count. One of kind k adds its weight times factor[k] to row[k] of a table."""

    weight: NDArray  # By [point].
    kind: NDArray  # By [point].
    factor: NDArray  # By [kind]. All points together may add up to about 1 at most.
    row: NDArray  # By [kind].
    rows: int


class Demands(ABC):
    levels: NDArray  # By [case, role, way]: the ln g that is needed without interference.

    @abstractmethod
    def prepare(self, points: Cloud | Light) -> NDArray:
        """What `failing` must know of each point, by […, point]."""

    @abstractmethod
    def _table(self, prepared: NDArray, counted: Counted, role: int, ways: slice) -> NDArray:
        """By [row, demand], and last the mass of all the row's points."""

    def failing(
        self, prepared: NDArray, counted: Counted, role: int, ways: slice
    ) -> tuple[NDArray, NDArray]:
        """The mass that fails by [row, case, way], and the whole mass by [row]."""
        counted = counted._replace(factor=counted.factor * UNIT)
        table = self._table(prepared, counted, role, ways) / UNIT
        return table[:, :-1].reshape(len(table), len(self.levels), -1), table[:, -1]

    def in_doubt(self, role: int, least: NDArray | float, most: NDArray | float) -> NDArray:
        """By […, case, way], whether gains between these bounds may both meet and fail it."""
        levels = self.levels[:, role]
        low, high = (np.asarray(bound)[..., None, None] for bound in (least, most))
        return (low <= levels) & (levels < high)


class Levels(Demands):
    """A user fails if its gain is at most the level. So more levels cost next to nothing."""

    def __init__(self, levels: NDArray) -> None:
        self.levels = levels
        distinct, index = np.unique(levels, return_inverse=True)
        self._bins, self._index = Bins(distinct), index.reshape(levels.shape)

    def prepare(self, points: Cloud | Light) -> NDArray:
        return self._bins.of(points.gain)

    def _table(self, prepared: NDArray, counted: Counted, role: int, ways: slice) -> NDArray:
        table = np.zeros((counted.rows, len(self._bins.edges) + 1))
        add_by_level(prepared, *counted[:-1], table)
        return np.cumsum(table, axis=1)[:, np.append(self._index[:, role, ways], -1)]


class Interfered(Demands):
    """In `cells`, at fixed shares, a user with the serving gain g fails if

        1/s = 1/(γh₀²g²) + κ·Σg/(γh₀g²) + Σg_other²/g²

    is at least 1/(the s that it needs). The symbols are those of `model.budget`.
    """

    def __init__(self, levels: NDArray, question: Question) -> None:
        assert question.links
        self.levels, messages = levels, question.links.messages
        snr, shot, peak = (each[:, None, None] for each in question.links.budget)
        needed = np.stack([log_needed(way, messages) for way in question.links.accesses], axis=-1)
        needed = np.concatenate([needed, log_needed("alone", messages)[..., None]], axis=-1)
        logs = np.broadcast_arrays(-snr / 2 - peak, shot - snr - peak, -needed)
        self._terms = np.exp(np.minimum(logs, 700))

    def prepare(self, points: Cloud | Light) -> NDArray:
        """1/g, Σg/g and Σg_other²/g²."""
        dark = np.isneginf(points.gain)
        gain = np.where(dark, 0, points.gain).astype(float)
        logs = np.stack([-gain, points.total - gain, points.interference - 2 * gain])
        ratios = np.exp(np.clip(logs, -700, 700))
        ratios[2, dark] = np.inf
        return ratios

    def _table(self, prepared: NDArray, counted: Counted, role: int, ways: slice) -> NDArray:
        terms = np.zeros((3, self.levels[:, role, ways].size + 1))  # Everyone fails the last.
        terms[:, :-1] = self._terms[:, :, role, ways].reshape(3, -1)
        table = np.zeros((counted.rows, terms.shape[1]))
        add_by_link(np.ascontiguousarray(prepared), terms, *counted[:-1], table)
        return table

    def in_doubt(self, role: int, least: NDArray | float, most: NDArray | float) -> NDArray:
        return super().in_doubt(role, np.full_like(least, -np.inf, float), most)


def build_demands(scene: Scene, question: Question) -> Demands:
    levels = np.concatenate([question.levels, question.alone_levels[..., None]], axis=-1)
    return Interfered(levels, question) if scene.cells and question.links else Levels(levels)


def probing(probes: NDArray, roles: int) -> Levels:
    """The same levels for each role, in one access and alone."""
    return Levels(np.tile(probes[:, None, None], (1, roles, 2)))
