"""Rules for a room, its LEDs, the spots of placed users, and the holder's body."""

from vlcnoma.model.parameters import MAX_LEDS, MAX_ROOM_M, of_topic, spot_names
from vlcnoma.study.checks.checker import Checker
from vlcnoma.study.unused import WITHOUT_A_ROOM

SIDES = {"x": "room_length_m", "y": "room_width_m"}
_GRID = "led_columns", "led_rows"
_MAKE_A_ROOM = "add room_length_m and room_width_m"


def _is_open(check: Checker) -> bool:
    """Whether there is surely no room, and not just one with a misspelt side."""
    return all(map(check.missing, SIDES.values()))


def room_keys(check: Checker) -> None:
    if _is_open(check):
        for name in check.written(of_topic("room")):
            check.refuse(name, f"needs a room; {_MAKE_A_ROOM}, or remove it")
    if not check.has_room:
        return
    for side, other in (SIDES.values(), reversed(SIDES.values())):
        if check.missing(other) and check.is_set(side):
            check.fail([side], f"a room needs both sides; add {other}")
            check.refused.add(other)
    for name in check.written(WITHOUT_A_ROOM):
        cure = "remove it, or place users with ROLE_x_m and ROLE_y_m"
        check.refuse(name, f"cannot be used in a room, whose users are all over the floor; {cure}")


def leds(check: Checker) -> None:
    if not check.has_room:
        return
    if layout := check.leds:
        for name in check.written(_GRID):
            check.refuse(name, "give a grid or led_positions_m, not both; remove one")
        for axis, (letter, side) in enumerate(SIDES.items()):
            reach = [pair[axis] for pair in layout]
            # The optimiser passes over the rooms that are too small for the LEDs.
            size = check.high if side in check.study.over else check.low
            if check.sound(side) and (
                fault := _outside(letter, min(reach), max(reach), size(side))
            ):
                number = reach.index(min(reach) if min(reach) < 0 else max(reach)) + 1
                check.fail(["led_positions_m"], f"LED {number} {fault}")
    elif check.sound(*_GRID) and check.most_leds > MAX_LEDS:
        columns, rows = map(check.high, _GRID)
        count = f"{columns:g} led_columns × {rows:g} led_rows are {check.most_leds:,} LEDs"
        check.fail([*_GRID], f"{count}; allowed: {MAX_LEDS}. Use fewer, or a part of the room")


def _outside(letter: str, least: float, most: float, size: float) -> str:
    """Why coordinates along one side are not all in the room; empty if they are."""
    side = SIDES[letter]
    if least < 0:
        return (
            f"is outside the room, at {letter} = {least:g} m. The origin is a corner: if yours is "
            f"the room's centre, shift it by adding half of {side} ({size / 2:g}) to every {letter}"
        )
    if most > size:
        return f"is outside the room, at {letter} = {most:g} m; allowed: 0 to {side} ({size:g})"
    return ""


def spots(check: Checker) -> None:
    study, names = check.study, spot_names(check.study.roles)
    if not (check.has_room or _is_open(check)):
        return
    endings = ("_x_m", "_y_m") if check.has_room else ("_distance_m",)
    for role in study.served:
        own = [role + ending for ending in endings]
        every = [role + ending for ending in ("_distance_m", "_x_m", "_y_m")]
        wrong = [name for name in every if name in names and name not in own]
        for name in check.written(wrong):
            if check.has_room:
                check.refuse(name, f"cannot be used in a room; give {' and '.join(own)}")
            else:
                check.refuse(name, f"needs a room; {_MAKE_A_ROOM}, or give {own[0]}")
        if "placed" in study.schemes and check.sound(*wrong):
            _require(check, role, own)
    for letter, side in SIDES.items() if check.has_room else ():
        for name in check.written(name for name in names if name.endswith(f"_{letter}_m")):
            if check.sound(side) and (
                fault := _outside(letter, *check.ends(name), check.low(side))
            ):
                check.fail([name], fault)


def _require(check: Checker, role: str, own: list[str]) -> None:
    names = spot_names(check.study.roles)
    if taken := [name for name in own if name not in names]:
        message = f"the role {role} cannot be placed, since {taken[0]} means another thing"
        check.problems.error(("served",), f"{message}; rename the role")
    elif lacking := [name for name in own if check.missing(name)]:
        message = f"placed needs a spot for every role; set {' and '.join(lacking)}"
        given = check.written(own) or check.written(names)
        check.problems.error(check.place(given[0]) if given else ("schemes",), message)


def height(check: Checker) -> None:
    names = ["receiver_height_m", "led_drop_m", "height_m"]
    if check.has_room and check.sound(*names) and (top := sum(map(check.high, names))) > MAX_ROOM_M:
        check.fail(
            sorted(names, key=check.high),
            f"the room is {top:g} m high ({' + '.join(names)}); allowed: {MAX_ROOM_M} m. "
            "If a value is not in metres, type its unit, as in 215 cm",
        )


def body(check: Checker) -> None:
    """The optimiser passes over bodies that hold the receiver, so one of its bodies must fit."""
    names, over = ["body_distance_m", "body_radius_m"], check.study.over
    distance = (check.high if names[0] in over else check.low)(names[0])
    radius = (check.low if names[1] in over else check.high)(names[1])
    if check.sound(*names) and radius >= distance:
        check.fail(
            names,
            f"the body holds the receiver: body_distance_m ({distance:g}), which is measured to "
            f"the body's axis, must be above body_radius_m ({radius:g})",
        )
