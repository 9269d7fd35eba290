"""What the roles require of their users' light, and how much of a cloud fails to meet it.

A requirement is one (case, role, way). The ways are the accesses and, last, being served alone.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.decoding import log_needed
from vlcnoma.model.question import Question
from vlcnoma.model.scene import Scene
from vlcnoma.solvers.cubature.cloud import Cloud
from vlcnoma.solvers.cubature.histograms import UNIT, Bins, add_by_link, add_by_threshold
from vlcnoma.solvers.plain.light import Picks

SHARED, ALONE, EVERY_WAY = slice(-1), slice(-1, None), slice(None)


class Counted(NamedTuple):
    """How points count. One of kind k adds its weight times factor[k] to row[k] of a table."""

    weight: NDArray  # By [point].
    kind: NDArray  # By [point].
    factor: NDArray  # By [kind]. All points together may add up to about 1 at most.
    row: NDArray  # By [kind].
    rows: int


class Requirements(ABC):
    thresholds: NDArray  # By [case, role, way]: the ln g that is needed without interference.

    @abstractmethod
    def prepare(self, points: Cloud | Picks) -> NDArray:
        """What `failing` must know of each point, by […, point]."""

    @abstractmethod
    def _table(self, prepared: NDArray, counted: Counted, role: int, ways: slice) -> NDArray:
        """By [row, requirement], and last the mass of all the row's points."""

    def failing(
        self, prepared: NDArray, counted: Counted, role: int, ways: slice
    ) -> tuple[NDArray, NDArray]:
        """The mass that fails by [row, case, way], and the whole mass by [row]."""
        counted = counted._replace(factor=counted.factor * UNIT)
        table = self._table(prepared, counted, role, ways) / UNIT
        return table[:, :-1].reshape(len(table), len(self.thresholds), -1), table[:, -1]

    def in_doubt(self, role: int, least: NDArray | float, most: NDArray | float) -> NDArray:
        """By […, case, way], whether gains between these bounds may both meet and fail it."""
        thresholds = self.thresholds[:, role]
        low, high = (np.asarray(bound)[..., None, None] for bound in (least, most))
        return (low <= thresholds) & (thresholds < high)


class GainThresholds(Requirements):
    """A user fails if its gain is at most the threshold. So more cases cost next to nothing."""

    def __init__(self, thresholds: NDArray) -> None:
        self.thresholds = thresholds
        distinct, index = np.unique(thresholds, return_inverse=True)
        self._bins, self._index = Bins(distinct), index.reshape(thresholds.shape)

    def prepare(self, points: Cloud | Picks) -> NDArray:
        return self._bins.index(points.gain)

    def _table(self, prepared: NDArray, counted: Counted, role: int, ways: slice) -> NDArray:
        table = np.zeros((counted.rows, len(self._bins.edges) + 1))
        add_by_threshold(prepared, *counted[:-1], table)
        return np.cumsum(table, axis=1)[:, np.append(self._index[:, role, ways], -1)]


class SinrThresholds(Requirements):
    """In `cells`, at fixed shares, a user with the serving gain g fails if

        1/(γh₀²g²) + κ·Σg/(γh₀g²) + (β² + D)·Σg_other²/g²  ≥  β²/s − D

    where s is the SNR that it needs, and the other symbols are those of `model.budget`. This is
    `physics.received_snr` turned round, so that one pass over the points serves every case.
    """

    def __init__(self, thresholds: NDArray, question: Question) -> None:
        assert question.links
        self.thresholds, messages = thresholds, question.links.messages
        budget = question.links.budget
        snr, shot, peak, amplitude, distortion = (each[:, None, None] for each in budget)
        needed = np.stack([log_needed(way, messages) for way in question.links.accesses], axis=-1)
        needed = np.concatenate([needed, log_needed("alone", messages)[..., None]], axis=-1)
        power = np.log(amplitude**2 + distortion)
        snr, limit = snr + power, -budget.undistorted(needed) - power
        logs = np.broadcast_arrays(-snr / 2 - peak, shot - snr - peak, limit)
        self._terms = np.exp(np.minimum(logs, 700))

    def prepare(self, points: Cloud | Picks) -> NDArray:
        """1/g, Σg/g and Σg_other²/g²."""
        assert points.total is not None and points.interference is not None
        dark = np.isneginf(points.gain)
        gain = np.where(dark, 0, points.gain).astype(float)
        logs = np.stack([-gain, points.total - gain, points.interference - 2 * gain])
        ratios = np.exp(np.clip(logs, -700, 700))
        ratios[2, dark] = np.inf
        return ratios

    def _table(self, prepared: NDArray, counted: Counted, role: int, ways: slice) -> NDArray:
        terms = np.zeros((3, self.thresholds[:, role, ways].size + 1))  # Everyone fails the last.
        terms[:, :-1] = self._terms[:, :, role, ways].reshape(3, -1)
        table = np.zeros((counted.rows, terms.shape[1]))
        add_by_link(np.ascontiguousarray(prepared), terms, *counted[:-1], table)
        return table

    def in_doubt(self, role: int, least: NDArray | float, most: NDArray | float) -> NDArray:
        return super().in_doubt(role, np.full_like(least, -np.inf, float), most)


def build_requirements(scene: Scene, question: Question) -> Requirements:
    thresholds = np.concatenate(
        [question.thresholds, question.alone_thresholds[..., None]], axis=-1
    )
    return (
        SinrThresholds(thresholds, question)
        if scene.cells and question.links
        else GainThresholds(thresholds)
    )


def probing(probes: NDArray, roles: int) -> GainThresholds:
    """The same thresholds for each role, in one access and alone."""
    return GainThresholds(np.tile(probes[:, None, None], (1, roles, 2)))
