"""Runs a command for a benchmark."""

import subprocess
import sys
import time
from contextlib import suppress

import psutil


def time_and_memory(*arguments: object, of_workers: bool) -> tuple[float, float]:
    """Seconds on the clock, and the most megabytes in the command or in one of its workers."""
    command, start, most = [sys.executable, "-m", "roundscan", *map(str, arguments)], time.perf_counter(), 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        while run.poll() is None:
            with suppress(psutil.NoSuchProcess, psutil.TimeoutExpired):
                most = max([most, *(each.memory_info().rss for each in (run.children() if of_workers else [run]))])
                run.wait(2 if of_workers else 0.05)
    return time.perf_counter() - start, most / 1e6
