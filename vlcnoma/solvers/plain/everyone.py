"""`served: all`: from all users' gains and reports to their order in each cell, and to groups."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import Scheme
from vlcnoma.solvers.plain.case import Case
from vlcnoma.solvers.plain.decoding import flat_index, rising_order
from vlcnoma.solvers.plain.gains import Gains, Poses, typed_leds_m
from vlcnoma.solvers.plain.grouping import find_cells
from vlcnoma.solvers.plain.light import Light, OneBudget, Seed, generator
from vlcnoma.solvers.plain.metrics import Fields, Makers, Quantity, Values
from vlcnoma.solvers.plain.people import People
from vlcnoma.solvers.plain.picking import Draws
from vlcnoma.solvers.plain.serving import Cells

_BUDGET = attrgetter("budget")


@dataclass(frozen=True)
class Everyone:
    """All users of a block of slots. Arrays are by [user, slot]."""

    light: Light
    reported: Light | None  # None where the reports are true.
    led: NDArray | None  # In `cells`.
    people: People | None
    seed: Seed
    listed: bool = False  # The users have fixed positions, and keep the order of that list.

    def under(self, cases: Sequence[Case]) -> Iterator[tuple[Case, Callable[[str], Fields]]]:
        """Each case, and what makes its fields under an access, in the dataset's order of users."""
        for budget, alike in groupby(sorted(cases, key=_BUDGET), _BUDGET):
            # Outside `cells`, s rises with the gain, so all cases have one order.
            users, cells = self._sorted(budget) if self.led is not None else self._sorted_by_gain
            snr = users.light.snr(budget)
            reported = snr if users.reported is None else users.reported.snr(budget)
            for case in alike:
                yield case, cells.under(case, snr, reported)

    @cached_property
    def _sorted_by_gain(self) -> tuple["Everyone", Cells]:
        return self._sorted(None)

    def _sorted(self, budget: OneBudget | None) -> tuple["Everyone", Cells]:
        def strength(light: Light) -> NDArray:
            return light.snr(budget) if budget else light.gain

        users = self if self.listed else self._at(flat_index(rising_order(strength(self.light))))
        key = strength(users.reported or users.light)
        if self.listed:  # Ties break at random. Drawn users are in a random order already.
            chance = generator(self.seed, "ties").random(key.shape)
            rising = flat_index(np.lexsort((chance, key), axis=0))
        elif users.reported is None:
            rising = np.arange(key.size).reshape(key.shape)
        else:  # Ties go by the order of the draw, which tells nothing of the true SNRs.
            assert users.people
            drawn = flat_index(rising_order(strength(self.reported or self.light)))
            place = np.empty(key.size, np.intp)
            place[users.people.index] = np.arange(key.size).reshape(key.shape)
            rising = place.take(drawn)
        return users, Cells(find_cells(rising, key > 0, users.led), users.people, self.seed)

    def _at(self, index: NDArray) -> "Everyone":
        def moved(values: NDArray) -> NDArray:
            return values.take(index)

        return replace(
            self,
            light=self.light.map(moved),
            reported=self.reported and self.reported.map(moved),
            led=None if self.led is None else moved(self.led),
            people=self.people and self.people.at(index),
        )


def observe(scene: Scene, scheme: Scheme, draws: Draws, case: Case) -> Everyone:
    """Each user's report, its LED, and its light. Any `case` will do: all have one association."""
    true, poses = (
        Gains(scene, draws.true, draws.seed),
        draws.reported(scheme.angle_in(scene)),
    )
    if scheme.angle == "none":  # The LED assumes one detector that faces up and sees all.
        bare = replace(scene, half_fov_deg=90.0, body=None, ring=None, channel=None, reflected=None)
        upward = (poses or draws.true)._replace(angle_deg=np.full(len(draws.true.x_m), 90.0))
        report = Gains(bare, upward)
    else:
        report = true.as_report() if poses is None else Gains(scene, poses, draws.seed, True)
    led = _associate(report, case, draws) if scene.cells else None
    shape = draws.users, draws.slots

    def arranged(light: Light) -> Light:
        light = light.map(_rounded) if scene.positions_m else light
        return light.map(lambda each: each.reshape(shape))

    light = arranged(true.light(led))
    reported = None if report is true else arranged(report.light(led))
    people = People(
        true,
        poses or draws.true,
        lambda: (reported or light).gain.ravel(),
        lambda: np.zeros(light.gain.size, np.intp) if led is None else led,
        np.arange(light.gain.size).reshape(shape),
        draws.slots,
    )
    by_slot = None if led is None else led.reshape(shape)
    return Everyone(light, reported, by_slot, people, draws.seed, bool(scene.positions_m))


def _rounded(gain: NDArray) -> NDArray:
    """To 11 digits, so that users at mirrored positions tie, whatever the order of a sum."""
    return ((gain.view(np.int64) + (1 << 14)) >> 15 << 15).view(float)


def _associate(report: Gains, case: Case, draws: Draws) -> NDArray:
    """Each user's LED, by [pose]."""
    call, scene, shape = case.call("association"), report.scene, (draws.users, draws.slots)
    if not call.function.own:  # `Gains.home` is that function, and ranks light too faint for it.
        return report.home

    def by_led(gain: NDArray) -> NDArray:
        return np.exp(case.budget[2]) * report.combined(gain).reshape(-1, *shape).T

    offers: Makers = {
        "line_of_sight": lambda: by_led(report.direct),
        "number": lambda: np.broadcast_to(np.arange(draws.users), shape[::-1]),
        "led_xy_m": lambda: typed_leds_m(scene),
        "rng": lambda: generator(draws.seed, "association"),
    }
    for name in Poses._fields:
        offers[name] = lambda n=name: report.poses.as_typed(scene, n).reshape(shape).T  # type: ignore[misc]
    return call(by_led(report.full), offers).T.ravel()


def everyone_values(
    users: Everyone, cases: Sequence[Case], quantities: Sequence[Quantity]
) -> Iterator[Values]:
    """Every quantity in one block of slots, under each case."""
    for case, make_fields in users.under(cases):
        for access in dict.fromkeys(each.access for each in quantities):
            fields = make_fields(access)
            for quantity in (each for each in quantities if each.access == access):
                values = quantity.value(fields, case, users.seed)
                yield Values(quantity.key, (0, *quantity.place(case.links, case.index)), values)
            fields.release()
