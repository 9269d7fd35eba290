"""The users that a scheme picked, as the link sees them."""

from typing import NamedTuple

from numpy.typing import NDArray


class Picks(NamedTuple):
    """Natural logarithms of relative gains g = h/h₀ by [role, slot]; −inf for no light.

    Roles are as the scheme picked them. The arrays are float32, or all float64 where a few slots
    are worth double precision. The last two are None outside `cells`.
    """

    gain: NDArray  # ln g, from the LEDs that serve.
    interference: NDArray | None = None  # ln Σ g², over the other LEDs.
    total: NDArray | None = None  # ln Σ g, over all LEDs.

    def at(self, slots: slice | NDArray, roles: slice = slice(None)) -> "Picks":
        """Some of the slots: a view by a slice, or a copy by their indices."""
        known = (each[roles] for each in self if each is not None)
        if isinstance(slots, slice):
            return Picks(*(each[:, slots] for each in known))
        return Picks(*(each.take(slots, axis=1) for each in known))
