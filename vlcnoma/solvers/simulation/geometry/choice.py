"""The one place that knows which geometries there are."""

from dataclasses import replace

from vlcnoma.model.scene import Scene
from vlcnoma.solvers.engine.program import Program
from vlcnoma.solvers.simulation.geometry.base import Geometry, Positions, Received
from vlcnoma.solvers.simulation.geometry.plane import Plane
from vlcnoma.solvers.simulation.geometry.room import InRoom
from vlcnoma.solvers.simulation.geometry.turned import Turned

_GEOMETRIES: dict[str, type[Geometry]] = {"plane": Plane, "turned": Turned, "room": InRoom}


def build_geometry(
    program: Program, scene: Scene, seed: int, positions: Positions | None = None
) -> Geometry:
    return _GEOMETRIES[scene.geometry](program, scene, seed, positions)


def without_noise(scene: Scene) -> Scene:
    """The same users, who report the truth."""
    return replace(scene, distance_noise_m=0.0, angle_noise_deg=0.0)


def received_at(program: Program, scene: Scene, seed: int, positions: Positions) -> Received:
    """The gains of placed users."""
    return build_geometry(program, without_noise(scene), seed, positions).received("actual")
