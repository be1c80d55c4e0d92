"""A worker process: it runs the slices that arrive on its input, until that closes."""

from __future__ import annotations

import gc
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from typing import Any

from canonical_server.workers.slices import RECURSION_LIMIT, STACK_BYTES, Slices

LENGTH_BYTES = 4

NICENESS = 4
"""Workers fill every core, and must not slow the daemon or the editor."""
GC_THRESHOLDS = (50_000, 20, 1000)


def pack(message: object) -> bytes:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return len(body).to_bytes(LENGTH_BYTES) + body


def _work(inbox: queue.SimpleQueue[Any], cancelled: set[str], verbose: bool) -> None:
    slices, sink = Slices(verbose), sys.stdout.buffer
    try:
        while message := inbox.get():
            match message:
                case ["drop", key]:
                    slices.drop(key)
                    cancelled.discard(key)
                    continue
                case ["run", order]:
                    report = slices.run(order, lambda: order.key in cancelled)
                case _:
                    report = slices.rest()
            sink.write(pack(report))
            sink.flush()
        slices.rest()
    except BrokenPipeError:
        pass  # The daemon has gone.
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(0)


def main() -> None:
    """This thread only reads, so that a task hears of its end in the middle of a slice."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.nice(NICENESS)
    sys.setrecursionlimit(RECURSION_LIMIT)
    gc.set_threshold(*GC_THRESHOLDS)
    threading.stack_size(STACK_BYTES)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    cancelled: set[str] = set()
    verbose = os.environ.get("CANONICAL_LOG") == "debug"
    threading.Thread(target=_work, args=(inbox, cancelled, verbose)).start()
    threading.stack_size(0)
    source, running = sys.stdin.buffer, ""
    try:
        while header := source.read(LENGTH_BYTES):
            message = pickle.loads(source.read(int.from_bytes(header)))
            if message[0] == "drop":
                cancelled.add(message[1])
            elif message[0] == "run":
                running = message[1].key
            inbox.put(message)
    finally:
        cancelled.add(running)
        inbox.put(None)


if __name__ == "__main__":
    main()
