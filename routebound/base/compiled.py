"""Compiling hot loops with numba."""

import inspect
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher

Function = TypeVar("Function", bound=Callable[..., Any])

uncached: list[str] = []
"""The kernels that each process must compile again, for want of a place to keep them."""


def kernel(function: Function) -> Function:
    """Compile on first use, without the GIL, and keep the result on disk if that is possible.

    The disk cache notices a change in the files from which it imports callees, and in those of its
    own folder from which it imports any function or class.
    """
    return _cached(function)


def in_place_kernel(function: Function) -> Function:
    """A `kernel` that allocates nothing, and so need not count references."""
    return _cached(function, _nrt=False)


def _cached(function: Function, **more: bool) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", **more)(function)
    try:
        dispatcher._cache = _DispensableCache(function)  # as `cache=True` does with numba's own
    except RuntimeError:  # nowhere to write: a read-only install and no home folder
        uncached.append(function.__name__)
    return cast(Function, dispatcher)


class _DispensableCache(FunctionCache):
    """A damaged file or a full disk costs a compilation. numba's own cache raises an error."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        file = self._cache_file
        file._source_stamp = file._source_stamp, _imported(function.__module__)

    def load_overload(self, signature: Any, target: Any) -> Any:
        try:
            return super().load_overload(signature, target)
        except Exception:  # unpickling can raise anything
            self._forget()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception:
            self._forget()  # the index is written first, and may now name an outdated file
            uncached.append(self._py_func.__name__)

    def _forget(self) -> None:
        with suppress(OSError):
            self.flush()


def _imported(module: str) -> tuple[int, ...]:
    """Checksums of the modules that a module's kernels draw on, directly or not."""
    folder, found = module.rpartition(".")[0], [module]
    for name in found if folder else ():
        named = vars(sys.modules[name]).values()
        near = (
            home
            for own in named
            if isinstance(home := getattr(own, "__module__", None), str)
            and (home.rpartition(".")[0] == folder or isinstance(own, Dispatcher))
        )
        found += sorted(set(near).difference(found))
    return tuple(zlib.crc32(inspect.getsource(sys.modules[name]).encode()) for name in found[1:])


def inlined(function: Function) -> Function:
    """A small callee of a kernel that allocates nothing, and so need not count references."""
    options = {"nogil": True, "error_model": "numpy", "forceinline": True, "_nrt": False}
    return cast(Function, numba.njit(no_cpython_wrapper=True, **options)(function))


def callee(function: Function) -> Function:
    """Like `inlined`, for a large callee. Python cannot call it, which saves compile time."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(no_cpython_wrapper=True, **options)(function))


def rough_callee(function: Function) -> Function:
    """An `inlined` one that may reorder its arithmetic, so that a minimum is worked out in vector
    instructions. It must meet no infinity."""
    options = {"nogil": True, "error_model": "numpy", "forceinline": True, "_nrt": False}
    return cast(Function, numba.njit(no_cpython_wrapper=True, fastmath=True, **options)(function))


def pasted(function: Function) -> Function:
    """A callee with one caller, compiled as part of it. Each level of calls costs compile time."""
    return cast(Function, numba.njit(inline="always")(function))
