"""Spares timed work the cost of getting fresh pages from the kernel, which for a large answer is most of its time."""

import contextlib
import ctypes

_TRIM_THRESHOLD, _MMAP_MAX = -1, -4
_KEPT_BYTES = 1 << 28


def keep_freed_memory() -> None:
    """Give back what is free now, and from here on keep freed memory for reuse. Only glibc can be told so."""
    with contextlib.suppress(AttributeError, OSError):
        libc = ctypes.CDLL(None)
        libc.malloc_trim(0)
        libc.mallopt(_MMAP_MAX, 0)
        libc.mallopt(_TRIM_THRESHOLD, _KEPT_BYTES)
