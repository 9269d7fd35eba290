"""The feedback schemes: what each user reports, and how roles are filled from the reports."""

from dataclasses import dataclass
from typing import Literal

from vlcnoma.model.parameters import THRESHOLDS, position_names
from vlcnoma.model.scene import Scene

SOLVERS = ("analytic", "simulation")
ACCESSES = ("noma", "oma")
Angle = Literal["actual", "mean", "none"]


@dataclass(frozen=True)
class Scheme:
    label: str
    picks: Literal["rank", "group", "position"]  # How a role finds its user.
    angle: Angle  # The angle that is reported besides the distance.

    @property
    def ranked(self) -> bool:
        return self.picks == "rank"

    @property
    def grouped(self) -> bool:
        return self.picks == "group"

    @property
    def placed(self) -> bool:
        return self.picks == "position"

    def design(self, served: tuple[str, ...]) -> tuple[str, ...]:
        """The design parameters that this scheme reads."""
        if self.ranked or not served:
            return tuple(f"{role}_rank" for role in served)
        if self.placed:
            return position_names(served)
        return THRESHOLDS[:1] if self.angle == "none" else THRESHOLDS

    def angle_in(self, scene: Scene) -> Angle:
        """Without a deviation, the mean angle is the actual one."""
        still = scene.deviation.low == scene.deviation.high == 0
        return "actual" if self.angle == "mean" and still else self.angle

    def has_quadrature(self, scene: Scene) -> bool:
        """Whether the first question has an exact form here. Elsewhere `analytic` is a cubature."""
        if scene.room or scene.body or scene.ring or scene.channel:
            return False
        if not self.placed and (scene.noisy or (scene.delay and self.angle == "actual")):
            return False
        return scene.geometry == "plane" or self.angle_in(scene) != "mean"


SCHEMES = {
    "full_csi": Scheme("Full CSI", "rank", "actual"),
    "mean_angle": Scheme("Mean angle", "rank", "mean"),
    "distance": Scheme("Distance", "rank", "none"),
    "two_bit": Scheme("Two bits", "group", "actual"),
    "two_bit_mean": Scheme("Two bits, mean angle", "group", "mean"),
    "one_bit": Scheme("One bit", "group", "none"),
    "placed": Scheme("Fixed positions", "position", "none"),
}
