"""A step does one thing to a tile of WIDTH slots. Numba compiles each alone, on its first use.

So a study compiles only the steps that it needs, and all geometries share the steps that schedule
and count. Arguments are arrays, numbers, None, and tuples or NamedTuples of those. Their types and
classes choose a step's variant: `if body is None` costs nothing as it runs.

All steps have one signature in machine code. They take the address of their arguments, packed as
64-bit words, and so `Program` can call any list of them without going back to Python.
"""

import struct
from collections.abc import Callable, Iterator
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numba.np.numpy_support import from_dtype

from vlcnoma.files import digest
from vlcnoma.jit import compile_once, device
from vlcnoma.solvers.engine.arrays import Array
from vlcnoma.solvers.engine.backend import BACKEND, WIDTH, Backend, Rehearsal
from vlcnoma.solvers.engine.compiler import WORD, Compiler
from vlcnoma.solvers.engine.interpreter import Interpreter
from vlcnoma.solvers.engine.lanes import Value

STEP_TYPE = ir.FunctionType(ir.VoidType(), [WORD.as_pointer()])


class Kind(NamedTuple):
    """What machine code may depend on in an argument."""

    holder: type  # Its Python class.
    dtype: str = ""
    axes: int = 0
    members: tuple["Kind", ...] = ()

    def modules(self) -> set[str]:
        """Where the classes are defined whose methods a step may call."""
        own = {self.holder.__module__} if self.holder.__module__.startswith("vlcnoma") else set()
        return own.union(*(member.modules() for member in self.members))


def pack(argument: Any, words: list[int]) -> Kind:
    """Append an argument to `words`: a number's bits, or an array's address and shape."""
    if isinstance(argument, np.ndarray):
        if not argument.flags.c_contiguous:
            raise ValueError("a step's arrays must be C-contiguous")
        words += [argument.ctypes.data, *argument.shape]
        return Kind(np.ndarray, argument.dtype.str, argument.ndim)
    if isinstance(argument, tuple):
        return Kind(type(argument), members=tuple(pack(each, words) for each in argument))
    if argument is None:
        return Kind(type(None))
    number = np.asarray(argument)
    words += struct.unpack("q", number.tobytes().ljust(8, b"\0"))
    return Kind(np.generic, number.dtype.str)


class Step:
    """A function that is written for lanes, as `lanes.py` describes. Use it as a decorator."""

    def __init__(self, function: Callable[..., None]) -> None:
        self.function = function
        self.variants: dict[Kind, Any] = {}  # Each returns the address of its machine code.

    def interpret(self, arguments: tuple) -> None:
        """Run it on one tile, without compiling it."""
        with np.errstate(all="ignore"):  # Lanes that nothing reads may hold anything.
            self._run_on(Interpreter(_leaves(arguments)), pack(arguments, []))

    def address(self, kind: Kind) -> int:
        if kind not in self.variants:  # If two threads get here, both use the first one's code.
            self.variants.setdefault(kind, self._compile(kind))
        return self.variants[kind]()

    def _compile(self, kind: Kind) -> Any:
        name = f"{self.function.__name__}-{digest([WIDTH, repr(kind)])[:8]}"

        def emit(context: Any, outer: Any, *_: Any) -> Any:
            function = ir.Function(outer.module, STEP_TYPE, name)
            function.linkage = "internal"
            compiler = Compiler(function)
            self._write(context, kind, compiler)
            compiler.builder.ret_void()
            return outer.ptrtoint(function, WORD)

        # Numba's cache cannot hold a closure, so each variant has globals and a name of its own.
        scope = {"__name__": __name__, "_machine_code": intrinsic(lambda _: (types.int64(), emit))}
        locate = FunctionType(_locate.__code__, scope, name)
        locate.__qualname__ = f"{self.function.__module__}.{name}".replace("-", "_")
        modules = [self.function.__module__, __name__, *sorted(kind.modules())]
        return compile_once(locate, (), modules)

    def _write(self, context: Any, kind: Kind, compiler: Compiler) -> None:
        self._run_on(Rehearsal(), kind)
        self._run_on(compiler, kind)

    def _run_on(self, backend: Backend, kind: Kind) -> None:
        token = BACKEND.set(backend)
        try:
            self.function(*_as_lanes(kind, backend))
        finally:
            BACKEND.reset(token)
        if len(backend.blocks) > 1:
            raise TypeError("a step cannot leave `count` or `when` by `break` or `return`")


class ScalarStep(Step):
    """An ordinary Numba function, for work in which each slot goes its own way."""

    def interpret(self, arguments: tuple) -> None:
        self.function(*arguments)

    def _write(self, context: Any, kind: Kind, compiler: Compiler) -> None:
        compiled: Any = device(self.function)
        kinds, values = zip(
            *(_as_numba(context, each, compiler) for each in kind.members), strict=True
        )
        compiled.compile(kinds)
        result = compiled.overloads[kinds]
        context.add_linking_libs([result.library])
        builder = compiler.builder
        context.call_internal_no_propagate(builder, result.fndesc, result.signature, values)


_machine_code: Any = None


def _locate() -> int:
    return _machine_code()


def _leaves(argument: Any) -> Iterator[Any]:
    """The arrays and numbers in an argument."""
    if isinstance(argument, tuple):
        for member in argument:
            yield from _leaves(member)
    elif argument is not None:
        yield argument


def _as_lanes(kind: Kind, backend: Any) -> Any:
    """The reverse of `pack`, for a `Step`."""
    if issubclass(kind.holder, tuple):
        return tuple.__new__(kind.holder, [_as_lanes(each, backend) for each in kind.members])
    if kind.holder is type(None):
        return None
    dtype = np.dtype(kind.dtype)
    if kind.holder is np.generic:
        return Value(backend.next_number(dtype), dtype, False)
    data, shape = backend.next_array(dtype, kind.axes)
    return Array(data, shape, dtype)


def _as_numba(context: Any, kind: Kind, compiler: Compiler) -> tuple[Any, Any]:
    """The reverse of `pack`, for a `ScalarStep`: Numba's type, and a value of it."""
    builder = compiler.builder
    if issubclass(kind.holder, tuple):
        kinds, values = zip(
            *(_as_numba(context, each, compiler) for each in kind.members), strict=True
        )
        together = types.BaseTuple.from_types(kinds, kind.holder)
        return together, context.make_tuple(builder, together, values)
    dtype = np.dtype(kind.dtype)
    if kind.holder is np.generic:
        return from_dtype(dtype), compiler.next_number(dtype)
    (data, shape), strides = compiler.next_array(dtype, kind.axes), [WORD(dtype.itemsize)]
    for size in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], size))
    array_type = types.Array(from_dtype(dtype), kind.axes, "C")
    array = context.make_array(array_type)(context, builder)
    layout = {"shape": shape, "strides": strides, "itemsize": dtype.itemsize}
    context.populate_array(array, data=data, meminfo=None, **layout)
    return array_type, array._getvalue()
