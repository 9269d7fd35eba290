"""Arithmetic on WIDTH slots at once, one in each lane of the processor's vector registers.

A step (see `steps.py`) reads like NumPy code, but it runs only once, while Numba compiles it. Each
operator then writes down one vector instruction, in place of computing a result:

    for user in count(rows_in(gain)):
        gain[user] = where(angle[user] <= limit, path[user] * 0.5, 0)

So Python's `if` and `for` choose what is compiled, and `where`, `when` and `count` act as it runs.
A compiler's own vectoriser is several times slower to compile, and gives up on gathers and on
loops over users. Every operation rounds as IEEE 754 says, so no result depends on WIDTH.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, codegen

# Two registers for each value, so that the processor has independent work while it waits.
WIDTH = 32 if "+avx512f" in (numba.config.CPU_FEATURES or codegen.get_host_cpu_features()) else 16
BUILDER: ContextVar[ir.IRBuilder] = ContextVar("builder")  # Where instructions are written.
Lanes: TypeAlias = Any  # A `Value`, or a plain number, which stands for itself in every lane.


def element_type(dtype: np.dtype) -> ir.Type:
    if dtype.kind == "f":
        return ir.FloatType() if dtype.itemsize == 4 else ir.DoubleType()
    return ir.IntType(1 if dtype.kind == "b" else 8 * dtype.itemsize)


def call(name: str, result: ir.Type, *arguments: Any, **flags: Any) -> Any:
    """Call one of LLVM's built-in functions."""
    builder, kind = BUILDER.get(), ir.FunctionType(result, [each.type for each in arguments])
    return builder.call(
        cgutils.get_or_insert_function(builder.module, kind, name), arguments, **flags
    )


def _arithmetic(of_floats: str, signed: str, unsigned: str = "", swap: bool = False) -> Any:
    def operate(first: "Value", second: Lanes) -> "Value":
        dtype, codes = _alike(*((second, first) if swap else (first, second)))
        name = {"f": of_floats, "u": unsigned or signed}.get(dtype.kind, signed)
        return Value(getattr(BUILDER.get(), name)(*codes), dtype)

    return operate


def _comparison(sign: str) -> Any:
    def compare(first: "Value", second: Lanes) -> "Value":
        dtype, codes = _alike(first, second)
        name = {"f": "fcmp_ordered", "i": "icmp_signed"}.get(dtype.kind, "icmp_unsigned")
        return Value(getattr(BUILDER.get(), name)(sign, *codes), bool)

    return compare


class Value:
    """A number in each lane, or one number for them all. Whole numbers wrap around."""

    __array_ufunc__ = None  # A NumPy scalar on the left must leave the operation to this class.

    def __init__(self, code: Any, dtype: Any) -> None:
        self._code, self.dtype = code, np.dtype(dtype)

    @property
    def code(self) -> Any:
        return self._code

    @property
    def wide(self) -> bool:
        return isinstance(self.code.type, ir.VectorType)

    __add__ = __radd__ = _arithmetic("fadd", "add")
    __mul__ = __rmul__ = _arithmetic("fmul", "mul")
    __sub__, __rsub__ = _arithmetic("fsub", "sub"), _arithmetic("fsub", "sub", swap=True)
    __truediv__, __rtruediv__ = _arithmetic("fdiv", ""), _arithmetic("fdiv", "", swap=True)
    # Both round toward 0, so they are Python's only for numbers that are not negative.
    __floordiv__, __mod__ = _arithmetic("", "sdiv", "udiv"), _arithmetic("", "srem", "urem")
    __and__, __or__, __xor__ = (
        _arithmetic("", "and_"),
        _arithmetic("", "or_"),
        _arithmetic("", "xor"),
    )
    __lshift__, __rlshift__ = _arithmetic("", "shl"), _arithmetic("", "shl", swap=True)
    __rshift__ = _arithmetic("", "ashr", "lshr")
    __lt__, __le__, __gt__, __ge__ = (_comparison(sign) for sign in ("<", "<=", ">", ">="))
    __eq__, __ne__ = _comparison("=="), _comparison("!=")

    def __bool__(self) -> bool:
        raise TypeError("a step's values are not known as it compiles: use `where` or `when`")

    def __invert__(self) -> "Value":
        return self ^ (True if self.dtype.kind == "b" else -1)

    def __neg__(self) -> "Value":
        return (
            Value(BUILDER.get().fneg(self.code), self.dtype) if self.dtype.kind == "f" else 0 - self
        )

    def __abs__(self) -> "Value":
        if self.dtype.kind == "f":
            return _builtin("fabs", self)
        return where(self < 0, -self, self)

    def _type_with(self, dtype: np.dtype) -> ir.Type:
        return ir.VectorType(element_type(dtype), WIDTH) if self.wide else element_type(dtype)

    def view(self, dtype: Any) -> "Value":
        """The same bits, read as another type."""
        return Value(BUILDER.get().bitcast(self.code, self._type_with(np.dtype(dtype))), dtype)

    def astype(self, dtype: Any) -> "Value":
        """The same number in another type. A float must fit, and is rounded toward 0."""
        old, new = self.dtype, np.dtype(dtype)
        if old.kind == "f":
            name = "fptosi" if new.kind != "f" else "fpext" if new > old else "fptrunc"
        elif new.kind == "f":
            name = "sitofp" if old.kind == "i" else "uitofp"
        else:
            name = "trunc" if new.itemsize < old.itemsize else "sext" if old.kind == "i" else "zext"
        return Value(getattr(BUILDER.get(), name)(self.code, self._type_with(new)), new)


class Variable(Value):
    """Lanes that a loop changes. Only `set` carries a value from one turn of a loop to the next."""

    def __init__(self, first: Lanes, dtype: Any = np.float32, wide: bool = True) -> None:
        self.dtype = first.dtype if isinstance(first, Value) else np.dtype(dtype)
        self._wide, kind = wide, element_type(self.dtype)
        self._place = cgutils.alloca_once(
            BUILDER.get(), ir.VectorType(kind, WIDTH) if wide else kind
        )
        self.set(first)

    @property
    def code(self) -> Any:
        return BUILDER.get().load(self._place)

    def set(self, value: Lanes, only: Lanes = None) -> None:
        """Change every lane, or `only` those where a condition holds."""
        value = value if only is None else where(only, value, self)
        BUILDER.get().store(emit_value(value, self.dtype, self._wide), self._place)


def emit_value(value: Lanes, dtype: np.dtype, wide: bool) -> Any:
    """A value in the given type, in every lane if `wide`. Lanes never change type unasked."""
    if not isinstance(value, Value):
        number = float(dtype.type(value)) if dtype.kind == "f" else int(value)
        value = Value(ir.Constant(element_type(dtype), number), dtype)
    if value.wide:
        if value.dtype != dtype:
            raise TypeError(f"lanes of {value.dtype} where {dtype} is needed: use `astype`")
        return value.code
    builder, code, whole = BUILDER.get(), value.astype(dtype).code, ir.IntType(32)
    if not wide:
        return code
    first = builder.insert_element(ir.VectorType(code.type, WIDTH)(ir.Undefined), code, whole(0))
    return builder.shuffle_vector(first, first, ir.VectorType(whole, WIDTH)(None))


def _alike(*values: Lanes, wide: bool = False) -> tuple[np.dtype, list[Any]]:
    """The operands in one type, which is that of the lanes among them, if there are any."""
    known = [each for each in values if isinstance(each, Value)]
    in_lanes = [each for each in known if each.wide]
    dtype = (in_lanes or known)[0].dtype if known else np.result_type(*values)
    return dtype, [emit_value(each, dtype, wide or bool(in_lanes)) for each in values]


def _builtin(name: str, *values: Lanes, **flags: Any) -> Value:
    dtype, codes = _alike(*values, wide=True)
    suffix = f"v{WIDTH}{'f' if dtype.kind == 'f' else 'i'}{8 * dtype.itemsize}"
    return Value(call(f"llvm.{name}.{suffix}", codes[0].type, *codes, **flags), dtype)


def where(condition: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    dtype, codes = _alike(then, otherwise, wide=condition.wide)
    return Value(BUILDER.get().select(condition.code, *codes), dtype)


def fma(a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    """a·b + c with one rounding, on every processor."""
    return _builtin("fma", a, b, c)


def sqrt(x: Lanes) -> Lanes:
    return _builtin("sqrt", x)


def lesser(a: Lanes, b: Lanes) -> Lanes:
    """The lesser of two numbers that are not NaN."""
    if a.dtype.kind == "f":
        return _builtin("minnum", a, b, fastmath=("nnan", "nsz"))
    return where(a < b, a, b)


def greater(a: Lanes, b: Lanes) -> Lanes:
    """The greater of two numbers that are not NaN."""
    if a.dtype.kind == "f":
        return _builtin("maxnum", a, b, fastmath=("nnan", "nsz"))
    return where(a > b, a, b)


def how_many(condition: Lanes) -> Lanes:
    """The number of lanes in which a condition holds."""
    bits = BUILDER.get().bitcast(condition.code, ir.IntType(WIDTH))
    return Value(call(f"llvm.ctpop.i{WIDTH}", bits.type, bits), f"u{WIDTH // 8}").astype(np.int64)


def lane_numbers() -> Lanes:
    """0, 1, …, WIDTH − 1."""
    return Value(ir.VectorType(ir.IntType(32), WIDTH)(list(range(WIDTH))), np.int32)


def count(stop: Lanes, start: Lanes = 0) -> Iterator[Lanes]:
    """A loop from `start` to `stop` − 1, whose ends are known only as the step runs."""
    start, stop = (emit_value(end, np.dtype(np.int64), False) for end in (start, stop))
    builder = BUILDER.get()
    with cgutils.for_range(builder, stop, start) as loop:
        yield Value(loop.index, np.int64)
        latch = builder.block
    _keep_rolled(latch.terminator)


def _keep_rolled(branch: Any) -> None:
    """Unrolling a loop whose body is already vectors would only take time to compile."""
    module = branch.module
    hint = module.add_metadata(["llvm.loop.unroll.disable"])
    loop = ir.values.MDValue(module, [], name=str(len(module.metadata)))
    loop.operands = (loop, hint)  # A loop's description starts with itself.
    branch.set_metadata("llvm.loop", loop)


@contextmanager
def when(condition: Lanes) -> Iterator[None]:
    """Run a block only if a condition holds. It must be one condition for all lanes."""
    with BUILDER.get().if_then(condition.code):
        yield
