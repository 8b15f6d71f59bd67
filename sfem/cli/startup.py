"""What makes the command start quickly. It changes the whole process, so no call from Python may do it."""

import gc
import os
from importlib import import_module
from types import ModuleType
from typing import Any

from sfem.parallel.threads import ONE_THREAD
from sfem.parallel.workers import allow_forks

_UNUSED_PARTS_OF_NUMPY = ("f2py", "testing")
_OBJECTS_BETWEEN_COLLECTIONS = 10_000
"""Loading makes a great many objects that stay. Python would search them for garbage after every 700."""


def prepare_process() -> None:
    os.environ.update(ONE_THREAD)  # before numpy loads, which would start a thread for each core
    os.environ["PYDANTIC_DISABLE_PLUGINS"] = "__all__"  # or it reads the metadata of every installed package
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    allow_forks()


def load_numpy_sparingly() -> None:
    """scipy copies every name of numpy, and would thereby load the parts that numpy itself puts off."""
    import numpy

    for part in _UNUSED_PARTS_OF_NUMPY:
        vars(numpy).setdefault(part, _LoadedOnUse(f"numpy.{part}"))


class _LoadedOnUse(ModuleType):
    def __getattr__(self, name: str) -> Any:
        return getattr(import_module(self.__name__), name)
