"""Who the served users are: their poses and gains, for the functions that ask for those."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.functions import OF_USERS
from vlcnoma.model.slots import OF_KNOWN_USERS, not_known
from vlcnoma.solvers.plain.case import Case
from vlcnoma.solvers.plain.gains import Gains, Poses, irradiance
from vlcnoma.solvers.plain.light import peak_snr, shot_factor
from vlcnoma.solvers.plain.metrics import Makers


@dataclass(frozen=True)
class People:
    true: Gains
    reported: Poses
    reported_gain: Callable[[], NDArray]  # By [pose], relative.
    led: Callable[[], NDArray]  # The serving LED, by [pose].
    index: NDArray  # Each one's pose, by [user, slot]. Poses run through one user's slots first.
    slots: int  # In the whole block.
    known: bool = True  # Whether their poses are part of the interface, as `Slots` says.

    def at(self, index: NDArray) -> "People":
        return replace(self, index=index)

    def makers(self, case: Case) -> Makers:
        """Their fields of `Slots`, and the light at their positions."""
        gains, scene, peak = self.true, self.true.scene, np.exp(case.budget[2])

        def own(values: NDArray) -> NDArray:
            """From […, pose] to [slot, user, …]."""
            return np.moveaxis(values.take(self.index, axis=-1), (-1, -2), (0, 1))

        def transmit_snr() -> NDArray:
            shot = shot_factor(case.budget) * own(gains.all_light)
            return peak_snr(case.budget) / peak / peak / (1 + shot)

        def lux() -> NDArray:
            lumens = case.point["luminous_efficacy_lm_w"] * case.point["led_power_w"]
            found = irradiance(scene, gains.poses.at(self.index.ravel()))
            return lumens * found.reshape(self.index.shape).T

        makers: Makers = {
            "number": lambda: self.index.T // self.slots,
            "led": lambda: own(self.led()),
            "gain": lambda: peak * own(gains.by_led),
            "transmit_snr": transmit_snr,
            "received_w": lambda: case.point["led_power_w"] * peak * own(gains.all_light[0]),
            "lux": lux,
        }
        for name in Poses._fields:
            makers[name] = lambda n=name: own(gains.poses.as_typed(scene, n))  # type: ignore[misc]
        return {k: v for k, v in makers.items() if self.known or k not in OF_KNOWN_USERS}


def reported_offers(people: People | None, members: Callable[[], NDArray], case: Case) -> Makers:
    """What a rule may ask of its users. `members` index `People.index`, by [user, group]."""

    def offer(name: str) -> NDArray:
        if people is None or not people.known:
            raise not_known(name)
        poses = people.index.take(members()).T
        if name == "number":
            return poses // people.slots
        if name == "gain":
            return np.exp(case.budget[2]) * people.reported_gain()[poses]
        return people.reported.at(poses).as_typed(people.true.scene, name)

    return {name: lambda n=name: offer(n) for name in OF_USERS}  # type: ignore[misc]
