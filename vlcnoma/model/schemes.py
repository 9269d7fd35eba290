"""The feedback schemes: what each user reports, and how roles are filled from the reports."""

from dataclasses import dataclass
from typing import Literal

from vlcnoma.model.parameters import THRESHOLDS

SOLVERS = ("analytic", "simulation")
ACCESSES = ("noma", "oma")


@dataclass(frozen=True)
class Scheme:
    label: str
    ranked: bool
    angle: Literal["actual", "mean", "none"]  # The angle that is reported besides the distance.

    def design(self, served: tuple[str, ...]) -> tuple[str, ...]:
        """The design parameters that this scheme reads."""
        if self.ranked:
            return tuple(f"{role}_rank" for role in served)
        return THRESHOLDS[:1] if self.angle == "none" else THRESHOLDS


SCHEMES = {
    "full_csi": Scheme("Full CSI", True, "actual"),
    "mean_angle": Scheme("Mean angle", True, "mean"),
    "distance": Scheme("Distance", True, "none"),
    "two_bit": Scheme("Two bits", False, "actual"),
    "two_bit_mean": Scheme("Two bits, mean angle", False, "mean"),
    "one_bit": Scheme("One bit", False, "none"),
}
