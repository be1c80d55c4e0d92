"""Files mapped into memory. Python's own `mmap` would hold a descriptor for each."""

from __future__ import annotations

import ctypes
import mmap
import os
import weakref
from ctypes import c_int, c_int64, c_size_t, c_void_p
from pathlib import Path

_LIBC = ctypes.CDLL(None, use_errno=True)
_LIBC.mmap.argtypes = c_void_p, c_size_t, c_int, c_int, c_int, c_int64
_LIBC.mmap.restype = c_void_p
_LIBC.munmap.argtypes = c_void_p, c_size_t
_FAILED = c_void_p(-1).value


def map_file(path: Path | str) -> memoryview:
    """Its pages are shared among processes, and stay for as long as any view of them."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        size = os.fstat(descriptor).st_size
        if not size:
            return memoryview(b"")
        address = _LIBC.mmap(None, size, mmap.PROT_READ, mmap.MAP_SHARED, descriptor, 0)
        if address == _FAILED:
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()), path)
    finally:
        os.close(descriptor)
    # ctypes makes a class for each length, so few lengths are used.
    pages = (ctypes.c_ubyte * (1 << size.bit_length())).from_address(address)
    weakref.finalize(pages, _LIBC.munmap, address, size).atexit = False
    return memoryview(pages).cast("B")[:size].toreadonly()
