"""Time a whole process, and print a table of such figures."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass


@dataclass(frozen=True)
class Measurement:
    seconds: float
    cpu_seconds: float
    peak_megabytes: float
    stdout: str


def run_process(args, env=None, with_workers=False):
    """Run to the end, with `env` added to ours. A failure stops the benchmark.

    The peak is that of the largest process or, `with_workers`, that of all together, sampled five times a second.
    """
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen([str(arg) for arg in args], stdout=output, env={**os.environ, **(env or {})})
        over, together = threading.Event(), [0]
        if with_workers:
            threading.Thread(target=_watch_memory, args=(process.pid, over, together), daemon=True).start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        over.set()
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, process.args)
        output.seek(0)
        bytes_per_unit = 1 if sys.platform == "darwin" else 1024
        peak = max(usage.ru_maxrss * bytes_per_unit, *together) / 1e6
        return Measurement(seconds, usage.ru_utime + usage.ru_stime, peak, output.read())


def _watch_memory(parent, over, together):
    """Pages that forked workers share count once, where the system tells."""
    import psutil

    while not over.wait(0.2):
        with suppress(psutil.Error):
            family = [psutil.Process(parent), *psutil.Process(parent).children(recursive=True)]
            if len(family) > 1:
                sizes = [member.memory_full_info() for member in family]
                together.append(sum(getattr(size, "pss", size.rss) for size in sizes))


def print_table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row) + " |")
