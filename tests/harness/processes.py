"""Runs a command within a time limit: python3 tests/harness/processes.py SECONDS COMMAND...

However the command ends, all that it started ends with it, even what left its process group, as jackd does. The status
is the command's, or 124 once the time is up.
"""
import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import Collection

TIME_IS_UP = 124
PR_SET_CHILD_SUBREAPER = 36


def adopt_orphans() -> None:
    """From here on, a descendant whose parent ends becomes a child of this process."""
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))


def children(parent: int) -> set[int]:
    """Those that have not ended."""
    found = set()
    for pid in filter(str.isdigit, os.listdir("/proc")):
        with contextlib.suppress(OSError):
            state, its_parent = Path("/proc", pid, "stat").read_bytes().rpartition(b")")[2].split()[:2]
            if int(its_parent) == parent and state != b"Z":
                found.add(int(pid))
    return found


def end_children(parent: int, spared: Collection[int] = ()) -> None:
    """Each goes after its own children, so that a server is gone before the lock that guards it is free."""
    while doomed := children(parent).difference(spared):
        for pid in doomed:
            try:
                os.kill(pid, signal.SIGSTOP)
                end_children(pid)
                os.kill(pid, signal.SIGKILL)
            except OSError:  # it has gone, or is another user's
                spared = {*spared, pid}
        time.sleep(0.005)


def run_within(seconds: float, command: list[str]) -> int:
    adopt_orphans()
    endings = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
    for ending in endings:
        signal.signal(ending, lambda number, _: sys.exit(128 + number))
    try:
        status = subprocess.Popen(command).wait(seconds)
        return status if status >= 0 else 128 - status
    except subprocess.TimeoutExpired:
        print(f"\nStopped at the time limit of {seconds:g} s", file=sys.stderr)
        return TIME_IS_UP
    finally:
        for ending in endings:
            signal.signal(ending, signal.SIG_IGN)
        end_children(os.getpid())


if __name__ == "__main__":
    sys.exit(run_within(float(sys.argv[1]), sys.argv[2:]))
