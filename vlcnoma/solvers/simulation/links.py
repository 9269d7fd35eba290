"""The simulation's answer to the second question: the physics of each slot, added up.

Outside `cells`, what depends on one user alone is worked out at the nodes of a histogram of its
gains, so more cases cost almost nothing. The rest is worked out slot by slot. Either way the totals
are whole numbers, and a slot adds the same to them whichever others come with it.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.question import Advance, Answer, Question
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.solvers.links.nodes import Histogram
from vlcnoma.solvers.links.picks import Picks
from vlcnoma.solvers.links.slot import Block, Link, Quantity
from vlcnoma.solvers.links.snr import sort_roles
from vlcnoma.solvers.simulation.choices import SCHEDULED
from vlcnoma.solvers.simulation.links_bounds import log_bound, most_log_gain
from vlcnoma.solvers.simulation.links_totals import MOST_SLOTS, Counter, Runs, Summer
from vlcnoma.solvers.simulation.picks import Picked, picked
from vlcnoma.solvers.simulation.shortcuts import has_one_outcome

_HISTOGRAM_BYTES = 1 << 25  # Of one scheme's designs. Past it they are emptied early.
_Whose = tuple[bool, int] | None  # A histogram's user: (sorted?, role), or the one served alone.


def solve_links(
    scene: Scene,
    schemes: Sequence[str],
    question: Question,
    advance: Advance,
    *,
    slots: range,
    seed: int,
) -> list[Answer]:
    """One answer for each scheme. Outages that levels can tell are left at 0."""
    assert question.links is not None
    link = Link(question.links)
    tallies = [_Scheme(scene, name, question, link, len(slots), advance) for name in schemes]
    blocks = picked(scene, schemes, question, advance, slots, seed)
    designs = sum(question.designs(SCHEMES[name]) for name in schemes)
    for scheme, design, picks, served in _joined(blocks, min(48 // max(designs, 1), 8)):
        tallies[scheme].add(design, picks, served)
    return [each.answer() for each in tallies]


def _joined(blocks: Iterator[Picked], count: int) -> Iterator[Picked]:
    """Join `count` blocks of each design into one, which saves Python's overhead on each."""
    if count < 2:
        yield from blocks
        return
    waiting: dict[tuple[int, int], list[list[NDArray]]] = {}

    def joined(key: tuple[int, int]) -> Picked:
        served, *gains = (np.concatenate(x, axis=-1) for x in zip(*waiting.pop(key), strict=True))
        return Picked(*key, Picks(*gains), served)

    for scheme, design, picks, served in blocks:
        parts = waiting.setdefault((scheme, design), [])
        parts.append([each.copy() for each in (served, *picks) if each is not None])
        if len(parts) == count:
            yield joined((scheme, design))
    yield from map(joined, list(waiting))


def _roughly_sorted(gains: NDArray) -> NDArray:
    """The order of these ln g, to about 1 dB. Bytes sort fastest."""
    steps = np.clip(gains * -8 + 16, 0, 255)
    return steps.astype(np.uint8).argsort(kind="stable")


class _Queue:
    """Gathers slots until they are enough to work on, whichever designs they belong to."""

    def __init__(
        self,
        work: Callable[[Picks], Iterator[Block]],
        add: Callable[[Block, Runs], None],
        size: int,
    ) -> None:
        self._work, self._add, self._size = work, add, size
        self._waiting: list[tuple[int, Picks, NDArray | None]] = []
        self._ends = [0]

    def put(self, design: int, picks: Picks, weights: NDArray | None = None) -> None:
        """It keeps the arrays. Without weights, each slot is a whole one."""
        slots = picks.gain.shape[1]
        if slots > self._size:
            size = -(-slots // -(-slots // self._size))  # Equal parts.
            for cut in (slice(at, at + size) for at in range(0, slots, size)):
                self.put(design, picks.at(cut), None if weights is None else weights[cut])
        elif slots:
            if self._ends[-1] + slots > self._size:
                self.finish()
            self._waiting.append((design, picks, weights))
            self._ends.append(self._ends[-1] + slots)

    def finish(self) -> None:
        if not self._waiting:
            return
        designs, parts, shares = zip(*self._waiting, strict=True)
        fields = (rows for rows in zip(*parts, strict=True) if rows[0] is not None)
        picks = Picks(*(np.concatenate(rows, axis=1) for rows in fields))
        weights = None if shares[0] is None else np.concatenate(shares)
        runs = Runs(np.array(designs), np.array(self._ends), weights)
        self._waiting, self._ends = [], [0]
        for block in self._work(picks):
            self._add(block, runs)


class _Scheme:
    """The totals of one scheme, for all of its designs."""

    def __init__(
        self, scene: Scene, name: str, question: Question, link: Link, slots: int, advance: Advance
    ) -> None:
        designs, roles = question.designs(SCHEMES[name]), range(link.roles)
        self._link, self._slots, self._advance = link, slots, advance
        self._scheduled = np.zeros(designs, np.int64)
        singles, alone = link.singles, [link.alone(role) for role in roles]
        if not scene.cells:
            singles = [each for each in singles if each.name != "outage"]
            alone = [each[1:] for each in alone]
        self._totals: dict[Quantity, Counter | Summer] = {}
        ruled = [each for each in link.quantities if each not in link.singles]
        most = most_log_gain(scene, SCHEMES[name], question, link.roles)
        for each in {*singles, *ruled}.union(*alone):
            if each.name in ("outage", "alone"):
                self._totals[each] = Counter(designs, link.case_count)
            else:
                self._totals[each] = Summer(
                    log_bound(link.links, each, most), slots, each.name == "snr"
                )

        def queue(work: Callable[..., Iterator[Block]], quantities: list[Quantity]) -> _Queue:
            return _Queue(partial(work, quantities=quantities), self._add, link.slots_at_once)

        # Where all slots are alike, there is nothing for a histogram to save.
        self._binned = not scene.cells and not has_one_outcome(scene, [name])
        direct = [] if self._binned else singles
        self._together = queue(link.of_all, direct) if direct or ruled else None
        # Neighbours that are alike skip the same terms of a BER. No order changes a total.
        self._in_order = "ber" in link.means and link.case_count > 2
        self._alone = [queue(link.of_one, each) for each in alone if each]
        self._nodes: dict[_Whose, _Queue] = {}  # For the nodes of each histogram.
        for key in {(each.sorted, each.role) for each in singles if self._binned}:
            own = [each for each in singles if (each.sorted, each.role) == key]
            self._nodes[key] = queue(link.of_one, own)
        if self._binned and self._alone:
            self._nodes[None] = self._alone[0]  # The fallback's rate is the same in every role.
        self._histograms: dict[int, dict[_Whose, Histogram]] = {}  # By design.
        self._seen = [0] * designs
        self._bytes = 0

    def add(self, design: int, picks: Picks, served: NDArray) -> None:
        paired = np.flatnonzero(served == SCHEDULED)
        self._scheduled[design] += len(paired)
        if self._together and self._in_order:
            paired = paired[_roughly_sorted(picks.gain.min(axis=0)[paired])]
        together = picks.at(paired)
        if self._together:
            self._together.put(design, together)
        alone = []
        if self._alone and len(paired) < len(served):
            roles = range(self._link.roles)
            alone = [picks.at(np.flatnonzero(served == k), slice(k, k + 1)) for k in roles]
        if self._binned:
            self._bin(design, together, alone, len(served))
        else:
            for queue, one in zip(self._alone, alone, strict=False):
                queue.put(design, one)

    def _bin(self, design: int, together: Picks, alone: list[Picks], slots: int) -> None:
        histograms = self._histograms.setdefault(design, {})
        rows = together.gain, sort_roles(together.gain.copy())
        gains: dict[_Whose, NDArray] = {key: rows[key[0]][key[1]] for key in self._nodes if key}
        if alone:
            gains[None] = np.concatenate([one.gain[0] for one in alone])
        for key, values in gains.items():
            histogram = histograms.get(key) or histograms.setdefault(key, Histogram(np.int64))
            self._bytes -= histogram.bytes
            histogram.add(values, np.ones(len(values), np.int64))
            self._bytes += histogram.bytes
        before = self._seen[design]
        self._seen[design] = seen = before + slots
        full = seen // MOST_SLOTS > before // MOST_SLOTS or self._bytes > _HISTOGRAM_BYTES
        if full or seen == self._slots:
            for key, histogram in self._histograms.pop(design).items():
                self._bytes -= histogram.bytes
                self._nodes[key].put(design, *histogram.nodes())

    def _add(self, block: Block, runs: Runs) -> None:
        self._totals[block.quantity].add(block.padded, block.cases.start, runs)
        if block.quantity.name == "ber" or block.cases.start == 0:
            self._advance(0.0)

    def answer(self) -> Answer:
        for queue in (self._together, *self._alone, *self._nodes.values()):
            if queue:
                queue.finish()
        link, designs = self._link, len(self._scheduled)
        arrays = {
            name: np.zeros((designs, *link.shape(name)), np.int64) for name in ("outage", "alone")
        }
        while self._totals:
            quantity, total = self._totals.popitem()
            if quantity.name not in arrays:
                shape = designs, *link.shape(quantity.name), total.totals.shape[-1]
                arrays[quantity.name] = np.zeros(shape, np.int64)
            arrays[quantity.name][:, *link.place(quantity, slice(None))] = total.totals
        return Answer(self._scheduled, arrays.pop("outage"), arrays.pop("alone"), arrays)
