"""Warnings about serving everyone, and about studies of roles that probably meant to."""

import math
import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from vlcnoma import physics
from vlcnoma.model.grid import points
from vlcnoma.model.parameters import NOISES
from vlcnoma.model.rules import BUILT_IN
from vlcnoma.physics.rates import interference
from vlcnoma.study.extent import Extent
from vlcnoma.study.problems import Caution

_SMALL_K = 4  # Those who study the gain from picking among many users start above this.


def only_roles(extent: Extent) -> Iterator[Caution]:
    study, users = extent.study, extent.grid["users"]
    few = min(users) <= max(_SMALL_K, len(study.served))
    if study.served and len(users) > 1 and few and study.schemes != ["placed"]:
        message = (
            f"however many users there are, only the roles ({', '.join(study.served)}) are served; "
            "to serve every user, write served: all"
        )
        yield "users", message


def role_named_for_all(extent: Extent, written: set[str]) -> Iterator[str]:
    role, *others = extent.study.served or [""]
    is_for_all = re.fullmatch(r"every\w*|all_?users|users|k|both", role.lower())
    if is_for_all and not others and not any(name.startswith(f"{role}_") for name in written):
        yield f"{role} is read as one role, for one user; to serve every user, write served: all"


def no_margin(extent: Extent) -> Iterator[Caution]:
    study = extent.study
    if study.served or extent.is_above_zero("rate_margin_db"):
        return
    trusting = "ergodic_rate" in study.metrics or "targets_first" in extent.grid["power_rule"]
    if trusting and (inexact := [name for name in study.schemes if _is_inexact(extent, name)]):
        message = (
            f"is 0, but the reports of {' and '.join(inexact)} are inexact. A user whose SNR is "
            "below its report gets nothing, which is so in about half the slots; set a margin of "
            "a few dB, or optimise it"
        )
        yield "rate_margin_db", message


def _is_inexact(extent: Extent, scheme: str) -> bool:
    late = extent.is_above_zero("feedback_delay_ms")
    if extent.is_above_zero(NOISES[0]) or (late and extent.is_above_zero("speed_m_s")):
        return True
    if scheme == "distance":  # It takes every receiver for flat and unblocked.
        flat = extent.grid["posture"] == ["flat"] or extent.grid["tilt_deg"] == [0]
        return not flat or extent.is_above_zero("body_radius_m")
    stale = late or scheme == "mean_angle"
    return extent.is_above_zero(NOISES[1]) or (stale and extent.wobbles)


def geometric_shares(extent: Extent, written: set[str]) -> Iterator[Caution]:
    """Stronger users' messages disturb a weaker one's in a fixed ratio, which caps its SINR."""
    names = ["power_ratio", "sic_residual", *extent.target_rates]
    typed = written & {*extent.target_rates}
    if "geometric" not in extent.grid["power_rule"] or not typed or {*names} & {*extent.study.over}:
        return
    corners = {name: sorted({*extent.ends(name)}) for name in names[:2]}
    rates = np.array([extent.high(name) for name in extent.target_rates])
    for point in points(corners | {"rate_formula": extent.grid["rate_formula"]}):
        for size, time in _groups(extent):
            shares = physics.geometric(np.ones(size), power_ratio=point["power_ratio"])
            needed = physics.needed_sinr(rates / time, point["rate_formula"]) * np.ones(size)
            if (user := _first_hopeless(shares, needed, point["sic_residual"])) is None:
                continue
            name = extent.target_rates[user if extent.study.served else 0]
            most = shares[user] / interference(shares, point["sic_residual"])[user]
            message = (
                f"at {point['power_ratio']:g}, geometric shares among {size} users cap an SINR at "
                f"{most:.3g}, but {name} needs {needed[user]:.3g}, so it can never be met; lower "
                "one of the two"
            )
            yield "power_ratio", message
            return


def _first_hopeless(shares: NDArray, needed: NDArray, residual: float) -> int | None:
    with np.errstate(over="ignore"):
        hopeless = (shares > 0) & (shares <= needed * interference(shares, residual))
    return int(hopeless.argmax()) if hopeless.any() else None


def _groups(extent: Extent) -> Iterator[tuple[int, float]]:
    """A group's size and its share of the time, when all users of a typical cell have light."""
    if extent.study.served:
        yield len(extent.study.served), 1.0
        return
    cells = extent.most_leds if extent.grid["led_mode"] == ["cells"] else 1
    users = math.ceil(extent.most_users / cells)
    for pairing in extent.grid["pairing"]:
        if pairing in BUILT_IN["pairing"]:
            size = users if pairing == "none" else min(users, 2)
            yield size, size / users
