"""A Numba type for eight complex numbers side by side, with real and imaginary parts apart.

LLVM maps it to the widest vectors that the processor has, so speed does not hang on what the
auto-vectoriser notices. In memory a value is 16 doubles: the real parts, then the imaginary.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_PAIR = ir.ArrayType(_VECTOR, 2)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="ComplexLanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _PAIR)


_LANES = _LanesType()


class _Real:
    """Eight doubles while code is generated, so that the formulas below read as formulas."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    def _combine(self, instruction: str, other: "_Real") -> "_Real":
        emit = getattr(self.builder, instruction)
        return _Real(self.builder, emit(self.value, other.value, flags=("contract",)))

    def __add__(self, other: "_Real") -> "_Real":
        return self._combine("fadd", other)

    def __sub__(self, other: "_Real") -> "_Real":
        return self._combine("fsub", other)

    def __mul__(self, other: "_Real") -> "_Real":
        return self._combine("fmul", other)

    def inverse(self) -> "_Real":
        return _Real(self.builder, ir.Constant(_VECTOR, [1.0] * LANES))._combine("fdiv", self)


def _parts(builder: Any, value: Any) -> tuple[_Real, _Real]:
    """The real and imaginary parts of lanes. A plain number fills every lane of both."""
    if value.type == _PAIR:
        re, im = (builder.extract_value(value, part) for part in (0, 1))
    else:
        index = ir.IntType(32)
        one = builder.insert_element(ir.Constant(_VECTOR, None), value, index(0))
        re = im = builder.shuffle_vector(one, one, ir.Constant(ir.VectorType(index, LANES), None))
    return _Real(builder, re), _Real(builder, im)


def _formula(operands: tuple[Any, ...], parts_of: Callable[..., tuple[_Real, _Real]]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        re, im = parts_of(*(_parts(builder, value) for value in values))
        pair = builder.insert_value(ir.Constant(_PAIR, None), re.value, 0)
        return builder.insert_value(pair, im.value, 1)

    return _LANES(*operands), generate


@intrinsic
def zero(_: Any) -> Any:
    return _LANES(), lambda *_: ir.Constant(_PAIR, None)


@intrinsic
def minus(_: Any, a: Any, b: Any) -> Any:
    return _formula((a, b), lambda a, b: (a[0] - b[0], a[1] - b[1]))


@intrinsic
def over(_: Any, a: Any, b: Any) -> Any:
    """a / b. The numerator is ready when the division ends, which quotients by one b share."""

    def parts_of(a: tuple[_Real, _Real], b: tuple[_Real, _Real]) -> tuple[_Real, _Real]:
        scale = (b[0] * b[0] + b[1] * b[1]).inverse()
        return (a[0] * b[0] + a[1] * b[1]) * scale, (a[1] * b[0] - a[0] * b[1]) * scale

    return _formula((a, b), parts_of)


@intrinsic
def plus_scaled(_: Any, a: Any, b: Any, x: Any) -> Any:
    """a + b x, for a real number x."""
    return _formula((a, b, x), lambda a, b, x: (a[0] + b[0] * x[0], a[1] + b[1] * x[0]))


@intrinsic
def minus_product(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a - b c."""
    return _formula(
        (a, b, c),
        lambda a, b, c: (a[0] - b[0] * c[0] + b[1] * c[1], a[1] - b[0] * c[1] - b[1] * c[0]),
    )


@intrinsic
def plus_squares(_: Any, sums: Any, a: Any) -> Any:
    """Adds the squares of a's real and imaginary parts to those of `sums`."""
    return _formula((sums, a), lambda s, a: (s[0] + a[0] * a[0], s[1] + a[1] * a[1]))


def _addresses(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    vectors = builder.bitcast(data, _VECTOR.as_pointer())
    first = builder.add(values[1], values[1])
    return [builder.gep(vectors, [builder.add(first, first.type(part))]) for part in (0, 1)]


@intrinsic
def load(_: Any, array: Any, slot: Any) -> Any:
    """The value in `array[slot]`, of an array [slot, 2, lane]."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pair = ir.Constant(_PAIR, None)
        for part, address in enumerate(_addresses(context, builder, signature, values)):
            pair = builder.insert_value(pair, builder.load(address, align=8), part)
        return pair

    return _LANES(array, types.int64), generate


@intrinsic
def store(_: Any, array: Any, slot: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for part, address in enumerate(_addresses(context, builder, signature, values)):
            builder.store(builder.extract_value(values[2], part), address, align=8)
        return context.get_dummy_value()

    return types.void(array, types.int64, value), generate
