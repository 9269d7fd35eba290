"""The layers of a room's table, and which parts of them are mirror images of others."""

from typing import NamedTuple

from vlcnoma.model.room import Room

Leds = tuple[tuple[float, float], ...]
_FLIPS = ((False, False), (True, False), (False, True), (True, True))  # Of x, and of y.


class Layer(NamedTuple):
    """The reflected light of one LED in `cells`, and otherwise of all together."""

    leds_m: Leds
    symmetric: tuple[bool, bool]  # Whether flipping x, or y, leaves these LEDs as they are.
    image_of: int | None  # An earlier layer that gives this one, with these flips:
    flips: tuple[bool, bool]

    def halved(self, columns: int, rows: int) -> tuple[int, int]:
        """How many of the nodes along x and along y a mirror does not give."""
        in_x, in_y = self.symmetric
        return (columns + 1) // 2 if in_x else columns, (rows + 1) // 2 if in_y else rows


def layers_in(room: Room) -> list[Layer]:
    layers: list[Layer] = []
    images: dict[Leds, tuple[int, tuple[bool, bool]]] = {}
    for leds in [(led,) for led in room.leds_m] if room.cells else [room.leds_m]:
        same, *flipped = patterns = [_pattern(room, leds, *flips) for flips in _FLIPS]
        symmetric = same == flipped[0], same == flipped[1]
        if same in images:
            layers.append(Layer(leds, symmetric, *images[same]))
            continue
        for pattern, flips in zip(patterns, _FLIPS, strict=True):
            images.setdefault(pattern, (len(layers), flips))
        layers.append(Layer(leds, symmetric, None, _FLIPS[0]))
    return layers


def _pattern(room: Room, leds: Leds, flip_x: bool, flip_y: bool) -> Leds:
    """The LEDs as sorted shares of the room's sides, rounded so that images compare equal."""
    shares = ((x / room.length_m, y / room.width_m) for x, y in leds)
    return tuple(
        sorted((round(abs(flip_x - x), 12), round(abs(flip_y - y), 12)) for x, y in shares)
    )
