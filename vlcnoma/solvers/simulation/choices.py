"""What scheduling decides in a slot."""

from typing import NamedTuple

from numpy.typing import NDArray

WEAK, STRONG = 0, 1  # The roles of a group scheme.


class Choices(NamedTuple):
    user: NDArray  # By [design, role, lane]. For a role that is not served, it is any user.
    served: NDArray  # By [design, lane]: SCHEDULED, NOBODY, or the role that is served alone.
