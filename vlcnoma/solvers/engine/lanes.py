"""Arithmetic on WIDTH slots at once, one in each lane of the processor's vector registers.

A step (see `steps.py`) reads like NumPy code, but it runs only while Numba compiles it. Each
operator then writes down one vector instruction, in place of computing a result:

    for user in count(rows_in(gain)):
        gain[user] = where(angle[user] <= limit, path[user] * 0.5, 0)

So Python's `if` and `for` choose what is compiled, and `where`, `when` and `count` act as it runs.
A compiler's own vectoriser is several times slower to compile, and gives up on gathers and on
loops over users. Every operation rounds as IEEE 754 says, so no result depends on WIDTH.

Two rules differ from NumPy's, and breaking either raises a TypeError:

- Lanes never change their type unasked. Whole-number lanes need `astype` before they meet a float.
- Only a `Variable` carries a value out of a turn of `count` or `when`, as a running total does.

With NUMBA_DISABLE_JIT=1 the same steps run on NumPy, where `print` and `breakpoint()` work.
"""

import sys
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from vlcnoma.solvers.engine.backend import BACKEND, Rehearsal
from vlcnoma.solvers.engine.backend import WIDTH as WIDTH

Lanes: TypeAlias = Any  # A `Value`, or a plain number, which stands for itself in every lane.
_BOOL, _INT64, _FLOAT64 = np.dtype(bool), np.dtype(np.int64), np.dtype(float)
_CARRIED = (
    "a step cannot carry a value out of a turn of `count` or `when`. For a running total, write "
    "`total = Variable(0)` before the loop, and `total.set(total + x)` in it"
)


def _operate(name: str, kinds: str, *values: Lanes, wide: bool = False) -> "Value":
    """The operation that NumPy calls `name`, for types whose `dtype.kind` is among `kinds`."""
    dtype, wide, codes = _alike(*values, wide=wide)
    if dtype.kind not in kinds:
        raise TypeError(f"a step cannot apply {name} to {dtype}: use `astype`")
    return Value(BACKEND.get().operate(name, dtype, *codes), dtype, wide)


def _arithmetic(name: str, kinds: str = "fiu") -> tuple[Any, Any]:
    """An operator, and the same with its operands swapped."""
    return lambda a, b: _operate(name, kinds, a, b), lambda b, a: _operate(name, kinds, a, b)


def _comparison(name: str) -> Any:
    def compare(first: "Value", second: Lanes) -> "Value":
        dtype, wide, codes = _alike(first, second)
        return Value(BACKEND.get().operate(name, dtype, *codes), bool, wide)

    return compare


class Value:
    """A number in each lane if `wide`, or else one number for them all. Integers wrap around."""

    __array_ufunc__ = None  # A NumPy scalar on the left must leave the operation to this class.

    def __init__(self, code: Any, dtype: Any, wide: bool) -> None:
        self._code, self.dtype, self.wide = code, np.dtype(dtype), wide
        self._block = BACKEND.get().blocks[-1]

    def _checked(self) -> Any:
        if self._block not in BACKEND.get().blocks:
            raise TypeError(_CARRIED)
        return self._code

    @property
    def code(self) -> Any:
        """The backend's form of it. With NUMBA_DISABLE_JIT=1, that is a NumPy array or scalar."""
        return self._checked()

    def __repr__(self) -> str:
        return str(self._code)

    __add__, __radd__ = _arithmetic("add")
    __sub__, __rsub__ = _arithmetic("subtract")
    __mul__, __rmul__ = _arithmetic("multiply")
    __and__, __rand__ = _arithmetic("bitwise_and", "biu")
    __or__, __ror__ = _arithmetic("bitwise_or", "biu")
    __xor__, __rxor__ = _arithmetic("bitwise_xor", "biu")
    __lshift__, __rlshift__ = _arithmetic("left_shift", "iu")
    __rshift__, __rrshift__ = _arithmetic("right_shift", "iu")
    __lt__, __le__ = _comparison("less"), _comparison("less_equal")
    __gt__, __ge__ = _comparison("greater"), _comparison("greater_equal")
    __eq__, __ne__ = _comparison("equal"), _comparison("not_equal")

    def __truediv__(self, other: Lanes) -> "Value":
        return _operate("divide", "f", self._divisible(), other)

    def __rtruediv__(self, other: Lanes) -> "Value":
        return _operate("divide", "f", other, self._divisible())

    def _divisible(self) -> "Value":
        return self if self.wide or self.dtype.kind == "f" else self.astype(float)

    def __mod__(self, other: Lanes) -> "Value":
        """It has the divisor's sign, as in Python."""
        rest = _operate("fmod", "iu", self, other)
        return where((rest != 0) & ((rest ^ other) < 0), rest + other, rest)

    def __floordiv__(self, other: Lanes) -> "Value":
        return _operate("divide", "iu", self - self % other, other)

    def __bool__(self) -> bool:
        raise TypeError("a step's values are not known as it compiles: use `where` or `when`")

    def __invert__(self) -> "Value":
        return self ^ ~self.dtype.type(0)

    def __neg__(self) -> "Value":
        return _operate("negative", "f", self) if self.dtype.kind == "f" else 0 - self

    def __abs__(self) -> "Value":
        if self.dtype.kind == "f":
            return _operate("absolute", "f", self, wide=True)
        return where(self < 0, -self, self)

    def view(self, dtype: Any) -> "Value":
        """The same bits, read as another type of the same size."""
        return Value(BACKEND.get().view(self.code, np.dtype(dtype)), dtype, self.wide)

    def astype(self, dtype: Any) -> "Value":
        """The same number in another type. A float must fit, and is rounded toward 0."""
        if np.dtype(dtype) == _BOOL and self.dtype != _BOOL:
            return self != 0
        code = BACKEND.get().convert(self.code, self.dtype, np.dtype(dtype))
        return Value(code, dtype, self.wide)


class Variable(Value):
    """Lanes that a loop changes. Only `set` carries a value from one turn of a loop to the next."""

    def __init__(self, first: Lanes, dtype: Any = np.float32, wide: bool = True) -> None:
        dtype = first.dtype if isinstance(first, Value) else np.dtype(dtype)
        super().__init__(BACKEND.get().allocate(dtype, wide), dtype, wide)
        self.set(first)

    @property
    def code(self) -> Any:
        return BACKEND.get().load(self._checked())

    def set(self, value: Lanes, only: Lanes = None) -> None:
        """Change every lane, or `only` those where a condition holds."""
        value = value if only is None else where(only, value, self)
        BACKEND.get().store(self._checked(), code_as(value, self.dtype, self.wide))


def _kind(value: Lanes) -> str:
    return value.dtype.kind if isinstance(value, Value) else np.asarray(value).dtype.kind


def code_as(value: Lanes, dtype: np.dtype, wide: bool) -> Any:
    """The code of a value in the given type, in every lane if `wide`. It never drops a fraction."""
    backend = BACKEND.get()
    if _kind(value) not in {"f": "biuf", "b": "b"}.get(dtype.kind, "biu"):
        raise TypeError(f"a number that {dtype} cannot hold: use `astype` on one of the operands")
    if not isinstance(value, Value):
        if dtype.kind in "iu" and not np.iinfo(dtype).min <= value <= np.iinfo(dtype).max:
            raise TypeError(f"{dtype} cannot hold {value}")
        number = float(dtype.type(value)) if dtype.kind == "f" else int(value)
        code = backend.constant(number, dtype)
    elif not value.wide:
        code = value.astype(dtype).code
    elif value.dtype != dtype:
        raise TypeError(f"lanes of {value.dtype} where {dtype} is needed: use `astype`")
    elif not wide:
        raise TypeError("lanes where one number is needed")
    else:
        return value.code
    return backend.spread(code) if wide else code


def _alike(*values: Lanes, wide: bool = False) -> tuple[np.dtype, bool, list[Any]]:
    """The operands in one type: that of the lanes among them, or else the largest."""
    known = [each for each in values if isinstance(each, Value)]
    in_lanes = [each.dtype for each in known if each.wide]
    if in_lanes:
        dtype, wide = in_lanes[0], True
    elif known:
        dtype = max((each.dtype for each in known), key=lambda d: (d.kind == "f", d.itemsize))
        if dtype.kind != "f" and "f" in map(_kind, values):
            dtype = _FLOAT64
    else:
        dtype = np.result_type(*values)
    return dtype, wide, [code_as(each, dtype, wide) for each in values]


def where(condition: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    dtype, wide, codes = _alike(then, otherwise, wide=condition.wide)
    chosen = BACKEND.get().select(code_as(condition, _BOOL, condition.wide), *codes)
    return Value(chosen, dtype, wide)


def fma(a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    """a·b + c with one rounding, on every processor."""
    return _operate("fma", "f", a, b, c, wide=True)


def sqrt(x: Lanes) -> Lanes:
    return _operate("sqrt", "f", x, wide=True)


def lesser(a: Lanes, b: Lanes) -> Lanes:
    """The lesser of two numbers that are not NaN."""
    return _operate("minimum", "f", a, b, wide=True) if _kind(a) == "f" else where(a < b, a, b)


def greater(a: Lanes, b: Lanes) -> Lanes:
    """The greater of two numbers that are not NaN."""
    return _operate("maximum", "f", a, b, wide=True) if _kind(a) == "f" else where(a > b, a, b)


def how_many(condition: Lanes) -> Lanes:
    """The number of lanes in which a condition holds."""
    return Value(BACKEND.get().how_many(code_as(condition, _BOOL, True)), _INT64, False)


def lane_numbers() -> Lanes:
    """0, 1, …, WIDTH − 1."""
    return Value(BACKEND.get().lane_numbers(), np.int32, True)


def count(stop: Lanes, start: Lanes = 0) -> Iterator[Lanes]:
    """A loop from `start` to `stop` − 1, whose ends are known only as the step runs."""
    ends = (code_as(end, _INT64, False) for end in (start, stop))
    return _turns(BACKEND.get().loop(*ends))


def when(condition: Lanes) -> Iterator[Lanes]:
    """A step's `if`: `for _ in when(condition):` takes one turn or none, alike for all lanes."""
    return _turns(BACKEND.get().branch(code_as(condition, _BOOL, False)))


def _turns(indices: Iterator[Any]) -> Iterator[Lanes]:
    """Each turn is a block, whose values end with it."""
    backend, step = BACKEND.get(), sys._getframe(1)
    for index in indices:
        before = dict(step.f_locals) if isinstance(backend, Rehearsal) else {}
        backend.blocks.append(object())
        yield Value(index, _INT64, False)
        backend.blocks.pop()
        for name, old in before.items():  # Machine code would keep a plain number's first change.
            new = step.f_locals.get(name)
            if isinstance(new, int | float | np.number) and repr(new) != repr(old):
                raise TypeError(f"`{name}`: {_CARRIED}")
