"""Eight singles at once, for kernels whose loops are too short for numba to vectorise well.

Lanes take `+`, `-`, `*` and `/` with one another. Nothing here checks an index.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

LANES = 8
_SINGLES, _WHOLES = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(ir.IntType(32), LANES)
_FAST = ("fast",)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _SINGLES)


_lanes, _single = _Lanes(), types.float32


def _instruction(result: Any, *kinds: Any) -> Callable[[Callable[..., Any]], Any]:
    """Makes a function for kernels of one that takes LLVM's builder and values, and emits code.
    An argument of kind None is a flat array of singles, and arrives as a pointer."""

    def made(emit: Callable[..., Any]) -> Any:
        def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            given = (
                context.make_array(kind)(context, builder, value).data if own is None else value
                for own, kind, value in zip(kinds, signature.args, values, strict=True)
            )
            return emit(builder, *given) or context.get_dummy_value()

        def typed(*given: Any) -> Any:
            return result(*(kind or own for kind, own in zip(kinds, given, strict=True))), code

        typers = (
            lambda _, first: typed(first),
            lambda _, first, second: typed(first, second),
            lambda _, first, second, third: typed(first, second, third),
        )
        return intrinsic(typers[len(kinds) - 1])

    return made


def _address(builder: Any, array: Any, at: Any) -> Any:
    return builder.bitcast(builder.gep(array, [at]), _SINGLES.as_pointer())


def _shuffled(builder: Any, lanes: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(lanes, lanes, ir.Constant(_WHOLES, order))


def _add(builder: Any, one: Any, other: Any) -> Any:
    return builder.fadd(one, other, flags=_FAST)


def _less(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", one, other), one, other)


def _folded(how: Callable[..., Any], builder: Any, lanes: Any) -> Any:
    for half in (4, 2, 1):
        lanes = how(builder, lanes, _shuffled(builder, lanes, [at ^ half for at in range(LANES)]))
    return builder.extract_element(lanes, ir.IntType(32)(0))


@_instruction(_lanes, None, types.intp)
def load(builder: Any, array: Any, at: Any) -> Any:
    return builder.load(_address(builder, array, at), align=4)


@_instruction(types.void, None, types.intp, _lanes)
def store(builder: Any, array: Any, at: Any, lanes: Any) -> None:
    builder.store(lanes, _address(builder, array, at), align=4)


@_instruction(_lanes, _single)
def spread(builder: Any, value: Any) -> Any:
    """The same in each lane."""
    first = builder.insert_element(_SINGLES(None), value, ir.IntType(32)(0))
    return _shuffled(builder, first, [0] * LANES)


@_instruction(_lanes, _lanes, _lanes)
def shifted(builder: Any, before: Any, lanes: Any) -> Any:
    """Each moved up by one lane, after the last of those before."""
    return builder.shuffle_vector(before, lanes, _WHOLES(list(range(LANES - 1, 2 * LANES - 1))))


@_instruction(_lanes, _lanes)
def decay(builder: Any, lanes: Any) -> Any:
    """Nearly e to the minus each, down to e to the -40. It is linear between powers of two."""
    bits = builder.fmul(_less(builder, lanes, _SINGLES(40.0)), _SINGLES(-12102203.0), flags=_FAST)
    return builder.bitcast(
        builder.fptosi(_add(builder, bits, _SINGLES(127.0 * 2**23)), _WHOLES), _SINGLES
    )


lesser = _instruction(_lanes, _lanes, _lanes)(_less)
least = _instruction(_single, _lanes)(lambda builder, lanes: _folded(_less, builder, lanes))
total = _instruction(_single, _lanes)(lambda builder, lanes: _folded(_add, builder, lanes))


def _overload(sign: Any, name: str) -> None:
    emit = _instruction(_lanes, _lanes, _lanes)(
        lambda builder, one, other: getattr(builder, name)(one, other, flags=_FAST)
    )

    overload(sign, jit_options={"forceinline": True})(
        lambda one, other: (lambda one, other: emit(one, other)) if one == other == _lanes else None
    )


_overload(operator.add, "fadd")
_overload(operator.sub, "fsub")
_overload(operator.mul, "fmul")
_overload(operator.truediv, "fdiv")
