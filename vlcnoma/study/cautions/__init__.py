"""Warnings about studies that are valid, but probably not what was meant."""

from vlcnoma.model.parameters import of_stage, position_names
from vlcnoma.study.cautions import everyone, geometry, idle, link, magnitudes, measured, misread
from vlcnoma.study.extent import Extent
from vlcnoma.study.levers import AT_TARGET_RATES
from vlcnoma.study.problems import Problems
from vlcnoma.study.samples.source import Measured
from vlcnoma.study.study import Study

RARELY_SCHEDULED = (
    "sum_rate counts scheduled slots only, so maximising it over thresholds or ranks rewards "
    "designs that almost never transmit; set min_schedule_probability, or maximise throughput"
)
_OF_LIGHT = {"received_power", "illuminance"}


def _has_targets(extent: Extent, written: set[str]) -> bool:
    """Whether outage at a target rate is of interest. A study of bit errors, say, types none."""
    study = extent.study
    asked = {limit.result for limit in study.limit_kinds.values()}
    asked |= {study.optimize["maximize"]} if study.optimize else set()
    return bool(asked & {*AT_TARGET_RATES} or not study.metrics or written & {*extent.target_rates})


def warn_of_mistakes(
    study: Study, given: set[str], distributions: dict[str, list[Measured]], problems: Problems
) -> None:
    """`given` are the parameters that were written, and `distributions` their samples."""
    extent, written = Extent(study), given | set(study.over)
    slips = [*misread.all_slips(extent, written)]
    unused = dict(idle.without_effect(extent, written))
    if "height_m" in dict(slips):  # That warning has the cause.
        unused.pop("receiver_height_m", None)
    written -= set(unused)
    distributions = {name: each for name, each in distributions.items() if name in written}
    # A wrong unit is the cause of much else, so it is named in place of its symptoms.
    scales = [
        *magnitudes.wrong_units(extent, written),
        *measured.wrong_scales(extent, distributions),
    ]
    found = [*scales, *unused.items(), *measured.notes(distributions)]
    found += [*geometry.body_in_the_way(extent), *geometry.doubled_leds(extent)]
    found += [*geometry.coarse_reflections(extent), *geometry.pointless_ring(extent)]
    found += slips
    found += [*everyone.only_roles(extent), *everyone.no_margin(extent)]
    if targets := _has_targets(extent, written):
        found += [*link.undecodable(extent), *everyone.geometric_shares(extent, written)]
    found += link.overlapping(extent)
    if "fov_deg" in written - dict(scales).keys():
        found += link.half_angle(extent)
    if "distance_samples" not in dict(scales):
        found += measured.beyond_the_range(extent, distributions)
    angles = all(
        name.endswith(("_deg", "angle_samples", "deviation_samples")) for name, _ in scales
    )
    if angles and (targets or set(study.metrics) - _OF_LIGHT):
        found += link.low_snr(extent, targets)
    for name, message in found:
        problems.warn(extent.place(name), message)
    for message in geometry.rare_events_uncovered(extent):
        problems.warn(("rare_events",), message)
    for message in everyone.role_named_for_all(extent, written):
        problems.warn(("served",), message)
    goal = study.optimize
    designs = set(study.over) & set(of_stage("design", study.roles)) - set(
        position_names(study.roles)
    )
    if goal and designs and goal["maximize"] == "sum_rate" and not goal["min_schedule_probability"]:
        problems.warn(("optimize", "maximize"), RARELY_SCHEDULED)
