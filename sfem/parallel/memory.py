"""Refuse at once what cannot fit in memory."""

import ctypes
import os
from contextlib import suppress
from pathlib import Path

from sfem.errors import InputError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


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


def require_memory(needed_bytes: float, request: str, advice: str) -> None:
    if needed_bytes > (installed := installed_bytes()):
        raise InputError(
            f"{request} needs about {needed_bytes / 1e9:,.1f} GB of memory, and this machine has "
            f"{installed / 1e9:,.1f} GB. {advice}"
        )
