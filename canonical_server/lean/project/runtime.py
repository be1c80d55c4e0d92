"""Runs the Lean runtime of the extra `[lean]` as if it were the `lean` executable.

A script: `python runtime.py LIBRARY ARGS...`. It imports nothing of the package, to start fast.
"""

import ctypes
import os
import sys


def main() -> int:
    library = ctypes.CDLL(sys.argv[1], mode=ctypes.RTLD_GLOBAL)
    args = [b"lean", *map(os.fsencode, sys.argv[2:])]
    return int(library.lean_main(len(args), (ctypes.c_char_p * (len(args) + 1))(*args, None)))


if __name__ == "__main__":
    status = main()
    ctypes.CDLL(None).fflush(None)
    os._exit(status)
