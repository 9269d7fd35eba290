"""Rules for a room, its LEDs, the positions of placed users, and the holder's body."""

from vlcnoma.model.parameters import MAX_LEDS, MAX_ROOM_M, of_topic, position_names
from vlcnoma.study.checks.checker import Checker
from vlcnoma.study.unused import WITHOUT_A_ROOM

SIDES = {"x": "room_length_m", "y": "room_width_m"}
_GRID = "led_columns", "led_rows"
_IN_A_ROOM = "user_positions_m", "fixed_heading_deg"
_MAKE_A_ROOM = "add room_length_m and room_width_m"


def _is_open(check: Checker) -> bool:
    """Whether there is surely no room, and not just one with a misspelt side."""
    return all(map(check.missing, SIDES.values()))


def room_keys(check: Checker) -> None:
    if _is_open(check):
        walks = ["speed_m_s"] * check.is_above_zero("speed_m_s")
        for name in check.written([*of_topic("room"), *_IN_A_ROOM, *walks]):
            other = "give height_m" if name == "room_height_m" else "remove it"
            check.refuse(name, f"needs a room; {_MAKE_A_ROOM}, or {other}")
    if not check.has_room:
        return
    for side, other in (SIDES.values(), reversed(SIDES.values())):
        if check.missing(other) and check.is_set(side):
            check.fail([side], f"a room needs both sides; add {other}")
            check.refused.add(other)
    for name in check.written(WITHOUT_A_ROOM):
        keys = "ROLE_x_m and ROLE_y_m" if check.study.served else "user_positions_m"
        cure = f"remove it, or place users with {keys}"
        check.refuse(name, f"cannot be used in a room, whose users are all over the floor; {cure}")


def leds(check: Checker) -> None:
    if not check.has_room:
        return
    if check.leds:
        _all_inside(check, "led_positions_m", "LED", check.leds)
    elif check.sound(*_GRID) and check.most_leds > MAX_LEDS:
        columns, rows = map(check.high, _GRID)
        count = f"{columns:g} led_columns × {rows:g} led_rows are {check.most_leds:,} LEDs"
        check.fail([*_GRID], f"{count}; allowed: {MAX_LEDS}. Use fewer, or a part of the room")


def users(check: Checker) -> None:
    if check.has_room and check.positions:
        _all_inside(check, "user_positions_m", "user", check.positions)


def _all_inside(check: Checker, name: str, noun: str, layout: list[list[float]]) -> None:
    for axis, (letter, side) in enumerate(SIDES.items()):
        if not check.sound(side, "origin"):
            continue
        # The optimiser passes over the rooms that are too small.
        size = check.high(side) if side in check.study.over else check.low(side)
        for number, position in enumerate(layout, 1):
            if fault := _outside(check, letter, position[axis], size):
                check.fail([name], f"{noun} {number} {fault}")
                break


def _outside(check: Checker, letter: str, value: float, size: float) -> str:
    """Why a coordinate along one side is not in the room; empty if it is."""
    side, start = SIDES[letter], f"is outside the room, at {letter} = {value:g} m"
    if "center" in check.grid["origin"] and abs(value) > size / 2:
        return f"{start}; with origin: center, allowed: within half of {side} (±{size / 2:g})"
    if "corner" in check.grid["origin"] and value < 0:
        return (
            f"{start}. The origin is a corner: if yours is the room's centre, set origin: center, "
            f"or add half of {side} ({size / 2:g}) to every {letter}"
        )
    return f"{start}; allowed: 0 to {side} ({size:g})" if value > size else ""


def positions(check: Checker) -> None:
    study, names = check.study, position_names(check.study.roles)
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
            if check.sound(side, "origin"):
                faults = [_outside(check, letter, end, check.low(side)) for end in check.ends(name)]
                if any(faults):
                    check.fail([name], faults[0] or faults[1])


def _require(check: Checker, role: str, own: list[str]) -> None:
    names = position_names(check.study.roles)
    if taken := [name for name in own if name not in names]:
        message = f"the role {role} cannot be placed, since {taken[0]} means another thing"
        check.problems.error(("served",), f"{message}; rename the role")
    elif lacking := [name for name in own if check.missing(name)]:
        message = f"placed needs a position for every role; set {' and '.join(lacking)}"
        given = check.written(own) or check.written(names)
        check.problems.error(check.place(given[0]) if given else ("schemes",), message)


def height(check: Checker) -> None:
    names = ["receiver_height_m", "led_drop_m", "height_m"]
    if not (check.has_room and check.sound(*names, "room_height_m", "led_positions_m")):
        return
    if check.led_z_m is not None:
        _height_from_z(check, check.led_z_m)
    elif check.is_set("room_height_m"):
        names[-1] = "room_height_m"
        if (left := check.led_heights_m[0]) <= 0:
            message = "room_height_m less receiver_height_m and led_drop_m"
            check.fail(names, f"the LEDs must be above the receivers, but {message} is {left:g} m")
    elif (top := sum(map(check.high, names))) > MAX_ROOM_M:
        check.fail(
            sorted(names, key=check.high),
            f"the room is {top:g} m high ({' + '.join(names)}); allowed: {MAX_ROOM_M} m. "
            "If a value is not in metres, type its unit, as in 215 cm",
        )


def _height_from_z(check: Checker, z_m: float) -> None:
    has_ceiling = check.is_set("room_height_m")
    for name in check.written(["height_m", *["led_drop_m"] * has_ceiling]):
        cause = "with receiver_height_m" if name == "height_m" else "with room_height_m"
        check.refuse(name, f"give it or a z in led_positions_m, not both: {cause}, z sets it")
    top = check.low("room_height_m") if has_ceiling else MAX_ROOM_M - check.high("led_drop_m")
    if not (desk := check.high("receiver_height_m")) < z_m <= top:
        check.fail(
            ["led_positions_m"],
            f"z = {z_m:g} m is measured from the floor, so it must be above receiver_height_m "
            f"({desk:g}), and at most the room's height ({top:g})",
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
