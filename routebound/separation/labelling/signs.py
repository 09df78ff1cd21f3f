"""A label's sign: one word that rules out most pairs of labels before either is read.

Its low 40 bits hold four marks: the amount, the load and the last two further resources, each
rounded down to a whole number. Above each mark is a guard bit, which survives a subtraction only if
the mark does, so one subtraction compares all four. The high 24 bits are the first of the memory;
with pairs, just 8 are, and the open pairs are folded into the other 16.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

FIELD = 10
MARKS = 400
"""The steps of a resource's range. With a heuristic's grain added, they stay below the guard."""
GUARDS = np.uint64(sum(1 << FIELD * field - 1 for field in range(1, 5)))
MEMORY_SHIFT = np.uint64(4 * FIELD)
PAIR_SHIFT = np.uint64(48)
LANES = 16
"""Signs that are compared at once. A front's room is a multiple of this."""

_WORDS = ir.VectorType(ir.IntType(64), LANES)


def compared_sign(memory: bool, pairs: bool) -> np.uint64:
    """The high bits that dominance compares."""
    shift = int(MEMORY_SHIFT if memory else PAIR_SHIFT if pairs else 64)
    return np.uint64(2**64 - 2**shift)


def _in_lanes(conflicts: Callable[..., Any]) -> Any:
    """A function for kernels, `(signs, at, marks, grains, memory)`. It has a bit for each of the
    next `LANES` signs, which is set if `conflicts` is 0 for it.

    LLVM does not vectorise a loop that can end early, so this states the vectors itself.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        signs, at, *words = arguments
        data = context.make_array(signature.args[0])(context, builder, signs).data
        place = builder.bitcast(builder.gep(data, [at]), _WORDS.as_pointer())
        spread = (_spread(builder, word) for word in words)
        found = conflicts(builder, builder.load(place, align=8), *spread)
        bits = builder.icmp_unsigned("==", found, ir.Constant(_WORDS, None))
        return builder.zext(builder.bitcast(bits, ir.IntType(LANES)), ir.IntType(64))

    def typed(_: Any, signs: Any, at: Any, marks: Any, grains: Any, memory: Any) -> Any:
        return types.uint64(signs, types.int64, *[types.uint64] * 3), emit

    return intrinsic(typed)


def _spread(builder: Any, word: Any) -> Any:
    first = builder.insert_element(ir.Constant(_WORDS, None), word, ir.IntType(32)(0))
    return builder.shuffle_vector(
        first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
    )


def _excess(builder: Any, less: Any, more: Any, grains: Any) -> Any:
    guards = ir.Constant(_WORDS, int(GUARDS))
    left = builder.sub(builder.or_(builder.add(more, grains), guards), less)
    return builder.and_(builder.not_(left), guards)


@_in_lanes
def may_be_below(builder: Any, signs: Any, marks: Any, grains: Any, forbidden: Any) -> Any:
    """The signs with no larger marks, and none of the `forbidden` bits."""
    return builder.or_(_excess(builder, signs, marks, grains), builder.and_(signs, forbidden))


@_in_lanes
def may_be_above(builder: Any, signs: Any, marks: Any, grains: Any, needed: Any) -> Any:
    """The signs with no smaller marks, and all of the `needed` bits."""
    lacking = builder.and_(builder.not_(signs), needed)
    return builder.or_(_excess(builder, marks, signs, grains), lacking)
