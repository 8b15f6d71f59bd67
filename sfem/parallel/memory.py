"""How much fits in memory. What cannot is refused at once."""

import ctypes
import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from sfem.errors import InputError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_LEAST_PER_WORKER = 400e6


def installed_bytes() -> float:
    """This machine's memory, or its container's limit. Infinite where the system does not tell."""
    known = [_on_windows()]
    with suppress(AttributeError, ValueError, OSError):
        known.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            known.append(int(Path(path).read_text()))
    return min(known)


def _on_windows() -> float:
    windows = getattr(ctypes, "windll", None)
    status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX: its own size in bytes, then the physical memory
    return status[1] if windows and windows.kernel32.GlobalMemoryStatusEx(status) else float("inf")


def room_for_workers() -> int:
    """How many more processes fit, if each grows as large as this one has been."""
    own, free = _peak_bytes(), installed_bytes() / 2
    with suppress(OSError):
        if available := re.search(r"MemAvailable:\s*(\d+) kB", Path("/proc/meminfo").read_text()):
            free = min(1024 * int(available[1]), installed_bytes() - own)
    return int(min(free / max(own, _LEAST_PER_WORKER), sys.maxsize))


def _peak_bytes() -> int:
    if sys.platform == "win32":
        return 0
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def require_memory(needed_bytes: float, request: str, advice: str) -> None:
    if needed_bytes > (installed := installed_bytes()):
        raise InputError(
            f"{request} needs about {needed_bytes / 1e9:,.1f} GB of memory, and this machine has "
            f"{installed / 1e9:,.1f} GB. {advice}"
        )
