"""The record of what happened to each user in a block of slots, which metrics read."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vlcnoma.errors import StudyError
from vlcnoma.model.answers import read_only

# Each field's axes after [slot, user], its units, and its long name.
FIELDS = {
    "snr": ((), "1", "Received SNR"),
    "reported_snr": ((), "1", "Reported SNR"),
    "number": ((), "1", "Place in the draw"),
    "led": ((), "1", "Serving LED"),
    "group": ((), "1", "NOMA group"),
    "order": ((), "1", "Place in the decoding order"),
    "time": ((), "1", "Time share"),
    "share": ((), "1", "Power share"),
    "rate": ((), "bit/s/Hz", "Delivered rate"),
    "success": ((), "1", "Reaches its target rate"),
    "x_m": ((), "m", "x"),
    "y_m": ((), "m", "y"),
    "angle_deg": ((), "degree", "Vertical angle"),
    "heading_deg": ((), "degree", "Heading"),
    "gain": (("led_number", "detector"), "1", "Channel gain"),
    "transmit_snr": (("detector",), "1", "Transmit SNR"),
}
OF_ACCESS = ("group", "order", "time", "share", "rate", "success")  # NOMA's differ from OMA's.
# Those that exist only where the served users are known people: under `served: all` and `placed`.
OF_KNOWN_USERS = ("number", "x_m", "y_m", "angle_deg", "heading_deg", "gain", "transmit_snr")


def not_known(name: str) -> StudyError:
    return StudyError(
        f"{name} exists only under served: all and the scheme placed. Under other schemes, "
        "a function sees the picked users' SNRs, but not their poses or gains"
    )


class Slots:
    """What happened to each user in many slots, under one access. Your own metric is given one.

    Each field is a read-only array by [slot, user], unless it says otherwise. Users stand in the
    order of the dataset's `user`, and each value belongs to that person. With roles, these are the
    served users of the scheduled slots. A field is worked out only when it is read.

    >>> def weakest_rate(slots):
    ...     return slots.rate.min(axis=1)

    `number`, the pose, `gain` and `transmit_snr` exist under `served: all` and the scheme `placed`.
    `vlcnoma.draw` gives the same fields as a dataset, to try a metric on.
    """

    __slots__ = ("_access", "_made", "_makers", "_shape")

    def __init__(
        self, access: str, shape: tuple[int, ...], makers: Mapping[str, Callable[[], Any]]
    ) -> None:
        self._access, self._shape, self._makers = access, shape, makers
        self._made: dict[str, NDArray] = {}

    def _read(self, name: str) -> NDArray:
        if name not in self._made:
            if name not in self._makers:
                raise not_known(name)
            values = np.asarray(self._makers[name]())
            self._made[name] = read_only(np.broadcast_to(values, self._shape + values.shape[2:]))
        return self._made[name]

    def __len__(self) -> int:
        return self._shape[0]

    def __getitem__(self, rows: slice | NDArray) -> "Slots":
        """Some of the slots, chosen by a slice, a mask or their indices."""
        if not isinstance(rows, slice | np.ndarray):
            raise TypeError("read a field by its name, as in slots.rate")

        def part(name: str) -> NDArray:
            return self._read(name)[rows]

        shape = len(np.arange(len(self))[rows]), self._shape[1]
        return Slots(self._access, shape, {name: partial(part, name) for name in self._makers})

    def __repr__(self) -> str:
        return f"<Slots: {len(self)} slots of {self._shape[1]} users under {self._access.upper()}>"

    @property
    def shape(self) -> tuple[int, ...]:
        """The numbers of slots and of users."""
        return self._shape

    @property
    def access(self) -> str:
        """`noma` or `oma`."""
        return self._access

    @property
    def snr(self) -> NDArray[np.float64]:
        """s, the linear SNR at which the user receives the whole signal; 0 without light."""
        return self._read("snr")

    @property
    def reported_snr(self) -> NDArray[np.float64]:
        """ŝ, the SNR that the LED believes. Picked roles report their true s."""
        return self._read("reported_snr")

    @property
    def number(self) -> NDArray[np.intp]:
        """The user's place in the draw, in `user_positions_m` or among the roles, from 0."""
        return self._read("number")

    @property
    def led(self) -> NDArray[np.intp]:
        """The serving LED in `cells`, from 0. It is 0 in `joint`."""
        return self._read("led")

    @property
    def group(self) -> NDArray[np.intp]:
        """The user's group, whose number no other group of the slot has; −1 if not served."""
        return self._read("group")

    @property
    def order(self) -> NDArray[np.intp]:
        """The user's place in its group's decoding order, from 0; −1 if not served."""
        return self._read("order")

    @property
    def time(self) -> NDArray[np.float64]:
        """τ, the share of the slot in which the user's group is served."""
        return self._read("time")

    @property
    def share(self) -> NDArray[np.float64]:
        """The user's share of the power during that time."""
        return self._read("share")

    @property
    def rate(self) -> NDArray[np.float64]:
        """What the user gets when rates follow the channel, in bit/s/Hz of the whole slot."""
        return self._read("rate")

    @property
    def success(self) -> NDArray[np.bool_]:
        """Whether the user reaches its target rate."""
        return self._read("success")

    @property
    def x_m(self) -> NDArray[np.float64]:
        """The true position. Without a room, the LED is at the origin and the user at (d, 0)."""
        return self._read("x_m")

    @property
    def y_m(self) -> NDArray[np.float64]:
        """The true position along the room's width."""
        return self._read("y_m")

    @property
    def angle_deg(self) -> NDArray[np.float64]:
        """φ, the true vertical angle. 90 faces the ceiling."""
        return self._read("angle_deg")

    @property
    def heading_deg(self) -> NDArray[np.float64]:
        """ω, from 0 along +x to 360. Without a room, 180 is toward the LED."""
        return self._read("heading_deg")

    @property
    def gain(self) -> NDArray[np.float64]:
        """The true channel gain before any combining, by [slot, user, LED, detector]."""
        return self._read("gain")

    @property
    def transmit_snr(self) -> NDArray[np.float64]:
        """γ with each detector's own shot noise, before clipping, by [slot, user, detector]."""
        return self._read("transmit_snr")
