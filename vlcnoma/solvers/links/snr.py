"""The SNR at which each picked user receives the whole superposed signal.

    s = γh₀²·g² / (1 + κh₀·Σg + γh₀²·Σg_other²)

γh₀² is the s of a user with g = 1, and κh₀ weighs the shot noise of the LEDs' own light. Outside
`cells` there are no other LEDs, and Σg is g.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.solvers.engine.lanes import Lanes, Variable, count, when
from vlcnoma.solvers.engine.steps import Step
from vlcnoma.solvers.links.cases import Cases
from vlcnoma.solvers.links.picks import Picks
from vlcnoma.solvers.links.special import NONE, SOME, log_add, log_one_plus
from vlcnoma.solvers.links.tiles import Place, Scratch, places, run, tiled


class Snr(NamedTuple):
    """ln s as the sum of two parts.

    Without shot noise and interference, all cases share the first. So what depends only on the
    users' ratios is worked out once.
    """

    relative: NDArray  # By [role, case or 1, tile, lane].
    offset: NDArray  # By [case].

    def at(self, place: Place, role: Lanes) -> Lanes:
        """In a step."""
        return place.read(self.relative, role) + self.offset[place.case]

    def of(self, role: int) -> "Snr":
        return Snr(self.relative[role : role + 1], self.offset)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of cases and tiles."""
        return len(self.offset), self.relative.shape[2]

    def array(self, scratch: Scratch) -> NDArray:
        """That of the first role, by [case, tile, lane]."""
        found = scratch.array("values", *self.shape)
        return np.add(self.relative[0], self.offset[:, None, None], out=found)

    def weakest_first(self, scratch: Scratch) -> "Snr":
        rows = scratch.array("sorted", *self.relative.shape[:-1])
        rows[:] = self.relative
        return Snr(sort_roles(rows), self.offset)


def sort_roles(rows: NDArray) -> NDArray:
    """Sort along the first axis, in place. For a few roles, exchanging neighbours is fastest."""
    if len(rows) > 8:
        rows.sort(axis=0)
        return rows
    for last in range(1, len(rows)):
        for upper in range(last, 0, -1):
            least = np.minimum(rows[upper - 1], rows[upper])
            np.maximum(rows[upper - 1], rows[upper], out=rows[upper])
            rows[upper - 1] = least
    return rows


def in_tiles(picks: Picks) -> Picks:
    return Picks(*(tiled(each, NONE) for each in picks if each is not None))


def snr_of(cases: Cases, picks: Picks, scratch: Scratch) -> Snr:
    """`picks` is `in_tiles`."""
    cells = picks.interference is not None
    if not cells and (cases.log_shot < SOME).all():
        return Snr(2 * picks.gain, cases.log_peak_snr)
    roles, _, tiles, _ = picks.gain.shape
    relative = scratch.array("snr", roles, len(cases.log_shot), tiles)
    run(_over_noise, picks, cases.log_peak_snr, cases.log_shot, relative)
    return Snr(relative, cases.log_peak_snr * (not cells))


@Step
def _over_noise(picks: Picks, log_peak_snr: NDArray, log_shot: NDArray, relative: NDArray) -> None:
    for place in places(relative):
        for role in count(relative.shape[0]):
            gain, shot = place.read(picks.gain, role), log_shot[place.case]
            total = gain if picks.total is None else place.read(picks.total, role)
            own = Variable(0, gain.dtype)
            for _ in when(shot > SOME):
                own.set(log_one_plus(shot + total))
            noise = own
            if picks.interference is not None:
                # Divided through by γh₀², a user whom interference limits keeps its digits.
                others = place.read(picks.interference, role)
                noise = log_add(own - log_peak_snr[place.case], others)
            relative[role, *place] = 2 * gain - noise
