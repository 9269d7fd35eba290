"""Sentences on the room, the receivers and who is served at one point, and on a study's goal."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from vlcnoma.model.grid import Point
from vlcnoma.model.parameters import THRESHOLDS
from vlcnoma.model.room import led_drop_m
from vlcnoma.model.rules import BUILT_IN
from vlcnoma.model.scene import Distribution, Ring, Scene
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.physics.channel import half_angle_deg, optics_gain
from vlcnoma.study.study import Study

_MOST_LISTED = 4
_COMBINING = {
    "best": "uses the best of them",
    "equal_gain": "adds their signals with equal gains",
    "max_ratio": "combines their signals by maximal ratio",
}


def listed(items: Iterable[str]) -> str:
    """Such as "a, b and c"."""
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def _span(low: float, high: float) -> str:
    return " to ".join(dict.fromkeys(f"{round(end, 9) + 0.0:.4g}" for end in (low, high)))


def with_unit(value: float, units: str) -> str:
    return f"{value:.4g}{_unit(units)}"


def _unit(units: str) -> str:
    return {"1": "", "": "", "degree": "°"}.get(units, f" {units.replace('2', '²')}")


def rule_name(kind: str, value: str) -> str:
    """A user's function is quoted, since its name could be read as a word of the sentence."""
    if value not in BUILT_IN[kind]:
        return f"`{value.rsplit('#', 1)[0]}`"
    short = BUILT_IN[kind][value].label
    return f"{value} ({short})" if short.isupper() else value


def _positions(scene: Scene, from_corner: Sequence[tuple[float, float]]) -> str:
    """In the coordinates in which they are typed."""
    left, front = scene.room.origin_m if scene.room else (0.0, 0.0)
    x, y = [x - left for x, _ in from_corner], [y - front for _, y in from_corner]
    if len(x) > _MOST_LISTED:
        return f"x = {_span(min(x), max(x))} m and y = {_span(min(y), max(y))} m"
    return listed(f"({_span(a, a)}, {_span(b, b)})" for a, b in zip(x, y, strict=True)) + " m"


def room_lines(scene: Scene, point: Point, by_height: bool) -> Iterator[str]:
    """`by_height` says that the room's height follows from `height_m`."""
    beam = f"a half angle of {half_angle_deg(scene.order):.3g}°"
    if not (room := scene.room):
        yield (
            f"There is no room. One LED, with {beam}, hangs {scene.height_m:g} m above the "
            "receivers."
        )
        return
    desk = point["receiver_height_m"]
    top = desk + scene.height_m + led_drop_m(point)
    sides = f"{room.length_m:g} m long, {room.width_m:g} m wide and {top:g} m high"
    yield (
        f"The room is {sides}, and {'reflects some' if scene.lighting else 'reflects no'} light. "
        f"x and y count from {'its centre' if room.centered else 'a corner'}."
        + " (height_m counts from the receivers; room_height_m would count from the floor.)"
        * by_height
    )
    count = len(room.leds_m)
    leds = f"One LED, with {beam}, hangs" if count == 1 else f"{count} LEDs, with {beam}, hang"
    mode = " Each serves its own users." if room.cells else " All send one signal."
    yield (
        f"{leds} at {_positions(scene, room.leds_m)}, {scene.height_m:g} m above the receivers, "
        f"which are {desk:g} m above the floor.{mode * (count > 1)}"
    )


def _tilts(mean: Distribution, deviation: Distribution) -> str:
    low, high = mean.low + deviation.low - 90, mean.high + deviation.high - 90
    if low == high:
        return f"tilt by {abs(low):g}° from flat" if low else "lie flat and face up"
    return f"tilt at random, by {_span(low, high)}° from flat"


def receiver_lines(scene: Scene, point: Point) -> Iterator[str]:
    held = _tilts(scene.mean_angle, scene.deviation)
    if point["posture"] in ("sitting", "walking"):
        typical = scene.mean_angle.low - 90
        held = f"are held by people who are {point['posture']}, at about {typical:.0f}° from flat"
    if "face up" not in held:
        if scene.fixed_heading_deg is not None:
            held += f", at the heading {scene.fixed_heading_deg:g}°"
        elif scene.heading_spread_deg == 180:
            held += ", in any direction"
        else:
            within = f" within {scene.heading_spread_deg:g}°" * (scene.heading_spread_deg > 0)
            held += f", where a positive tilt is toward the LED{within}"
    gain = point["concentrator_gain"] or optics_gain(
        scene.half_fov_deg, point["concentrator_index"]
    )
    optics = f", through a concentrator of gain {gain:.3g}" * bool(gain != 1)
    eyes = "Each sees"
    if ring := scene.ring:
        eyes = f"{_detectors(ring)} A detector sees"
    yield f"Receivers {held}. {eyes} up to {scene.half_fov_deg:g}° from its axis{optics}."
    if body := scene.body:
        floor = f" ({body.height_m + point['receiver_height_m']:g} m above the floor)" * bool(
            scene.room
        )
        yield f"The holder's body reaches {body.height_m:g} m above the receiver{floor}."


def _detectors(ring: Ring) -> str:
    count = f"a ring of {ring.count} detectors" if ring.count > 1 else "one outer detector"
    placed = [f"{100 * ring.radius_m:.3g} cm from the centre"] * bool(ring.radius_m)
    placed += [f"leaning out by {ring.tilt_deg:g}°"] * bool(ring.tilt_deg)
    parts = [f"Each has {count}", *placed, *["and one in the centre"] * ring.center]
    several = ring.count + ring.center > 1
    return f"{', '.join(parts)}." + f" It {_COMBINING[ring.combining]}." * several


def report_lines(scene: Scene, point: Point) -> Iterator[str]:
    if delay := scene.delay:
        changes = [f"a user walks {delay.walk_m:.3g} m"] * bool(delay.walk_m)
        if delay.correlation < 1:
            changes.append(f"the tilt's correlation falls to {delay.correlation:.2g}")
        yield f"Reports are {point['feedback_delay_ms']:g} ms old. In that time {listed(changes)}."


def served_line(study: Study, scene: Scene, point: Point) -> str:
    roles = study.served
    if study.schemes == ["placed"]:
        return f"Every slot serves {listed(_placed(study, role) for role in roles)}."
    where = "anywhere on the floor"
    if scene.positions_m:
        where = f"at {_positions(scene, scene.positions_m)}"
    elif not scene.room:
        where = f"{_span(scene.distance.low, scene.distance.high)} m from the point below the LED"
    users = f"{scene.users} users are" if scene.users > 1 else "One user is"
    cell = " in each cell" * (scene.cells and len(scene.leds_m) > 1)
    if roles:
        return f"{users} {where}. A slot serves only {len(roles)}{cell}: {listed(roles)}."
    pairing, rule = (rule_name(name, point[name]) for name in ("pairing", "power_rule"))
    served = f"All who report light are served, in one superposition{cell}"
    if point["pairing"] not in BUILT_IN["pairing"]:
        served = f"Those who report light are served in the groups that {pairing} forms{cell}"
    elif pairing != "none":
        served = f"All who report light are served, in {pairing} pairs that take turns{cell}"
    return f"{users} {where}. {served}, with the power rule {rule}."


def _placed(study: Study, role: str) -> str:
    def reach(ending: str) -> str:
        values = study.over.get(role + ending) or study.grid[role + ending]
        return _span(min(values), max(values))

    if study.grid["room_length_m"] == [None] and "room_length_m" not in study.over:
        return f"{role} at a distance of {reach('_distance_m')} m"
    return f"{role} at ({reach('_x_m')}, {reach('_y_m')}) m"


def goal_lines(study: Study) -> Iterator[str]:
    if not (goal := study.optimize):
        return
    bounds = (
        f"{name} from {_span(*ends)}{_unit(study.table[name].units)}"
        for name, ends in study.over.items()
    )
    accesses = [goal["access"]] if isinstance(goal["access"], str) else goal["access"]
    by_user = any(each.name == goal["maximize"] and "user" in each.dims for each in study.results)
    yield (
        f"The optimiser {'minimises' if goal.get('minimizes') else 'maximises'} "
        f"{goal['maximize']}{' of the worst user' * by_user}, "
        f"for {listed(map(str.upper, accesses))}. It chooses {listed(bounds)}."
    )
    limits = limits_in_words(study)
    yield f"A design must have {limits}." if limits else "No result is limited, not even outage."


def limits_in_words(study: Study) -> str:
    """Such as "outage of weak at most 0.1 and fairness at least 0.7"; "" if there are none."""
    units, found = {each.name: each.units for each in study.results}, []
    for name, limit in study.limit_kinds.items():
        if (values := study.grid[name]) != [0] or name != "min_schedule_probability":
            found.append(
                f"{limit.result}{f' of {limit.role}' * bool(limit.role)} "
                f"at {'most' if limit.upper else 'least'} {_span(min(values), max(values))}"
                f"{_unit(units.get(limit.result, ''))}{' (swept)' * (len(values) > 1)}"
            )
    return listed(found) if found else ""


def threshold_advice(schemes: list[str], optimised: Collection[str]) -> str:
    """What to do about schemes with groups that hardly ever schedule."""
    read = {name for scheme in schemes for name in SCHEMES[scheme].design(("weak", "strong"))}
    fixed = [name for name in THRESHOLDS if name in read and name not in optimised]
    cure = f"change or optimise {listed(fixed)}" if fixed else "set min_schedule_probability"
    return f"For {listed(schemes)}, one group is nearly always empty: {cure}"
