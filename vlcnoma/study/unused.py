"""Find the parameters that play no part in a study, so that its dataset does not show them."""

from collections.abc import Iterator

from vlcnoma.model.parameters import of_topic, parameters
from vlcnoma.model.rules import BUILT_IN
from vlcnoma.study.extent import Extent
from vlcnoma.study.rivals import rivals
from vlcnoma.study.study import Study

# By parameter: the noise models that read it.
READ_BY_NOISE_MODELS = {
    "noise_density_a2_hz": ("density", "shot"),
    "background_current_ua": ("receiver", "shot"),
    "temperature_k": ("receiver",),
}
WITHOUT_A_ROOM = "distance_min_m", "distance_max_m", "distance_law", "distance_samples"
# At their defaults these leave the model as it would be without them.
_OPTIONAL = (
    *("origin", "channel", "association", "time_rule", "led_model", "distortion"),
    *("feedback_delay_ms", "speed_m_s", "ring_detectors"),
)


def unused_parameters(study: Study) -> set[str]:
    extent, table = Extent(study), parameters(study.roles)
    alternatives = {name for name in table if table[name].default is None and extent.is_set(name)}
    unused = rivals(alternatives, study.roles)
    unused |= {name for name in _OPTIONAL if name in table and extent.is_default(name)}
    return table.keys() & {*unused, *_of_the_scene(extent), *_of_the_link(extent)}


def unread_by_rules(extent: Extent) -> Iterator[tuple[str, str]]:
    """Each parameter of a built-in rule that the study does not use, and the key that would."""
    for kind, rules in BUILT_IN.items():
        for name, rule in rules.items():
            if name not in extent.grid.get(kind, ()):
                yield from ((each.name, f"{kind}: {name}") for each in rule.parameters)


def unread_heights(extent: Extent) -> list[str]:
    """The floor and the ceiling matter only to reflections, or if heights count from the floor."""
    by_room = extent.is_set("room_height_m")
    if extent.reflects:
        return ["led_drop_m"] * (by_room and extent.led_z_m is not None)
    if extent.led_z_m is not None:
        return ["led_drop_m"]
    return ["receiver_height_m", "led_drop_m"] * (not by_room)


def _of_the_scene(extent: Extent) -> Iterator[str]:
    if extent.has_room:
        yield from (*WITHOUT_A_ROOM, "heading_spread_deg", *unread_heights(extent))
        yield from ["bounces"] * (not extent.reflects)
        yield from ["height_m"] * (extent.led_z_m is not None)
    else:
        yield from of_topic("room")
    if not extent.reads_angles:
        yield from of_topic("angles")
    if not extent.is_above_zero("body_radius_m"):
        yield from ("body_distance_m", "body_height_m")
    if not extent.is_above_zero("feedback_delay_ms"):
        yield from of_topic("delay")
    if not extent.is_above_zero("ring_detectors"):
        yield from of_topic("detectors")


def _of_the_link(extent: Extent) -> Iterator[str]:
    grid, study = extent.grid, extent.study
    if not extent.is_set("led_power_w"):
        yield from of_topic("budget")
    yield from (
        n for n, models in READ_BY_NOISE_MODELS.items() if not {*models} & {*grid["noise_model"]}
    )
    yield from ["noise_model"] * extent.is_set("noise_variance_a2")
    yield from ["led_peak_ratio"] * ("clipped" not in grid["led_model"])
    yield from ["luminous_efficacy_lm_w"] * (not extent.uses_lumens)
    yield from extent.bits if not extent.counts_errors else ()
    if "fixed" not in grid["power_rule"]:
        yield from (f"{role}_power_share" for role in study.served)
    yield from (name for name, _ in unread_by_rules(extent))
