"""Call a rule, a channel or a metric: the built-in ones and users' own in the same way.

A function takes one array, or `Slots`, and asks for anything else by the names of its other
arguments. A grid holds a built-in's name, or the token "LABEL#DIGEST" of a registered function.
"""

import functools
import inspect
import json
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from vlcnoma.errors import StudyError, nearest
from vlcnoma.files import PACKAGE
from vlcnoma.model import answers
from vlcnoma.model.parameters import parameters
from vlcnoma.model.rules import BUILT_IN

F = TypeVar("F", bound=Callable[..., Any])
Offers = Mapping[str, Callable[[], Any]]  # What a function may ask for. Each is made on demand.

OF_USERS = ("number", "x_m", "y_m", "angle_deg", "gain")
_POSE = ("x_m", "y_m", "angle_deg", "heading_deg")
# By kind: what a function may ask for besides the study's parameters.
PROVIDED = {
    "power_rule": (*OF_USERS, "target_rate", "needed_sinr", "time", "rng"),
    "time_rule": (*OF_USERS, "target_rate", "rng"),
    "pairing": (*OF_USERS, "target_rate", "rng"),
    "association": (*_POSE, "number", "line_of_sight", "led_xy_m", "rng"),
    "channel": (*_POSE, "led_xy_m", "optics", "reported", "rng"),
    "metric": ("rng",),
}
_REGISTERED: dict[str, "Function"] = {}
_PROBING = ContextVar("probing", default=False)
_NUMBA_THREADS = (
    threading.Lock()
)  # Numba may abort if two threads run `parallel=True` code at once.


@overload
def metric(label: str = "", units: str = "1") -> Callable[[F], F]: ...
@overload
def metric(label: F) -> F: ...
def metric(label: Any = "", units: str = "1") -> Any:
    """Give your own metric the label and the units that figures and tables show.

    Parameters
    ----------
    label : such as "Energy efficiency". By default, figures show the function's name.
    units : such as "bit/J". "1" means none.

    Returns
    -------
    A decorator, which changes nothing else of the function.

    >>> @metric(label="Best rate", units="bit/s/Hz")
    ... def best_rate(slots):
    ...     return slots.rate.max(axis=1)
    """
    if callable(label):  # Written without its brackets.
        return label
    if not (isinstance(label, str) and isinstance(units, str)):
        raise StudyError("metric: label and units must be text")

    def decorate(function: F) -> F:
        function.__dict__["vlcnoma_metric"] = {"long_name": label, "units": units}
        return function

    return decorate


@dataclass(frozen=True, eq=False)
class Function:
    kind: str
    label: str
    function: Callable[..., Any]
    asks: tuple[str, ...]  # Its arguments after the first.
    defaults: Mapping[str, Any]
    own: bool = True  # A user's function, whose answers are checked.
    whole: tuple[str, ...] = ()  # The arguments that are annotated as `int`.

    @classmethod
    def describe(cls, kind: str, label: str, function: Any, own: bool = True) -> "Function":
        """Read its signature. What a `functools.partial` has fixed stays fixed."""
        try:
            arguments = inspect.signature(function).parameters
        except (TypeError, ValueError):
            raise StudyError(f"{kind} {label}: is no function with named arguments") from None
        first, *others = [*arguments.values()] or [None]  # type: ignore[list-item]
        if first is None or first.kind in (first.KEYWORD_ONLY, first.VAR_KEYWORD):
            takes = {"metric": "slots", "channel": "gain", "association": "gain"}.get(kind, "snr")
            raise StudyError(f"{kind} {label}: must take `{takes}` as its first argument")
        fixed = function.keywords if isinstance(function, functools.partial) else {}
        named = [
            each
            for each in others
            if each.kind in (each.KEYWORD_ONLY, each.POSITIONAL_OR_KEYWORD)
            and each.name not in fixed
        ]
        defaults = {each.name: each.default for each in named if each.default is not each.empty}
        whole = tuple(each.name for each in named if each.annotation in (int, "int"))
        return cls(kind, label, function, tuple(each.name for each in named), defaults, own, whole)

    @functools.cached_property
    def numba_options(self) -> Mapping[str, Any] | None:
        """None unless Numba compiles it."""
        return getattr(getattr(self.function, "func", self.function), "targetoptions", None)

    @property
    def description(self) -> Mapping[str, str]:
        """The `long_name` and the `units` that the decorator `metric` gave it, if any."""
        return getattr(getattr(self.function, "func", self.function), "vlcnoma_metric", {})

    def own_parameters(self, served: tuple[str, ...]) -> dict[str, Any]:
        """The defaults of the arguments that become parameters of the study."""
        known = *PROVIDED[self.kind], *parameters(served)
        names = [name for name in self.asks if name not in known]
        for name in names:
            if name not in self.defaults:
                raise StudyError(
                    f"{self.kind} {self.label}: asks for {name}, which we do not have; give it a "
                    f"default to make it a parameter, or ask for one of: {self._offered}"
                )
        found = {name: self.defaults[name] for name in names}
        # `decay=1` does not mean that a search should pass over 0.5; `count: int = 1` does.
        return found | {
            name: float(default)
            for name, default in found.items()
            if type(default) is int and name not in self.whole and abs(default) < 2**53
        }

    @property
    def _offered(self) -> str:
        return ", ".join((*PROVIDED[self.kind], "any parameter of the study"))


def register(token: str, function: Function) -> None:
    _REGISTERED[f"{function.kind} {token}"] = function


def label_in(token: str) -> str:
    return token.rpartition("#")[0] or token


@functools.cache
def _built_in(kind: str, name: str) -> Function:
    return Function.describe(kind, name, BUILT_IN[kind][name].function, own=False)


def lookup(kind: str, token: str) -> Function:
    """A built-in or a registered function. An unknown one is an error."""
    if token in BUILT_IN.get(kind, ()):
        return _built_in(kind, token)
    if found := _REGISTERED.get(f"{kind} {token}"):
        return found
    if "#" in token:
        raise StudyError(f"{kind} {label_in(token)}: has changed since the run began; run it again")
    raise StudyError(f"{kind}: {token!r} is not known; {nearest(token, BUILT_IN.get(kind, ()))}")


@contextmanager
def probing() -> Iterator[None]:
    """Within it, each call is repeated on fewer slots, to see that no answer depends on others."""
    token = _PROBING.set(True)
    try:
        yield
    finally:
        _PROBING.reset(token)


class Call(NamedTuple):
    """A function with the values of the parameters that it asks for."""

    kind: str
    token: str
    values: tuple[tuple[str, Any], ...] = ()

    @property
    def function(self) -> Function:
        return lookup(self.kind, self.token)

    @property
    def parameter_names(self) -> list[str]:
        return [name for name in self.function.asks if name not in PROVIDED[self.kind]]

    def at(self, point: Mapping[str, Any]) -> "Call":
        """With the values of one point. Where that has none, the function's default stays."""
        defaults = self.function.defaults
        values = {name: point.get(name) for name in self.parameter_names}
        kept = [(k, v) for k, v in values.items() if v is not None or k not in defaults]
        if self.kind == "channel" and "optics" in self.function.asks:
            kept.append(("optics", _optics(point)))
        return self._replace(values=tuple(kept))

    def __call__(self, first: Any, offers: Offers) -> NDArray:
        function = self.function
        asked = {name: self._offer(offers, name) for name in function.asks if name in offers}
        if not function.own:
            return function.function(first, **asked, **dict(self.values))
        found = self._checked(first, asked)
        if _PROBING.get() and "rng" not in asked and len(first) > 1:
            by_slot = {name for name in asked if name not in ("led_xy_m", "reported")}
            # Two sets without a common slot, so that one of them lacks the batch's largest value.
            for rows in (np.arange(len(first))[::-3][:32], np.array([len(first) - 2])):
                fewer = asked | {name: asked[name][rows] for name in by_slot}
                if not answers.alike(self.kind, self._checked(first[rows], fewer), found[rows]):
                    raise self.error(answers.DEPENDS_ON_OTHERS)
        return found

    def _offer(self, offers: Offers, name: str) -> Any:
        try:
            return offers[name]()
        except StudyError as error:
            raise self.error(str(error)) from None

    def _checked(self, first: Any, asked: dict[str, Any]) -> NDArray:
        numba = self.function.numba_options
        protect = answers.read_only if numba is None else answers.copied
        arguments = {name: protect(value) for name, value in asked.items()} | self._arguments()
        try:
            with _NUMBA_THREADS if numba and numba.get("parallel") else nullcontext():
                found = self.function.function(protect(first), **arguments)
        except (Exception, SystemExit) as error:
            raise self.error(_explain(error, self._hint(error))) from None
        try:
            return answers.checked(self.kind, found, first.shape)
        except ValueError as error:
            raise self.error(str(error)) from None

    def _arguments(self) -> dict[str, Any]:
        """The parameters' values as a user would write them, and not as a grid holds them."""
        found, defaults = dict(self.values), self.function.defaults
        for name, value in found.items():
            if isinstance(value, str) and name in BUILT_IN:
                found[name] = label_in(value)
            elif name == "optics" and self.kind == "channel":
                found[name] = dict(value)
            elif isinstance(value, str) and name in ("led_positions_m", "user_positions_m"):
                found[name] = np.array(json.loads(value))
            elif isinstance(value, float) and name in self.function.whole:
                found[name] = round(value)  # The planner times a search at its midpoint.
            elif isinstance(value, float):
                is_whole = type(defaults.get(name)) is int and value % 1 == 0
                found[name] = int(value) if is_whole else float(value)
        return found

    def _hint(self, error: BaseException) -> str:
        """What may be behind an exception."""
        text, values, defaults = str(error), self._arguments(), self.function.defaults
        if "read-only" in text or "WRITEABLE" in text:
            return "Our arrays cannot be changed in place; work on a .copy()"
        for name, value in values.items():
            if value is None and "None" in text:
                return f"The study does not set {name}"
            if type(defaults.get(name)) is int and type(value) is float and "integer" in text:
                return f"To search only whole numbers, write `{name}: int = {defaults[name]}`"
        return ""

    def error(self, cause: str) -> StudyError:
        values = ", ".join(f"{name}={value!r}" for name, value in self._arguments().items())
        where = f" (at {values})" if values else ""
        return StudyError(f"{self.kind} {self.function.label}{where}: {cause}")


def _optics(point: Mapping[str, Any]) -> tuple[tuple[str, float], ...]:
    """The keywords with which `physics.line_of_sight` has the study's LEDs and detector.

    The area is the effective one, with the gains of the filter and the concentrator.
    """
    found = {name: point[name] for name in ("height_m", "lambertian_order", "fov_half_angle_deg")}
    area = point["detector_area_cm2"] * point["filter_gain"] * point["concentrator_gain"]
    return tuple((k, float(v)) for k, v in (found | {"detector_area_cm2": area}).items())


def _explain(error: BaseException, hint: str) -> str:
    """An exception with the user's own lines, and neither ours nor those of libraries."""
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not Path(frame.filename).is_relative_to(PACKAGE)
    ]
    own = [frame for frame in frames if "site-packages" not in frame.filename] or frames[:1]
    cause = str(error) if isinstance(error, StudyError) else f"{type(error).__name__}: {error}"
    cause += f". {hint}" if hint else ""
    lines = (f"  {frame.filename}, line {frame.lineno}: {frame.line}" for frame in own[-5:])
    return "\n".join([cause, *lines])
