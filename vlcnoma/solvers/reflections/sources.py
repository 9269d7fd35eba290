"""The LEDs whose reflected light is computed in one go, and those that a mirror then gives."""

from typing import NamedTuple

from vlcnoma.model.room import Room

Leds = tuple[tuple[float, float], ...]
Flips = tuple[bool, bool]  # Of x, and of y.

# Up to this many LEDs in `joint` are computed one by one, as in `cells`, so that their table is
# exactly the sum of the LEDs' own. More are computed together, in the time of one.
MOST_APART = 8
_FLIPS = ((False, False), (True, False), (False, True), (True, True))


class Source(NamedTuple):
    leds_m: Leds
    symmetric: Flips  # Which flips leave these LEDs as they are.
    uses: list[tuple[int, Flips]]  # Each layer of the table that it adds to, and in which mirror.

    def halved(self, columns: int, rows: int) -> tuple[int, int]:
        """How many of the nodes along x and along y its own symmetry does not give."""
        in_x, in_y = self.symmetric
        return (columns + 1) // 2 if in_x else columns, (rows + 1) // 2 if in_y else rows


def sources_in(room: Room) -> list[Source]:
    sources: list[Source] = []
    images: dict[Leds, tuple[Source, Flips]] = {}
    apart = room.cells or len(room.leds_m) <= MOST_APART
    for index, leds in enumerate([(led,) for led in room.leds_m] if apart else [room.leds_m]):
        same, in_x, in_y, _ = patterns = [_pattern(room, leds, *flips) for flips in _FLIPS]
        if same not in images:
            sources.append(Source(leds, (same == in_x, same == in_y), []))
            for pattern, flips in zip(patterns, _FLIPS, strict=True):
                images.setdefault(pattern, (sources[-1], flips))
        source, flips = images[same]
        source.uses.append((index if room.cells else 0, flips))
    return sources


def _pattern(room: Room, leds: Leds, flip_x: bool, flip_y: bool) -> Leds:
    """The LEDs as sorted shares of the room's sides, rounded so that images compare equal."""
    shares = ((x / room.length_m, y / room.width_m) for x, y in leds)
    return tuple(
        sorted((round(abs(flip_x - x), 12), round(abs(flip_y - y), 12)) for x, y in shares)
    )
