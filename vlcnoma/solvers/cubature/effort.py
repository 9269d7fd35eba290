"""How many points the cubature takes. Nothing here depends on the thresholds or cases asked."""

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.scene import Scene

SCRAMBLES = 32  # Enough that a standard error is itself good to 13%.
AIM = 2e-4  # The standard error of a probability.
UNSEEN = 2  # A set of poses that is worth this many points, of all scrambles, may be missed.
PILOT_POINTS = 1 << 11  # Of each scramble, to find the error and from it the points needed.
ROUGH_POINTS = 1 << 16  # Of the optimiser's one scramble.
MOST_ENTRIES = 1 << 17  # Of a table by cell, design and requirement. Each scramble has one.


def count_leds(scene: Scene) -> int:
    return len(scene.leds_m)


def count_gains(scene: Scene) -> int:
    """Of one pose: LEDs times detectors."""
    return count_leds(scene) * (scene.ring.count + scene.ring.center if scene.ring else 1)


def draws_numbers(scene: Scene) -> bool:
    return scene.channel is not None and "rng" in scene.channel.function.asks


def point_range(scene: Scene, ranked: bool = False) -> tuple[int, int]:
    """The fewest and most points of a scramble.

    Every cell needs some hundreds. A rank among many users hangs on a narrow set of poses.
    A channel function is slow, and Sobol points are no help with its random numbers, so it gets
    fewer points and a larger error.
    """
    leds = count_leds(scene)
    most = 1 << (19 if leds <= 4 else 18 if leds <= 32 else 17)
    if ranked and leds <= 4 and scene.users >= 100:
        most *= 4
    if scene.channel:
        most = min(most, 1 << (16 if draws_numbers(scene) else 17))
    fewest = max(1 << 13, 512 << (leds - 1).bit_length() if scene.cells else 0)
    return min(fewest, most), most


def points_needed(
    limits: tuple[int, int], dimensions: float, spread: NDArray, floor: NDArray
) -> NDArray:
    """The power of two that brings the pilot's error down to AIM, within the limits.

    Over n Sobol points in D dimensions, the error of a probability falls as n^−(1 + 1/D)/2. The
    floor falls as 1/n.
    """
    rate = (1 + 1 / max(dimensions, 2)) / 2
    factor = np.maximum((spread / AIM) ** (1 / rate), 2 * floor / AIM)
    needed = np.clip(PILOT_POINTS * factor, *limits)
    return 1 << np.ceil(np.log2(needed)).astype(int)


def pose_points(random: int, rough: bool) -> int:
    """The points of a scramble for placed users, whose poses have so many random quantities."""
    return 1 << (13 if rough else 12 if random <= 2 else 15)


def mean_pose_points(random: int, roles: int, ruled: bool, rough: bool) -> int:
    """The same for means, which are smoother than an outage unless a rule joins the users."""
    return pose_points(random * roles, rough) if ruled else 1 << (10 if roles == 1 else 12)


def slot_points(dimensions: int, ruled: bool, rough: bool) -> int:
    """The points of a scramble that pick a slot's users from a cloud, in so many dimensions.

    A rule's outage needs more than a mean. In three dimensions, the cloud limits it before they do.
    """
    return 1 << (11 if rough else min(max(10 + dimensions, 13), 15) if ruled else 12)


def whole_slot_points(users: int, by_snrs: bool, rough: bool) -> int:
    """The points of a scramble where one point gives all the users of a slot.

    Points that give the users' sorted SNRs are more precise than those that give their poses.
    Beyond 32 users the slots get fewer, so that the work stays about the same.
    """
    power = 13 if rough else 10 if by_snrs else 12
    return 1 << max(min(power, (18 if rough else 17) - (users - 1).bit_length()), 8)


def sorted_cloud_points(scene: Scene, dimensions: int, ruled: bool, rough: bool) -> int:
    """The points of the cloud from which those slots take their users."""
    fewest, most = point_range(scene)
    power = min(max(dimensions + 13, 16), 18) if ruled and not rough else 15
    return min(max(1 << power, fewest), most)


def population_points(scene: Scene) -> int:
    return 1 << (17 if count_leds(scene) <= 32 else 15)
