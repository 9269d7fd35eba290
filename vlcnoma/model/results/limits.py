"""What an optimisation can maximise, and the limits that it can set on a design."""

from typing import NamedTuple

GOALS = (
    "throughput",
    "sum_rate",
    "ergodic_sum_rate",
    "ergodic_throughput",
    "fairness",
    "min_ergodic_rate",
)


class Limit(NamedTuple):
    label: str
    result: str
    upper: bool  # The result must be at most the limit; else at least.
    role: str = ""  # Of a result by role, the one that it binds; "" binds all.


def limits(served: tuple[str, ...]) -> dict[str, Limit]:
    """By the name under which a limit is a dimension, if it is given as a list."""
    return {
        "min_schedule_probability": Limit(
            "Least scheduling probability", "schedule_probability", False
        ),
        "max_outage": Limit("Largest outage", "outage", True),
        **{
            f"max_outage_{role}": Limit(f"Largest outage of {role}", "outage", True, role)
            for role in served
        },
        "min_fairness": Limit("Least fairness", "fairness", False),
        "max_ber": Limit("Largest bit error rate", "ber", True),
    }
