"""Outage, rate and best designs for visible-light NOMA with randomly tilted receivers.

The names in `__all__` are the public interface. Every submodule but `physics` is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from vlcnoma import forking as _forking  # noqa: F401  (It guards forks from the first import on.)
from vlcnoma.errors import StudyError, StudyWarning

if TYPE_CHECKING:
    from vlcnoma import physics
    from vlcnoma.api.completion import evaluate, optimize
    from vlcnoma.api.draw import draw
    from vlcnoma.api.gains import channel_gain, room_gain
    from vlcnoma.api.show import explore, plot, plot_scene
    from vlcnoma.model.functions import metric
    from vlcnoma.model.slots import Slots
    from vlcnoma.presentation.query import required_snr

__version__ = "0.3.0"
__all__ = [
    "Slots",
    "StudyError",
    "StudyWarning",
    "channel_gain",
    "draw",
    "evaluate",
    "explore",
    "metric",
    "optimize",
    "physics",
    "plot",
    "plot_scene",
    "required_snr",
    "room_gain",
]

# Each function's module, which is loaded only when the function is first used.
_LAZY = {
    "Slots": "model.slots",
    "channel_gain": "api.gains",
    "draw": "api.draw",
    "evaluate": "api.evaluate",
    "explore": "api.show",
    "metric": "model.functions",
    "optimize": "api.evaluate",
    "plot": "api.show",
    "plot_scene": "api.show",
    "required_snr": "presentation.query",
    "room_gain": "api.gains",
}


def __getattr__(name: str) -> Any:
    if name == "physics":
        return import_module("vlcnoma.physics")
    if name not in _LAZY:
        raise AttributeError(f"module 'vlcnoma' has no attribute {name!r}")
    return getattr(import_module(f"vlcnoma.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
