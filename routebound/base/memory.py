"""Giving freed memory back to the system, so that a process that solves all day does not grow."""

import ctypes
import math
import mmap
import sys

import numpy as np
from numpy.typing import DTypeLike

_LEAST_MAPPED, _MOST_MAPPED = 2**18, 2**25
"""Bytes. glibc maps larger buffers by itself."""


def scratch(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """Zeros for a large buffer of which little may be used. It bypasses malloc: once glibc has
    freed a buffer of some megabytes, it keeps that much for every thread."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if not _LEAST_MAPPED <= size <= _MOST_MAPPED:
        return np.zeros(shape, dtype)
    return np.frombuffer(mmap.mmap(-1, size, access=mmap.ACCESS_COPY), dtype).reshape(shape)


def trim_heap() -> None:
    """Release the free pages that lie between blocks in use. Only glibc needs telling."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
