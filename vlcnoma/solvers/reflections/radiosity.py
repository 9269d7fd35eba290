"""The light on a room's six faces.

The LEDs' direct light falls on texels, which are a few centimetres wide. Later bounces are smooth,
and are followed between patches of TEXELS × TEXELS texels. A face that receives the irradiance E
(W/m²) has the radiance ρ·E/π. Each LED sends 1 W.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.question import Advance
from vlcnoma.model.room import Lighting
from vlcnoma.solvers.reflections.exchange import Exchange, Faces, cell_area_m2
from vlcnoma.solvers.reflections.mesh import TEXELS, count_bounces, room_box

_OFF_THE_WALL = 1e-9  # An LED on a wall hangs this share of the room's side in front of it.


def reflectivities(lighting: Lighting) -> Faces:
    """ρ, shaped to multiply values on the faces."""
    walls = np.full((2, 1, 1), lighting.wall_reflectivity)
    horizontal = np.array([lighting.floor_reflectivity, lighting.ceiling_reflectivity])
    return [walls, walls, horizontal.reshape(2, 1, 1)]


def radiance(
    lighting: Lighting,
    leds_m: Sequence[tuple[float, float]],
    exchange: Exchange,
    advance: Advance,
) -> Faces:
    """The radiance of each texel, in W/(m²·sr), under these LEDs."""
    box = room_box(lighting)
    power = received_power(lighting, leds_m, exchange, advance)
    return [
        rho / np.pi * power[axis] / (cell_area_m2(box, axis) / TEXELS**2)
        for axis, rho in enumerate(reflectivities(lighting))
    ]


def received_power(
    lighting: Lighting,
    leds_m: Sequence[tuple[float, float]],
    exchange: Exchange,
    advance: Advance,
) -> Faces:
    """The power (W) that reaches each texel and may still be reflected once more."""
    direct = _direct_power(lighting, *leds_m[0])
    for led in leds_m[1:]:
        direct = _added(direct, _direct_power(lighting, *led))
        advance(0.0)
    latest, rhos = [_gathered(each) for each in direct], reflectivities(lighting)
    indirect = [np.zeros_like(each) for each in latest]
    for _ in range(count_bounces(lighting) - 1):
        latest = exchange.received([rho * each for rho, each in zip(rhos, latest, strict=True)])
        indirect = _added(indirect, latest)
        advance(0.0)
    return _added(direct, [_spread(_spread(each, 1), 2) for each in indirect])


def _direct_power(lighting: Lighting, x_m: float, y_m: float) -> Faces:
    """The power that one LED sends straight to each texel, which adds up to 1 W.

    Within the azimuths dψ, the LED sends cos^(m+1) α·dψ/2π farther than α from its axis. That gives
    each texel of a wall its power, and the floor its total. The floor shares that by its
    irradiance, E ∝ cos^(m+3) α. So no beam is too narrow to be counted.
    """
    box, order = room_box(lighting), lighting.order
    edges = [np.linspace(0, side, TEXELS * count + 1) for side, count in zip(*box, strict=True)]
    height = lighting.receiver_height_m + lighting.height_m
    below = np.maximum(height - edges[2], 0)
    led = [
        min(max(at, _OFF_THE_WALL * side), (1 - _OFF_THE_WALL) * side)
        for at, side in zip((x_m, y_m), box.sides_m, strict=False)
    ]
    faces, on_floor = [], 0.0
    for across, along in ((0, 1), (1, 0)):
        gap = np.array([[led[across]], [box.sides_m[across] - led[across]]])
        azimuths = np.arctan2(edges[along] - led[along], gap)  # [wall, edge]
        reach = (gap / np.cos(_middles(azimuths)))[..., None]
        outside = (below / np.hypot(below, reach)) ** (order + 1)  # [wall, column, edge of z]
        share = np.diff(azimuths)[..., None] / (2 * np.pi)
        faces.append(share * np.maximum(-np.diff(outside), 0))
        on_floor += np.sum(share * (1 - outside[..., :1]))
    dx, dy = ((_middles(edges[axis]) - led[axis]) / height for axis in (0, 1))
    log_irradiance = -(order + 3) / 2 * np.log1p(dx[:, None] ** 2 + dy**2)
    floor = np.exp(log_irradiance - log_irradiance.max())
    return [*faces, np.stack([floor * (on_floor / floor.sum()), np.zeros_like(floor)])]


def _middles(edges: NDArray) -> NDArray:
    return (edges[..., 1:] + edges[..., :-1]) / 2


def _added(first: Faces, second: Faces) -> Faces:
    return [one + other for one, other in zip(first, second, strict=True)]


def _gathered(texels: NDArray) -> NDArray:
    """Powers by texel, summed by patch."""
    _, rows, columns = texels.shape
    return texels.reshape(2, rows // TEXELS, TEXELS, columns // TEXELS, TEXELS).sum((2, 4))


def _spread(patches: NDArray, axis: int) -> NDArray:
    """Powers by patch, shared among its texels along one axis. The total is kept."""
    values = np.moveaxis(patches, axis, -1)
    count = values.shape[-1]
    place = np.clip((np.arange(count * TEXELS) + 0.5) / TEXELS - 0.5, 0, count - 1)
    before = np.minimum(place.astype(int), count - 2)
    past = place - before
    spread = values[..., before] * (1 - past) + values[..., before + 1] * past
    return np.moveaxis(spread / TEXELS, -1, axis)
