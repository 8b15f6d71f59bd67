import ctypes
import os
import struct
from types import SimpleNamespace

import pytest

from sfem.errors import InputError
from sfem.parallel.memory import require_memory


def test_the_memory_of_a_windows_machine_is_known(monkeypatch):
    def status(buffer):
        """As Windows documents MEMORYSTATUSEX: two DWORDs and seven DWORDLONGs, with dwLength set by the caller."""
        assert struct.unpack_from("<I", buffer)[0] == ctypes.sizeof(buffer) == struct.calcsize("<2I7Q")
        struct.pack_into("<2I7Q", buffer, 0, 64, 50, 200_000_000, 100_000_000, 0, 0, 0, 0, 0)
        return 1

    monkeypatch.delattr(os, "sysconf", raising=False)
    windows = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=status))
    monkeypatch.setattr(ctypes, "windll", windows, raising=False)
    require_memory(1.5e8, "This", "")
    with pytest.raises(InputError, match=r"has 0\.2 GB"):
        require_memory(1e9, "This", "")
